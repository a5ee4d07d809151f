//! What is written to the storage, and the status bits that tell of it.

use std::time::Duration;

use m2000_sim::Bus;

use crate::model::model;

fn status(bus: &mut Bus) -> u8 {
    bus.rtu(&[1, 4, 0, 60, 0, 1]).frame().unwrap()[4]
}

/// Returns whether the write was acknowledged.
fn set_debounce(bus: &mut Bus, ms: u16) -> bool {
    let [high, low] = ms.to_be_bytes();
    bus.rtu(&[1, 6, 0, 10, high, low]).frame().unwrap()[1] == 6
}

#[test]
fn coils_are_written_every_ten_minutes_and_only_if_they_have_changed() {
    let mut bus = Bus::with(&model());
    let writes = |bus: &Bus| bus[0].get("writes").unwrap();
    let at_start = writes(&bus);
    bus.wait(Duration::from_mins(11));
    bus.rtu(&[1, 5, 0, 0, 0xFF, 0]);
    bus.wait(Duration::from_mins(1));
    assert_eq!(writes(&bus), at_start);
    bus.wait(Duration::from_mins(9));
    assert!(writes(&bus) > at_start);
}

#[test]
fn damaged_settings_set_bit_1() {
    let mut bus = Bus::with(&model());
    assert!(set_debounce(&mut bus, 7));
    assert_eq!(status(&mut bus), 0);
    bus[0].power_off();
    for address in (0..4096).step_by(4) {
        bus[0].flash().flip_bits(address, 0x55);
    }
    bus.start();
    assert_eq!(status(&mut bus), 0b0010);
}

#[test]
fn a_worn_out_flash_sets_bits_2_and_3_and_the_relays_still_work() {
    let mut bus = Bus::with(&model());
    for page in 0..4 {
        bus[0].flash().set_endurance(page, 0);
    }
    assert!(!(0..2000).all(|ms| set_debounce(&mut bus, ms)));
    assert_eq!(status(&mut bus) & 0b1100, 0b1100);
    assert_eq!(
        bus.rtu(&[1, 5, 0, 0, 0xFF, 0]).to_string(),
        "01 05 00 00 FF 00"
    );
    assert_eq!(bus[0].get("k1").unwrap(), 1.0);
}
