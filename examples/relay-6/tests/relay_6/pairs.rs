//! Whatever the master, the inputs and the power do, the relays of a pair keep their distance.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use m2000_core::pins::Outputs;
use m2000_core::runtime::Chip;
use m2000_sim::{Bus, Model};
use modbus_slave::strategies::request_for;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use relay_6::{Pins, Relay6};

const DEAD_TIME_MICROS: u32 = 500_000;

/// Each mask that the relays were given, with the µs since the one before.
type Log = Rc<RefCell<Vec<(u32, u8)>>>;

fn model_with_log(log: Log) -> Model {
    Model::new("relay-6", Relay6::new, move |bench| {
        let (mut chip, mut pins, log) = (bench.board(), Pins::wire(bench), log.clone());
        // The chip's clock starts afresh at a reset, and so does this. Time off thus counts as none.
        let mut last = None;
        Pins {
            relays: move |mask: u8| {
                let now = chip.now();
                let elapsed = now.since(last.replace(now).unwrap_or(now));
                log.borrow_mut().push((elapsed.as_micros(), mask));
                Outputs::<u8, 6>::write(&mut pins.relays, mask);
            },
            inputs: pins.inputs,
            init: pins.init,
            power_fail: pins.power_fail,
            serial_number: pins.serial_number,
        }
    })
}

#[derive(Clone, Debug)]
enum Step {
    Request(Vec<u8>),
    Input(u8, bool),
    Wait(u64),
    PowerCycle,
}

/// Whether `request` would end the pairs or move the module on the bus.
fn spoils_the_test(request: &[u8]) -> bool {
    matches!(request, [5, 0, 10..=12, ..] | [6, 0, 110..=128, ..])
}

fn step() -> impl Strategy<Value = Step> {
    let request = prop_oneof![
        4 => request_for::<Relay6>().prop_filter("keeps the pairs", |it| !spoils_the_test(it)),
        4 => (0..64u8).prop_map(|coils| vec![15, 0, 0, 0, 6, 1, coils]),
        1 => Just(vec![6, 0, 120, 0, 1]),
    ];
    prop_oneof![
        6 => request.prop_map(Step::Request),
        2 => (1..=6u8, any::<bool>()).prop_map(|(input, closed)| Step::Input(input, closed)),
        3 => (0..700u64).prop_map(Step::Wait),
        1 => Just(Step::PowerCycle),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_relay_is_never_on_within_500_ms_of_its_partner(steps in prop::collection::vec(step(), 0..60)) {
        let log = Log::default();
        let mut bus = Bus::with(&model_with_log(log.clone()));
        bus.rtu(&[1, 15, 0, 10, 0, 3, 1, 0b111]);
        bus.rtu(&[1, 15, 0, 0, 0, 6, 1, 0b01_01_01]);
        prop_assert_eq!(log.borrow().last().map(|&(_, mask)| mask), Some(0b01_01_01));
        for step in steps {
            match step {
                Step::Request(request) => _ = bus.rtu(&[&[1], &request[..]].concat()),
                Step::Input(input, closed) => bus[0].set(&format!("in{input}"), closed)?,
                Step::Wait(ms) => bus.wait(Duration::from_millis(ms)),
                Step::PowerCycle => {
                    bus[0].power_off();
                    bus[0].power_on();
                }
            }
        }

        let (mut on_until, mut before, mut now) = ([None; 6], 0, 0);
        for &(elapsed, mask) in log.borrow().iter() {
            now += elapsed;
            for relay in (0..6).filter(|relay| (before | mask) >> relay & 1 != 0) {
                on_until[relay] = Some(now);
            }
            for relay in (0..6).filter(|relay| mask >> relay & 1 != 0) {
                let rest = on_until[relay ^ 1].map_or(u32::MAX, |then| now - then);
                prop_assert!(rest >= DEAD_TIME_MICROS, "k{} is on after {} µs", relay + 1, rest);
            }
            before = mask;
        }
    }
}
