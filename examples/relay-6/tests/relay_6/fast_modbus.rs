//! Fast Modbus on a full bus at 115200 baud: how long a scan takes, and how soon a change is heard.

use std::time::Duration;

use m2000_master::fast::{self, Packet};
use m2000_master::frames::rtu_frame;
use m2000_master::{Framing, Master, parse_line};
use m2000_sim::Bus;

use crate::model::model;

/// t3.5, which the master leaves after every reply.
const SILENCE: Duration = Duration::from_micros(1750);

/// New modules, all at address 1, with no debounce. They hear up to 40 µs late.
fn bus_of(count: usize) -> Bus {
    let (model, mut bus) = (model(), Bus::new());
    for module in 0..count as u64 {
        bus.add(&model)
            .set_skew(Duration::from_micros(module % 5 * 10));
        bus[module as usize].power_on();
    }
    bus.wait(Duration::from_millis(20));
    bus.set_line(parse_line("9600 8N2").unwrap());
    for broadcast in [[0, 6, 0, 10, 0, 0], [0, 6, 0, 110, 4, 128]] {
        bus.transmit(rtu_frame(&broadcast));
        bus.wait(Duration::from_millis(30));
    }
    bus.set_line(parse_line("115200 8N2").unwrap());
    bus
}

fn scan_time(count: usize) -> Duration {
    let mut bus = bus_of(count);
    let start = bus.now();
    let scan = fast::scan(&mut Master::new(&mut bus, Framing::Rtu)).unwrap();
    let found = scan.found.iter().map(|it| (it.serial_number, it.address));
    assert!(found.eq((0x0D00_0001..).take(count).map(|number| (number, 1))));
    assert_eq!(bus.driver_conflicts(), 0);
    println!("{count} modules are found in {:?}", bus.now() - start);
    bus.now() - start
}

#[test]
fn thirty_two_modules_at_one_address_are_found_within_half_a_second() {
    assert!(scan_time(32) <= Duration::from_millis(500));
}

#[test]
fn and_247_in_proportion() {
    assert!(scan_time(247) <= Duration::from_millis(500) * 247 / 32);
}

/// 32 modules at the addresses 1 to 32, each reporting its first input.
fn commissioned() -> Bus {
    let mut bus = bus_of(32);
    for address in 1..=32 {
        let by_serial_number = [0xFD, 0x46, 8, 0x0D, 0, 0, address, 6, 0, 128, 0, address];
        assert!(bus.rtu(&by_serial_number).frame().is_some());
    }
    for address in 1..=32 {
        let input_on_and_restart_off = [address, 0x46, 0x18, 10, 2, 0, 0, 1, 2, 15, 0, 0, 1, 0];
        assert_eq!(bus.rtu(&input_on_and_restart_off).frame().unwrap()[4], 1);
    }
    bus
}

/// Sends `request`, and gives the reply without its contest and its CRC, t3.5 after its end.
/// `meanwhile` runs first, from the end of the request.
fn exchange(bus: &mut Bus, request: &[u8], meanwhile: impl FnOnce(&mut Bus)) -> Vec<u8> {
    bus.transmit(rtu_frame(request));
    meanwhile(bus);
    let heard = bus.receive(Duration::from_millis(20), SILENCE);
    let heard = heard.frame().unwrap();
    let message = heard[..heard.len() - 2].iter().copied();
    message.skip_while(|&byte| byte == 0xFF).collect()
}

/// Changes the first input of the module at `address`, `wait` from now. Gives the time of that.
fn flip(bus: &mut Bus, address: u8, wait: Duration) -> Duration {
    bus.wait(wait);
    let module = &mut bus[usize::from(address) - 1];
    module.set("in1", 1.0 - module.get("in1").unwrap()).unwrap();
    bus.now()
}

#[test]
fn a_change_reaches_a_master_that_polls_for_events_within_15_ms() {
    let (mut bus, mut worst, mut acknowledgement) = (commissioned(), Duration::ZERO, [0, 0]);
    // The moments cover a poll from the end of its request to the end of the silence after its reply.
    for (address, wait) in
        (1..=32).map(|address| (address, Duration::from_micros(165) * u32::from(address - 1)))
    {
        let mut changed_at = None;
        let packet = (0..4).find_map(|_| {
            let [from, flag] = std::mem::take(&mut acknowledgement);
            let reply = exchange(&mut bus, &[0xFD, 0x46, 0x10, 0, 248, from, flag], |bus| {
                changed_at.get_or_insert_with(|| flip(bus, address, wait));
            });
            Packet::parse(&reply).inspect(|_| acknowledgement = [reply[0], reply[3]])
        });
        let packet = packet.unwrap();
        assert_eq!((packet.address, packet.changes[0].bits), (address, 1));
        worst = worst.max(bus.now() - SILENCE - changed_at.unwrap());
    }
    // And the time around the request, when the change just misses the tick before it.
    for (address, ahead) in
        (1..=32).map(|address| (address, Duration::from_micros(40) * u32::from(address)))
    {
        let [from, flag] = std::mem::take(&mut acknowledgement);
        bus.transmit(rtu_frame(&[0xFD, 0x46, 0x10, 0, 248, from, flag]));
        bus.receive(Duration::from_millis(20), SILENCE - ahead);
        let changed_at = flip(&mut bus, address, Duration::ZERO);
        bus.wait(ahead);
        let polls = (0..4).map(|_| exchange(&mut bus, &[0xFD, 0x46, 0x10, 0, 248, 0, 0], |_| {}));
        let reply = polls.into_iter().find(|reply| reply[2] == 0x11).unwrap();
        acknowledgement = [reply[0], reply[3]];
        assert_eq!(
            (reply[0], Packet::parse(&reply).unwrap().changes[0].bits),
            (address, 0)
        );
        worst = worst.max(bus.now() - SILENCE - changed_at);
    }
    println!("with events, a change is heard within {worst:?}");
    assert!(worst <= Duration::from_millis(15));
}

#[test]
fn plain_polling_takes_over_ten_times_as_long() {
    let mut bus = commissioned();
    let inputs_of = |address| [address, 2, 0, 0, 0, 6];
    // The worst moment is just after the module has read its inputs for a reply.
    let mut changed_at = Duration::ZERO;
    let reply = exchange(&mut bus, &inputs_of(1), |bus| {
        changed_at = flip(bus, 1, SILENCE)
    });
    assert_eq!(reply[3], 0);
    let replies = (2..=32)
        .chain([1])
        .map(|address| exchange(&mut bus, &inputs_of(address), |_| {}));
    assert_eq!(replies.last().unwrap(), [1, 2, 1, 1]);
    let delay = bus.now() - SILENCE - changed_at;
    println!("with plain polling, a change is heard within {delay:?}");
    assert!(delay > Duration::from_millis(150));
}
