//! The wire, the UART, the flash and the power switch.

use std::time::Duration;

use m2000_sim::{Bus, OPEN, Reply, Symbol};
use rs485_port::{DataBits, LineSettings, Parity, StopBits};

use crate::probe::{LINE, probe};

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn frame(text: &str) -> Reply {
    Reply::Frame(text.into())
}

fn flash_start(bus: &mut Bus) -> Vec<u8> {
    bus[0].flash().to_bytes()[..8].to_vec()
}

#[test]
fn characters_take_their_time_and_a_reply_is_followed_by_5_ms() {
    let mut bus = Bus::with(&probe());
    assert_eq!(bus.raw(b"ABC"), frame("ABC"));
    assert_eq!(bus.now(), ms(1000 + 3 + 2 + 3 + 5));
    assert_eq!(bus[0].get("turnaround"), Ok(2000.0));
    assert_eq!(bus.raw(b"s"), Reply::Silence);
    assert_eq!(bus.now(), ms(1013 + 1 + 100));
}

#[test]
fn a_reply_that_has_just_begun_at_the_timeout_is_waited_for() {
    for (timeout, expected) in [(1999, Reply::Silence), (2001, frame("AB"))] {
        let mut bus = Bus::with(&probe());
        bus.transmit(b"AB");
        assert_eq!(bus.receive(Duration::from_micros(timeout), ms(5)), expected);
    }
}

#[test]
fn other_line_settings_give_character_errors_both_ways() {
    let cases = [
        (LineSettings::new(19_200), Reply::Damaged(b"F".into())),
        (
            LINE.with_data_bits(DataBits::Seven),
            Reply::Damaged(b"F".into()),
        ),
        (LINE.with_parity(Parity::Even), Reply::Damaged(b"P".into())),
        (LINE.with_stop_bits(StopBits::Two), frame("A")),
    ];
    for (line, expected) in cases {
        let mut bus = Bus::with(&probe());
        bus.set_line(line);
        assert_eq!(bus.raw(b"A"), expected, "{line:?}");
    }
}

#[test]
fn a_broken_character_is_a_framing_error() {
    let symbols = [Symbol::Byte(b'A'), Symbol::Broken(b'B'), Symbol::Byte(b'C')];
    assert_eq!(Bus::with(&probe()).raw(symbols), frame("AFC"));
}

#[test]
fn only_what_is_driven_reaches_the_line() {
    assert_eq!(Bus::with(&probe()).raw(b"dAB"), Reply::Silence);
    // The driver drops when the UART has taken the last byte, two characters early.
    assert_eq!(Bus::with(&probe()).raw(b"cABC"), frame("cA"));
}

#[test]
fn new_line_settings_cut_the_reply() {
    assert_eq!(Bus::with(&probe()).raw(b"lABC"), frame("lA"));
}

#[test]
fn a_driver_that_stays_on_jams_the_bus_until_power_goes() {
    let mut bus = Bus::with(&probe());
    assert_eq!(bus.raw(b"j"), frame("j"));
    assert_eq!(bus.raw(b"A"), Reply::Silence);
    assert!(bus.last_exchange()[1].meaning.contains("collided"));
    bus[0].power_off();
    bus.start();
    assert_eq!(bus.raw(b"A"), frame("A"));
}

#[test]
fn the_master_collides_with_a_reply() {
    let mut bus = Bus::with(&probe());
    bus.transmit(b"ABC");
    bus.wait(ms(3));
    assert_eq!(bus.raw(b"X"), Reply::Damaged(b"BC".into()));
    assert_eq!(bus.driver_conflicts(), 0);
}

#[test]
fn two_modules_that_answer_together_are_one_conflict() {
    let mut bus = Bus::with(&probe());
    bus.add(&probe());
    bus.start();
    assert_eq!(bus.raw(b"AB"), Reply::Damaged(b"AABB".into()));
    assert_eq!(bus.driver_conflicts(), 1);
}

#[test]
fn a_module_hears_another_s_reply_on_time_wherever_it_stands_in_the_list() {
    for late in [0, 1] {
        let mut bus = Bus::with(&probe());
        bus.add(&probe()).power_on();
        bus[late].power_off();
        bus.transmit(b"AB");
        bus[late].power_on();
        // Each now answers the other, 2 ms after its 2 ms.
        bus.wait(Duration::from_micros(7500));
        assert_eq!(bus[late].get("heard"), Ok(2.0));
        assert_eq!(bus[late].get("turnaround"), Ok(2000.0));
        assert_eq!(bus[1 - late].get("heard"), Ok(3.0));
        assert_eq!(bus.driver_conflicts(), 0);
    }
}

