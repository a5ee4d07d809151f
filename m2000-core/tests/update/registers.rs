//! The protocol as any Modbus master sees it.

use m2000_core::update::Boot;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::rig::{Module, image};

fn write(start: u16, bytes: &[u8]) -> Vec<u8> {
    let count = [0, bytes.len() as u8 / 2, bytes.len() as u8];
    [&[127, 16], &start.to_be_bytes()[..], &count, bytes].concat()
}

fn data(offset: u32, blocks: &[u8]) -> Vec<u8> {
    write(512, &[&offset.to_be_bytes(), blocks].concat())
}

const READ_PHASE: [u8; 6] = [127, 3, 0, 1, 0, 2];
const FINISH: [u8; 6] = [127, 6, 0, 128, 0, 1];
const RESTART: [u8; 6] = [127, 6, 0, 128, 0, 2];

#[test]
fn a_transfer_goes_as_documented() {
    let new = image(2, 576);
    let mut module: Module = Module::new(2048, &image(0x1_0002, 1024));
    let mut wire = module.enter_transfer();
    assert_eq!(wire.ask(&write(256, &new[..160])), [127, 16, 1, 0, 0, 80]);
    assert_eq!(wire.ask(&data(0, &new[..64])), [127, 16, 2, 0, 0, 34]);
    let status = [
        &[127, 3, 26, 0, 1, 0, 2, 0, 0][..],
        &[new[99], new[98], new[97], new[96]],
        &[0, 0, 0, 64, 0, 0, 0, 62, 0, 0, 8, 0, 0, 1, 0, 2],
    ];
    assert_eq!(wire.ask(&[127, 3, 0, 0, 0, 13]), status.concat());
    for at in [32, 256, 352] {
        wire.ask(&data(at as u32, &new[at..at + 224]));
    }
    assert_eq!(wire.ask(&FINISH), FINISH);
    assert_eq!(wire.ask(&READ_PHASE), [127, 3, 4, 0, 3, 0, 0]);
    assert_eq!(wire.ask(&RESTART), RESTART);
    assert!(wire.has_restarted);
    assert_eq!(module.reset(), Boot::Trial);
}

#[test]
fn requests_out_of_shape_or_out_of_turn_get_exceptions() {
    let new = image(2, 576);
    let mut module: Module = Module::new(2048, &image(1, 1024));
    let mut wire = module.enter_transfer();
    for (request, code) in [
        (vec![127, 4, 0, 0, 0, 1], 1),
        (vec![127, 3, 0, 1, 0, 13], 2),
        (vec![127, 3, 0, 128, 0, 1], 2),
        (write(0, &[0; 2]), 2),
        (write(257, &[0; 2]), 2),
        (write(128, &[0, 3]), 3),
        (write(128, &[0, 2, 0, 2]), 3),
        (write(256, &new[..158]), 3),
        (data(0, &[]), 3),
        (data(0, &[0; 30]), 3),
        (data(0, &[0; 32]), 4),
        (FINISH.to_vec(), 4),
    ] {
        assert_eq!(wire.ask(&request), [127, request[1] | 0x80, code]);
    }
    wire.ask(&write(256, &new[..160]));
    for offset in [1, 32, u32::MAX - 31] {
        assert_eq!(wire.ask(&data(offset, &[0; 64])), [127, 0x90, 3]);
    }
    wire.ask(&FINISH);
    assert_eq!(wire.ask(&READ_PHASE), [127, 3, 4, 0, 4, 0, 6]);
}

#[test]
fn the_header_that_is_stored_must_be_the_one_that_was_checked() {
    let mut new = image(2, 544);
    let mut module: Module = Module::new(2048, &image(1, 1024));
    let mut wire = module.enter_transfer();
    wire.ask(&write(256, &new[..160]));
    new[12] = 9;
    for (index, block) in new.chunks(32).enumerate() {
        wire.ask(&data(32 * index as u32, block));
    }
    wire.ask(&FINISH);
    assert_eq!(wire.ask(&READ_PHASE), [127, 3, 4, 0, 4, 0, 7]);
}

fn request() -> impl Strategy<Value = Vec<u8>> {
    let bytes = |len| prop::collection::vec(any::<u8>(), len);
    let good = image(2, 1024);
    let header = write(256, &good[..160]);
    let changed_header = (0..160usize, 1..=255u8).prop_map(move |(at, mask)| {
        let mut header = good[..160].to_vec();
        header[at] ^= mask;
        write(256, &header)
    });
    prop_oneof![
        2 => Just(header),
        1 => changed_header,
        1 => Just(FINISH.to_vec()),
        20 => (0..6u32, bytes(224..=224)).prop_map(|(at, blocks)| data(at * 224, &blocks)),
        4 => (any::<u32>(), bytes(0..=240)).prop_map(|(at, blocks)| data(at, &blocks)),
        4 => bytes(0..=252).prop_map(|pdu| [&[127], &pdu[..]].concat()),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 16,
        rng_seed: RngSeed::Fixed(127),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn no_requests_without_a_whole_image_disturb_the_firmware(
        requests in prop::collection::vec(request(), 0..80),
    ) {
        let old = image(1, 1024);
        let mut module: Module = Module::new(1024, &old);
        let mut wire = module.enter_transfer();
        for request in requests {
            wire.ask(&request);
        }
        prop_assert_eq!(module.reset(), Boot::Start);
        prop_assert!(module.holds(&old));
        module.assert_unharmed();
    }
}
