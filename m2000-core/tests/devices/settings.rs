//! Settings, from the request to the flash and back.

use std::time::Duration;

use m2000_core::store::Store;
use m2000_sim::devices::{bvd_8, m2000_4da, s100_ui4};
use m2000_sim::{Bus, Model, Reply};

fn write(bus: &mut Bus, unit: u8, start: u16, values: &[u16]) -> Reply {
    let mut request = vec![unit, 16];
    request.extend(
        [start, values.len() as u16]
            .into_iter()
            .flat_map(u16::to_be_bytes),
    );
    request.push(2 * values.len() as u8);
    request.extend(values.iter().flat_map(|value| value.to_be_bytes()));
    bus.rtu(&request)
}

fn read(bus: &mut Bus, unit: u8, start: u16, count: u8) -> Vec<u16> {
    let [high, low] = start.to_be_bytes();
    let reply = bus.rtu(&[unit, 3, high, low, 0, count]);
    let words = reply.frame().expect("a reply")[3..].chunks(2);
    words
        .map(|word| u16::from_be_bytes([word[0], word[1]]))
        .collect()
}

fn is_acknowledged(reply: &Reply) -> bool {
    reply.frame().is_some_and(|frame| frame[1] == 16)
}

fn start_with(model: &Model, stored: &[(u32, u32)]) -> Bus {
    let mut bus = Bus::new();
    let node = bus.add(model);
    let mut store = Store::open(&mut *node.flash());
    store
        .commit(&mut *node.flash(), stored.iter().copied())
        .unwrap();
    bus.start();
    bus
}

fn cycle_power(bus: &mut Bus) {
    bus[0].power_off();
    bus[0].flash().restore_power();
    bus.start();
}

#[test]
fn a_cut_at_any_flash_operation_leaves_a_request_whole_or_undone() {
    let mut bus = Bus::with(&m2000_4da());
    let (mut old, mut cuts) = (vec![100, 0], 0);
    for round in 1..=8 {
        for operations in 0.. {
            // The first change after a start begins a new page, and the second is appended.
            if round % 2 == 0 {
                assert!(is_acknowledged(&write(
                    &mut bus,
                    16,
                    0x200F,
                    &[round * 100 + operations]
                )));
            }
            let new = vec![round * 100 + operations + 1; 2];
            bus[0].flash().cut_power_after(operations.into());
            let acknowledged = is_acknowledged(&write(&mut bus, 16, 0x1008, &new));
            cycle_power(&mut bus);
            let found = read(&mut bus, 16, 0x1008, 2);
            assert!(
                found == new || (found == old && !acknowledged),
                "{found:?} after {old:?}"
            );
            old = found;
            if acknowledged {
                break;
            }
            cuts += 1;
        }
    }
    assert!(cuts >= 24, "only {cuts} cuts");
}

#[test]
fn worn_flash_gives_exception_4_and_the_request_changes_nothing() {
    let mut bus = Bus::with(&bvd_8());
    (0..4).for_each(|page| bus[0].flash().set_endurance(page, 1));
    let mut last = vec![0; 3];
    let refusal = (1..2000).find_map(|change| {
        let values = vec![change % 256; 3];
        let reply = write(&mut bus, 1, 6, &values);
        if !is_acknowledged(&reply) {
            return Some(reply);
        }
        last = values;
        None
    });
    assert_eq!(refusal.expect("wear").frame(), Some(&[1, 0x90, 4][..]));
    assert_eq!(read(&mut bus, 1, 6, 3), last);
    cycle_power(&mut bus);
    assert_eq!(read(&mut bus, 1, 6, 2), last[..2]);
}

#[test]
fn another_firmwares_settings_cost_nothing_and_are_kept_for_it() {
    let (unknown, speed_out_of_range, safe_duty) = ((0x2_5555, 7), (0x2_7000, 12), (0x2_1009, 250));
    let mut bus = start_with(&m2000_4da(), &[unknown, speed_out_of_range, safe_duty]);
    assert_eq!(read(&mut bus, 16, 0x7000, 1), [3]);
    assert_eq!(read(&mut bus, 16, 0x1009, 1), [250]);

    for change in 0..300 {
        assert!(is_acknowledged(&write(&mut bus, 16, 0x200F, &[change])));
    }
    let flash = &mut *bus[0].flash();
    let store = Store::open(flash);
    for (key, value) in [unknown, speed_out_of_range, safe_duty] {
        assert_eq!(store.get(flash, key), Ok(Some(value)));
    }
}

#[test]
fn a_bvd_replies_within_25_ms_whatever_it_stores() {
    let mut bus = Bus::with(&bvd_8());
    // Every setting is on flash, so that a new page has the most to take.
    assert!(is_acknowledged(&write(&mut bus, 1, 0, &[4, 1, 1, 2])));
    bus.set_line(bus[0].line().unwrap());
    assert!(
        bus.ascii(&[2, 16, 0, 0, 0, 4, 8, 0, 3, 0, 0, 0, 0, 0, 1])
            .frame()
            .is_some()
    );
    bus.set_line(bus[0].line().unwrap());
    for change in 1..600 {
        let values = [change % 256; 4];
        assert!(is_acknowledged(&write(
            &mut bus,
            1,
            4,
            &values[..1 + usize::from(change) % 4]
        )));
        let micros = bus[0].get("turnaround").unwrap();
        assert!(micros <= 25_010.0, "{micros} µs at change {change}");
    }
    assert!(bus[0].get("erases").unwrap() > 1.0);
}

#[test]
fn the_clock_starts_from_its_last_save() {
    let mut bus = Bus::with(&m2000_4da());
    assert!(is_acknowledged(&write(
        &mut bus,
        16,
        0x8000,
        &[2030, 12, 31, 23, 59, 0]
    )));
    bus.wait(Duration::from_secs(61 + 4096));
    cycle_power(&mut bus);
    assert_eq!(read(&mut bus, 16, 0x8000, 5), [2031, 1, 1, 1, 8]);
}

#[test]
fn the_clock_and_the_chosen_address_keep_their_keys_in_flash() {
    let clock = [(0x4_8000, 0x07EE_0C1F), (0x4_8002, 0x0017_3B00)];
    let mut bus = start_with(&m2000_4da(), &clock);
    assert_eq!(read(&mut bus, 16, 0x8000, 5), [2030, 12, 31, 23, 59]);

    let bus = start_with(&s100_ui4(), &[(0x4_0000 + 45_000, 77)]);
    assert_eq!(bus[0].station().unwrap().address, 77);
}
