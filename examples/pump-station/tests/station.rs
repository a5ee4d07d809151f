//! The station on a simulated board: a scenario, the conformance check and a property test.

use std::time::Duration;

use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Model, conformance};
use modbus_slave::strategies::request_for;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestError, TestRunner};
use pump_station::{Pins, PumpStation};

fn model(station: fn() -> PumpStation) -> Model {
    Model::new("pump-station", station, Pins::wire)
}

#[test]
fn it_pumps_between_levels_that_outlive_a_power_cut() {
    let scenario = "
        device pump-station
        rtu 01 10 0000 0002 04 07D0 03E8 => 01 10 0000 0002   # start at 2 m, stop at 1 m
        power off
        set sensor 12
        power on
        rtu 01 04 0000 0001 => 01 04 02 09C4
        set sensor 8
        watch pump 1s => 1000 0
        set sensor 7
        wait 20ms
        get pump => 0
    ";
    let mut runner = Runner::new([model(PumpStation::new)]);
    runner.run("levels", scenario).unwrap().assert_passed();
}

#[test]
fn its_registers_conform() {
    conformance::check_map(PumpStation::new).assert_passed();
}

#[derive(Clone, Debug, PartialEq)]
enum Step {
    Request(Vec<u8>),
    SensorMilliamps(u8),
    PowerCycle,
}

/// Whatever the master writes and the sensor does, the pump is off while the loop is broken.
fn never_pumps_blind(station: fn() -> PumpStation) -> Result<(), TestError<Vec<Step>>> {
    let step = prop_oneof![
        request_for::<PumpStation>().prop_map(Step::Request),
        (0..=24u8).prop_map(Step::SensorMilliamps),
        Just(Step::PowerCycle),
    ];
    let config = ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let model = model(station);
    TestRunner::new(config).run(&prop::collection::vec(step, 0..30), |steps| {
        let mut bus = Bus::with(&model);
        for step in steps {
            match step {
                Step::Request(request) => {
                    let address = bus[0].station().unwrap().address;
                    let reply = bus.rtu(&[&[address], &request[..]].concat());
                    prop_assert_eq!(reply.frame().map(|frame| frame[1]), Some(request[0]));
                }
                Step::SensorMilliamps(milliamps) => bus[0].set("sensor", milliamps)?,
                Step::PowerCycle => {
                    bus[0].power_off();
                    bus[0].power_on();
                }
            }
            bus.wait(Duration::from_millis(20));
            let is_blind = !(4.0..=20.0).contains(&bus[0].get("sensor")?);
            prop_assert!(!is_blind || bus[0].get("pump")? == 0.0, "it pumps blind");
        }
        Ok(())
    })
}

#[test]
fn it_never_pumps_blind() {
    never_pumps_blind(PumpStation::new).unwrap();
}

#[test]
fn the_property_finds_the_planted_bug_and_shrinks_it_to_two_steps() {
    let Err(TestError::Fail(_, steps)) = never_pumps_blind(PumpStation::with_planted_bug) else {
        panic!("the bug was not found");
    };
    assert_eq!(steps.len(), 2, "{steps:?}");
    assert!(
        steps.contains(&Step::Request(vec![5, 0, 0, 0xFF, 0])),
        "{steps:?}"
    );
}
