//! Invariants, guards and change hooks.

use modbus_slave::Exception::{Busy, DeviceFailure, IllegalFunction, IllegalValue};
use modbus_slave::Table::{Coil, Holding};
use modbus_slave::map::{Computed, Map, Rules, Text};
use modbus_slave::register_map;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{read, write};

register_map! {
    #[derive(Clone, Debug, PartialEq)]
    struct Band {
        low: u16 = 10 => holding(0).kept().after_write(|band| band.writes += 1),
        high: u64 = 90 => holding(1).kept().invariant(|band| u64::from(band.low) < band.high),
        writes: u32,
    }
}
register_map! {
    #[derive(Clone, Debug, PartialEq)]
    struct Bands {
        bands: [Band; 2] => group(0).stride(5)
            .invariant(|map| map.bands[0].high <= map.bands[1].high),
        valves: [bool; 1968] => coil(0).invariant(|map| !(map.valves[0] && map.valves[1967])),
    }
}

#[test]
fn an_invariant_sees_the_whole_request_and_a_refusal_leaves_no_trace() {
    let mut band = Band::new();
    for (address, words) in [(0, &[80, 0, 0, 0, 20][..]), (0, &[90]), (1, &[0, 0, 0, 10])] {
        assert_eq!(write(&mut band, Holding, address, words), Err(IllegalValue));
        assert_eq!(band, Band::new());
    }
    assert_eq!(write(&mut band, Holding, 0, &[100, 0, 0, 0, 200]), Ok(()));
    assert_eq!((band.low, band.high, band.writes), (100, 200, 1));
    assert!(band.take_unsaved());
}

#[test]
fn the_longest_request_is_taken_back_whole() {
    let mut map = Bands::new();
    assert_eq!(write(&mut map, Coil, 0, &[1; 1968]), Err(IllegalValue));
    assert_eq!(map, Bands::new());
    assert_eq!(write(&mut map, Coil, 1, &[1; 1967]), Ok(()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn inner_and_outer_invariants_decide_as_a_model_does(
        requests in prop::collection::vec((0..4usize, prop::collection::vec(0..120u16, 1..5)), 1..30),
    ) {
        let (mut map, mut model) = (Bands::new(), [10, 90, 10, 90]);
        for (first, numbers) in requests {
            let (mut wanted, mut words) = (model, Vec::new());
            for (at, number) in (first..4).zip(numbers) {
                wanted[at] = number;
                words.extend_from_slice(&[0, 0, 0, number][if at % 2 == 0 { 3 } else { 0 }..]);
            }
            let holds = wanted[0] < wanted[1] && wanted[2] < wanted[3] && wanted[1] <= wanted[3];
            prop_assert_eq!(write(&mut map, Holding, [0, 1, 5, 6][first], &words).is_ok(), holds);
            model = if holds { wanted } else { model };
            let words = read(&mut map, Holding, 0, 10).unwrap();
            prop_assert_eq!([words[0], words[4], words[5], words[9]], model);
        }
    }
}

#[test]
fn an_invariant_holds_where_values_are_written_one_at_a_time() {
    register_map! {
        struct Stepwise {
            band: Band => group(0),
            shown: u16 = 1 => holding(5).read(|_| Ok(77)).invariant(|map| map.shown != 2),
        }

        const RULES: Rules = Rules::new().stop_at_first_failure().bad_value(DeviceFailure);
    }
    let mut map = Stepwise::new();
    assert_eq!(
        write(&mut map, Holding, 0, &[100, 0, 0, 0, 200, 2]),
        Err(DeviceFailure)
    );
    assert_eq!((map.band.low, map.shown), (10, 1));
    assert_eq!(write(&mut map, Holding, 0, &[100, 0, 0, 0, 200, 3]), Ok(()));
}

#[test]
fn a_guard_refuses_writes_to_its_group_until_it_is_opened() {
    register_map! {
        struct Locked {
            password: u16 => holding(0).write_only(),
            band: Band => group(1)
                .guard(|map| if map.password == 1234 { Ok(()) } else { Err(IllegalFunction) }),
            pair: [u8; 2] => holding(6).guard(|_, index| if index == 0 { Ok(()) } else { Err(Busy) }),
        }
    }
    let mut map = Locked::new();
    assert_eq!(write(&mut map, Holding, 1, &[20]), Err(IllegalFunction));
    assert_eq!(read(&mut map, Holding, 1, 1), Ok(vec![10]));
    assert_eq!(write(&mut map, Holding, 0, &[1234]), Ok(()));
    assert_eq!(write(&mut map, Holding, 1, &[20]), Ok(()));
    assert_eq!(write(&mut map, Holding, 6, &[1]), Ok(()));
    assert_eq!(write(&mut map, Holding, 7, &[999]), Err(Busy));
}

#[test]
fn a_change_hook_runs_once_after_the_request_and_only_on_a_change() {
    register_map! { struct Line { speed: u16 => holding(0), format: [u16; 2] => holding(1) } }
    register_map! {
        struct Ports {
            lines: [Line; 2] => group(0).stride(3)
                .on_change(|map, index| map.log.push(format!("line {index} {:?}", map.lines[index].format))),
            name: Text<6> => holding(6).on_change(|map| map.log.push(format!("{:?}", map.name))),
            levels: [i64; 2] => holding(9).on_change(|map, index| map.log.push(format!("level {index}"))),
            even: Computed<u16> => holding(17).read(|map| Ok(map.half * 2))
                .write(|map, value| { map.half = value / 2; Ok(()) })
                .on_change(|map| map.log.push("even".into())),
            half: u16,
            log: Vec<String> = Vec::new(),
        }
    }
    let mut map = Ports::new();
    let words = [
        1, 2, 3, 0, 0, 6, 0x4142, 0x4344, 0, 0, 0, 0, 0, 0, 0, 0, 1, 5,
    ];
    for _ in 0..2 {
        assert_eq!(write(&mut map, Holding, 0, &words), Ok(()));
        assert_eq!(
            map.log,
            [
                "line 0 [2, 3]",
                "line 1 [0, 6]",
                "\"ABCD\"",
                "level 1",
                "even"
            ]
        );
    }
}
