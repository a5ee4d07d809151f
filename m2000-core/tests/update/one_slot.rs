//! What is particular to the layout with one slot.

use m2000_core::update::Mapped;
use m2000_core::update::protocol::Refusal;
use m2000_core::update::verify::Unsigned;
use m2000_core::update::{Boot, Bootloader, LayoutError, OneSlot, Options, one_slot};
use m2000_sim::flash::SimFlash;
use rs485_port::{LineSettings, Parity};

use crate::bench::{Bench, Lookup, Shape, image};

const SHAPE: Shape = Shape::even(1024);

#[test]
fn an_ordinary_start_writes_nothing() {
    let new = image(2, 1024);
    let mut module = Bench::<OneSlot>::new(SHAPE, image(1, 544)).refusing_older();
    module.update(new);
    module.confirm();
    let operations = module.chip.sim.operations();
    module.expect(Boot::Start, new);
    module.confirm();
    assert_eq!(module.chip.sim.operations(), operations);
}

#[test]
fn the_old_image_outlives_every_refusal_of_a_header() {
    let old = image(1, 544);
    let mut module = Bench::<OneSlot>::new(SHAPE, old);
    let mut forged = image(2, 544).to_vec();
    forged[100] ^= 1;
    for (bad, cause) in [
        (&forged[..], Refusal::BadSignature),
        (image(2, 1056), Refusal::Oversized),
        (&[0; 544], Refusal::Unsigned),
    ] {
        module.enter_transfer();
        assert_eq!(module.send(bad), Err(cause));
        module.expect(Boot::Start, old);
    }
}

#[test]
fn a_body_that_was_not_signed_never_starts_though_its_crc_is_right() {
    let good = image(2, 1024);
    let mut forged = good.to_vec();
    let polynomial = 0x1_DB71_0641u64.to_le_bytes();
    (forged[600..].iter_mut().zip(polynomial)).for_each(|(byte, mask)| *byte ^= mask);
    let mut module = Bench::<OneSlot>::new(SHAPE, image(1, 544));
    module.enter_transfer();
    assert_eq!(module.send(&forged), Err(Refusal::Altered));
    module.expect(Boot::Transfer, &forged);
    assert_eq!(module.bootloader_with(Lookup).installed(), None);
    assert_eq!(module.wire().transfer.status().installed_version, 0);
    module.send(good).unwrap();
    module.expect(Boot::Trial, good);
}

#[test]
fn after_three_failed_trials_it_only_waits() {
    let new = image(2, 544);
    let mut module = Bench::<OneSlot>::new(SHAPE, image(1, 544));
    module.update(new);
    for _ in 0..2 {
        module.expect(Boot::Transfer, new);
        module.expect(Boot::Trial, new);
    }
    let operations = module.chip.sim.operations();
    for _ in 0..3 {
        module.expect(Boot::Transfer, new);
    }
    assert_eq!(module.chip.sim.operations(), operations);
    module.send(new).unwrap();
    module.expect(Boot::Trial, new);
}

#[test]
fn a_stuck_bit_in_the_state_stops_nothing_and_one_in_the_slot_is_reported() {
    let (old, new) = (image(1, 544), image(2, 544));
    for address in (0..96).step_by(5).chain(256..260) {
        for level in [0, 1] {
            let mut module = Bench::<OneSlot>::new(SHAPE, old);
            module.chip.stuck = Some((address, level));
            module.update(new);
            module.confirm();
            module.expect(Boot::Start, new);
        }
    }
    let mut module = Bench::<OneSlot>::new(SHAPE, old);
    module.enter_transfer();
    module.chip.stuck = Some((module.active.start + 520, !new[520] & 1));
    assert_eq!(module.send(new), Err(Refusal::FlashFailure));
    assert_eq!(module.reset(), Boot::Transfer);
}

#[test]
fn a_request_that_cannot_be_struck_off_does_not_keep_the_firmware_out() {
    let old = image(1, 544);
    let mut module = Bench::<OneSlot>::new(SHAPE, old);
    one_slot::request_transfer(&mut module.state()).unwrap();
    module.chip.sim.set_endurance(0, 0);
    module.expect(Boot::Start, old);
}

/// Bootloaders in the field must understand every later firmware.
#[test]
fn the_ledger_keeps_its_format() {
    let mut module = Bench::<OneSlot>::new(SHAPE, &[]);
    module.send(image(7, 544)).unwrap();
    assert_eq!(module.reset(), Boot::Trial);
    let line = LineSettings::new(19_200).with_parity(Parity::Odd);
    one_slot::request_transfer_at(&mut module.state(), 33, line).unwrap();
    // The CRC is from Python's zlib.
    let words = [0x314C_324D, 4, 1, 7, 7, 0x321, 19_200, 0x2C96_6EC0];
    let record = words.map(u32::to_le_bytes);
    assert_eq!(
        module.chip.bytes(0..96).unwrap(),
        record.as_flattened().repeat(3)
    );
}

#[test]
fn a_layout_that_cannot_work_is_refused() {
    use LayoutError::{FirmwareOffset, NotWholePages, Overlap, TooSmall};
    let usual = Options::new(1);
    for (active, state, options, expected) in [
        (0..1024, 1024..1536, usual, None),
        (0..1000, 1024..1536, usual, Some(NotWholePages)),
        (0..1024, 3840..4352, usual, Some(NotWholePages)),
        (0..1024, 768..1280, usual, Some(Overlap)),
        (0..1024, 1024..1280, usual, Some(TooSmall)),
        (0..1024, 1024..1792, usual, Some(TooSmall)),
        (0..512, 1024..1536, usual, Some(TooSmall)),
        (
            0..1024,
            1024..1536,
            usual.with_firmware_offset(1024),
            Some(TooSmall),
        ),
        (
            0..1024,
            1024..1536,
            usual.with_firmware_offset(768),
            Some(FirmwareOffset),
        ),
        (
            0..1024,
            1024..1536,
            usual.with_sectors(&[512, 768]),
            Some(NotWholePages),
        ),
        (
            0..1024,
            1024..1536,
            usual.with_sectors(&[0, 512]),
            Some(NotWholePages),
        ),
        (
            0..1024,
            1024..1536,
            usual.with_sectors(&[1024, 512]),
            Some(TooSmall),
        ),
    ] {
        let layout = OneSlot { active, state };
        let flash = SimFlash::<4, 256>::new(16);
        let made = Bootloader::with_options(flash, layout.clone(), Unsigned, options);
        assert_eq!(made.err(), expected, "{layout:?} {options:?}");
    }
}
