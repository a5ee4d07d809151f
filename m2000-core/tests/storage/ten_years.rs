//! An M2000-4DA's flash through ten years of starts, clock saves and changed settings.

use std::time::Duration;

use m2000_sim::Bus;
use m2000_sim::devices::m2000_4da;
use modbus_slave::Table;
use modbus_slave::map::describe;

const STARTS_A_DAY: u32 = 100;
const CLOCK_SAVES_A_DAY: u32 = 22;
const CHANGES_A_DAY: u32 = 6;

fn write(bus: &mut Bus, register: u16, value: u16) {
    let ([r0, r1], [v0, v1]) = (register.to_be_bytes(), value.to_be_bytes());
    let request = [16, 6, r0, r1, v0, v1];
    assert_eq!(bus.rtu(&request).frame(), Some(&request[..]));
}

fn erases(bus: &mut Bus) -> u32 {
    bus[0].flash().erases().sum()
}

/// Gives the most erases of any page. The hours in which nothing is stored are left out, and a
/// change of date stands for each save of the clock.
fn live(days: u32) -> u32 {
    let mut bus = Bus::with(&m2000_4da());
    // Every setting is stored, so that each new generation has the most to copy.
    for setting in describe::<m2000_core::devices::m2000_4da::M2000_4da>() {
        if setting.is_kept() {
            let [high, low] = setting.address().to_be_bytes();
            let (read, write) = if setting.table() == Table::Coil {
                (1, 5)
            } else {
                (3, 6)
            };
            let reply = bus.rtu(&[16, read, high, low, 0, 1]);
            let [first, second] = match *reply.frame().unwrap() {
                [_, 1, _, bit] => [0xFF * bit, 0],
                [_, 3, _, first, second] => [first, second],
                _ => panic!("{reply:?}"),
            };
            let request = [16, write, high, low, first, second];
            assert_eq!(bus.rtu(&request).frame(), Some(&request[..]));
        }
    }
    let mut changes = 0_u32;
    for start in (0..days * STARTS_A_DAY).map(|start| start % STARTS_A_DAY) {
        let (before, operations) = (erases(&mut bus), bus[0].flash().operations());
        bus[0].power_off();
        bus[0].power_on();
        bus.wait(Duration::from_millis(30));
        assert_eq!(bus[0].flash().operations(), operations, "a start wrote");
        if start >= CLOCK_SAVES_A_DAY + CHANGES_A_DAY {
            continue;
        }
        bus.wait(Duration::from_millis(70));
        changes += 1;
        if start < CLOCK_SAVES_A_DAY {
            write(&mut bus, 0x8002, 2 + start as u16);
        } else {
            write(&mut bus, 0x200F, changes as u16);
        }
        assert!(bus[0].flash().operations() > operations);
        if erases(&mut bus) != before {
            bus.wait(Duration::from_secs(1));
        }
    }
    assert_eq!(bus[0].flash().misuses(), 0);
    bus[0].flash().most_erases()
}

#[test]
fn ten_days_take_no_more_than_their_share_of_10_000_erases() {
    assert!((2..=27).contains(&live(10)));
}

#[test]
#[ignore = "a long sweep"]
fn ten_years_erase_no_page_over_10_000_times() {
    let erases = live(3653);
    println!("{erases} erases in ten years");
    assert!(erases <= 10_000);
}
