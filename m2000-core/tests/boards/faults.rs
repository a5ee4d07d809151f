//! Bus faults, power cuts and worn flash, on every kind of board.

use std::time::Duration;

use m2000_sim::scenario::Runner;
use m2000_sim::{Bus, Model};

use crate::kinds;
use crate::probe::{ASCII, BLOCK, DCON, PAIR};

pub(crate) fn write_request(start: u16, values: &[u16]) -> Vec<u8> {
    let mut request = vec![1, 16];
    request.extend([start, values.len() as u16].map(u16::to_be_bytes).concat());
    request.push(2 * values.len() as u8);
    request.extend(values.iter().flat_map(|value| value.to_be_bytes()));
    request
}

pub(crate) fn with_crc(mut request: Vec<u8>) -> Vec<u8> {
    request.extend(modbus_slave::crc16(&request).to_le_bytes());
    request
}

/// The reply, to a master that waits long enough for another port's reply and an erase.
fn reply_to_write(bus: &mut Bus, start: u16, values: &[u16]) -> Vec<u8> {
    bus.transmit(with_crc(write_request(start, values)));
    let reply = bus.receive(Duration::from_millis(400), Duration::from_millis(5));
    reply.frame().unwrap_or_default().to_vec()
}

/// Returns whether it was acknowledged.
pub(crate) fn write(bus: &mut Bus, start: u16, values: &[u16]) -> bool {
    reply_to_write(bus, start, values) == with_crc(write_request(start, values)[..6].to_vec())
}

pub(crate) fn read(bus: &mut Bus, function: u8, start: u16, count: u8) -> Vec<u16> {
    let reply = bus.rtu(&[1, function, 0, start as u8, 0, count]);
    let words = reply.frame().expect("a reply")[3..].as_chunks().0.iter();
    words.map(|&word| u16::from_be_bytes(word)).collect()
}

pub(crate) fn cycle_power(bus: &mut Bus) {
    bus[0].power_off();
    bus[0].flash().restore_power();
    bus.start();
}

/// Cuts the power at each flash operation of `change`, which returns whether it was acknowledged.
pub(crate) fn sweep_cuts(model: &Model, mut change: impl FnMut(&mut Bus, u16) -> bool) {
    let mut bus = Bus::with(model);
    let (mut old, mut value, mut cuts) = (vec![0; 2], 0, 0);
    // Enough changes for the log to roll over.
    while value < 400 {
        for operations in 0.. {
            value += 1;
            bus[0].flash().cut_power_after(operations);
            let is_acknowledged = change(&mut bus, value);
            cycle_power(&mut bus);
            let found = read(&mut bus, 3, PAIR, 2);
            assert!(
                found == [value; 2] || (found == old && !is_acknowledged),
                "{model:?}: {found:?} after {old:?}, writing {value}"
            );
            old = found;
            if is_acknowledged {
                break;
            }
            cuts += 1;
            assert!(operations < 200, "{model:?} acknowledges nothing");
        }
    }
    assert!(cuts >= 200, "{model:?}: only {cuts} cuts");
}

pub(crate) fn run_bus_faults(model: &Model) {
    let (_, scenario) = include_str!("../scenarios/bus-faults.scn")
        .split_once("device bvd-8")
        .unwrap();
    let scenario = format!("device {}\n{scenario}", model.name());
    let report = Runner::new([model.clone()]).run(model.name(), &scenario);
    report.unwrap().assert_passed();
}

#[test]
fn every_board_passes_the_bus_faults_that_the_byte_path_passes() {
    kinds::all().iter().for_each(run_bus_faults);
}

#[test]
fn a_cut_at_any_flash_operation_leaves_a_request_whole_or_undone() {
    for model in kinds::all() {
        sweep_cuts(&model, |bus, value| write(bus, PAIR, &[value; 2]));
    }
}

#[test]
fn worn_flash_gives_exception_4_and_the_request_changes_nothing() {
    for model in kinds::all() {
        let mut bus = Bus::with(&model);
        (0..4).for_each(|page| bus[0].flash().set_endurance(page, 1));
        let refused = (1..2000).find(|&value| !write(&mut bus, PAIR, &[value; 2]));
        let refused = refused.expect("wear");
        let reply = reply_to_write(&mut bus, PAIR, &[refused; 2]);
        assert_eq!(reply, with_crc(vec![1, 0x90, 4]), "{model:?}");
        assert_eq!(read(&mut bus, 3, PAIR, 2), [refused - 1; 2], "{model:?}");
    }
}

#[test]
fn every_board_speaks_ascii_with_its_longest_frames() {
    let mut models = kinds::all();
    models.push(kinds::frames("small-buffer", None, 64));
    for model in models {
        let mut bus = Bus::with(&model);
        assert!(write(&mut bus, 0, &[ASCII]));
        for echo in [false, true] {
            bus[0].set_echo(echo);
            let request = write_request(BLOCK, &[0x1234; 123]);
            assert_eq!(
                bus.ascii(&request).frame(),
                Some(&request[..6]),
                "{model:?}"
            );
            let reply = bus.ascii(&[1, 3, 0, BLOCK as u8, 0, 125]);
            let words = reply.frame().map(|frame| (frame.len(), frame[3]));
            assert_eq!(words, Some((253, 0x12)), "{model:?}");
        }
        assert_eq!(bus.driver_conflicts(), 0, "{model:?}");
    }
}

#[test]
fn every_board_speaks_dcon_and_stores_before_it_replies() {
    for model in kinds::all() {
        let mut bus = Bus::with(&model);
        assert!(write(&mut bus, 0, &[DCON]));
        bus[0].set_echo(true);
        bus.transmit(*b"@01A5\r");
        let reply = bus.receive(Duration::from_millis(400), Duration::from_millis(5));
        assert_eq!(reply.frame(), Some(&b">\r"[..]), "{model:?}");
        cycle_power(&mut bus);
        // A broadcast and a request with no pause between them are one frame to the DMA.
        bus.transmit(*b"~**\r");
        assert_eq!(bus.dcon("@01").frame(), Some(&b">A500"[..]), "{model:?}");
    }
}

#[test]
fn a_change_from_a_keypad_is_stored_whole() {
    let model = kinds::interrupts();
    let mut outcomes = Vec::new();
    for operations in 0..20 {
        let mut bus = Bus::with(&model);
        bus[0].flash().cut_power_after(operations);
        bus[0].set("key", 1).unwrap();
        bus.wait(Duration::from_millis(200));
        bus[0].set("key", 0).unwrap();
        cycle_power(&mut bus);
        outcomes.push(read(&mut bus, 3, PAIR, 2));
    }
    outcomes.dedup();
    assert_eq!(outcomes.first().unwrap(), &[0; 2]);
    assert_eq!(outcomes.last().unwrap(), &[77; 2]);
    assert!(outcomes.iter().all(|pair| pair[0] == pair[1]));
}