#[test]
fn a_module_hears_itself_only_with_echo() {
    for (echo, heard) in [(false, 2.0), (true, 4.0)] {
        let mut bus = Bus::with(&probe());
        bus[0].set_echo(echo);
        assert_eq!(bus.raw(b"AB"), frame("AB"));
        assert_eq!(bus[0].get("heard"), Ok(heard));
    }
}

#[test]
fn an_erase_stalls_the_processor_and_overruns_the_uart() {
    let mut bus = Bus::with(&probe());
    assert_eq!(bus.raw(b"eABC"), frame("eAO"));
    assert_eq!(bus[0].get("erases"), Ok(1.0));
    assert_eq!(bus.raw(b"wABC"), frame("wABC"));
    assert_eq!(bus[0].get("writes"), Ok(1.0));
}

#[test]
fn switching_off_cuts_the_flash_operation_under_way() {
    let after_erasing_for = |time, seed| {
        let mut bus = Bus::with(&probe());
        let seeded = bus[0].flash().clone().with_seed(seed);
        *bus[0].flash() = seeded;
        bus.raw(b"ww");
        bus.transmit(b"e");
        bus.wait(time);
        bus[0].power_off();
        flash_start(&mut bus)
    };
    assert_eq!(after_erasing_for(ms(0), 0), b"wordword");
    assert_eq!(after_erasing_for(ms(20), 0), [0xFF; 8]);
    let mut cut = (0..10).map(|seed| after_erasing_for(ms(10), seed));
    assert!(cut.any(|bytes| bytes != b"wordword" && bytes != [0xFF; 8]));
}

#[test]
fn a_cut_arranged_in_the_flash_switches_the_module_off() {
    let mut bus = Bus::with(&probe());
    bus[0].set("button", true).unwrap();
    bus[0].flash().cut_power_after(1);
    assert_eq!(bus.raw(b"ww"), Reply::Silence);
    assert!(!bus[0].is_powered());
    assert_eq!(bus[0].get("lamp"), Ok(0.0));

    bus.start();
    assert_eq!(bus[0].get("lamp"), Ok(1.0));
    assert_eq!(bus.raw(b"A"), frame("A"));
    assert_eq!(flash_start(&mut bus)[..4], *b"word");
}

#[test]
fn switching_off_cuts_the_character_on_the_wire() {
    let mut bus = Bus::with(&probe());
    bus.transmit(b"ABC");
    bus.wait(Duration::from_micros(3500));
    bus[0].power_off();
    assert_eq!(bus.receive(ms(100), ms(5)), Reply::Damaged(b"AB".into()));
}

#[test]
fn a_restart_clears_ram_and_keeps_flash_and_inputs() {
    let mut bus = Bus::with(&probe());
    bus[0].set("level", 7).unwrap();
    assert_eq!(bus.raw(b"wr"), Reply::Silence);
    assert_eq!(bus[0].starts(), 2);
    assert_eq!(
        (bus[0].get("heard"), bus[0].get("copy")),
        (Ok(0.0), Ok(7.0))
    );
    assert_eq!(flash_start(&mut bus)[..4], *b"word");
}

#[test]
fn deadlines_hold_across_the_wrap_of_the_firmware_s_clock() {
    let mut bus = Bus::with(&probe());
    bus.wait(Duration::from_micros(1 << 32) - bus.now() - ms(2));
    assert_eq!(bus.raw(b"A"), frame("A"));
    assert_eq!(bus[0].get("turnaround"), Ok(2000.0));
}

#[test]
fn hum_is_a_sine_from_the_moment_it_is_added() {
    let mut bus = Bus::with(&probe());
    bus.wait(ms(3));
    bus[0].hum("level", 2.0, 50.0).unwrap();
    for expected in [1.5, 3.5, 1.5, -0.5, 1.5] {
        bus[0].set("button", false).unwrap();
        bus.wait(ms(5));
        assert!((bus[0].get("copy").unwrap() - expected).abs() < 1e-9);
    }
    assert_eq!(bus[0].get("level"), Ok(1.5));
}

#[test]
fn pins_refuse_what_they_cannot_carry() {
    let mut bus = Bus::with(&probe());
    assert_eq!(bus[0].set("level", OPEN), Ok(()));
    for (pin, value) in [
        ("button", 2.0),
        ("button", OPEN),
        ("level", f64::NAN),
        ("lamp", 1.0),
        ("writes", 0.0),
    ] {
        assert!(bus[0].set(pin, value).is_err(), "{pin} {value}");
    }
    assert!(bus[0].hum("button", 1.0, 50.0).is_err());
    assert!(bus.watch(0, "copy", ms(1)).is_err());
}
