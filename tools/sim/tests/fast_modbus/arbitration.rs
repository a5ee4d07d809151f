//! The windows on the wire: their times, skew between modules, and modules that take no part.

use std::time::Duration;

use m2000_master::fast::scan;
use m2000_master::frames::rtu_frame;
use m2000_sim::{Reply, Symbol, devices};
use rs485_port::{LineSettings, Parity, StopBits, Windows};

use crate::rig::{FAST_LINE, Rig, bytes, serial_number_of};

fn assert_all_found(rig: &Rig, count: u8) {
    let mut expected = Vec::from_iter((1..=count).map(|it| (serial_number_of(it), it)));
    expected.sort();
    let scan = scan(&mut rig.master()).unwrap();
    let found = scan.found.iter().map(|it| (it.serial_number, it.address));
    assert_eq!((Vec::from_iter(found), scan.is_doubtful), (expected, false));
    assert_eq!(rig.bus().driver_conflicts(), 0);
}

/// The bit times from the end of `request` to the start of each of the first `count` characters.
fn starts(rig: &Rig, line: LineSettings, request: &str, count: usize) -> Vec<u32> {
    let mut bus = rig.bus();
    bus.transmit(rtu_frame(&bytes(request)));
    let (end, mut starts) = (bus.now(), Vec::new());
    while starts.len() < count {
        assert!(bus.now() < end + Duration::from_secs(1), "only {starts:?}");
        bus.wait(Duration::from_secs(1) / line.baud() / 8);
        // With no timeout, this waits only for a character that has begun.
        if bus.receive(Duration::ZERO, Duration::ZERO) != Reply::Silence {
            let bits = (bus.now() - end).as_secs_f64() * f64::from(line.baud());
            starts.push(bits.round() as u32 - line.character_bits());
        }
    }
    bus.wait(Duration::from_secs(1));
    starts
}

#[test]
fn the_windows_open_as_the_speed_and_the_function_code_say_unless_they_are_set() {
    // The word begins 0110 1101, so FFh goes in windows 0, 3 and 6.
    for (baud, start, width) in [
        (1200, 42, 13),
        (19_200, 42, 13),
        (38_400, 43, 14),
        (57_600, 59, 15),
        (115_200, 113, 20),
    ] {
        let line = LineSettings::new(baud);
        let rig = Rig::new(line, [(0x0D00_0001, 1)]);
        assert_eq!(
            starts(&rig, line, "FD 46 01", 3),
            [0, 3, 6].map(|k| start + k * width)
        );
        rig.sensor(0).windows = Some(Windows::new(93, 18));
        assert_eq!(starts(&rig, line, "FD 46 01", 3), [93, 147, 201]);
        assert_eq!(starts(&rig, line, "FD 60 01", 3), [44, 104, 164]);
    }
}

#[test]
fn a_winner_ignores_its_reply_delay_and_other_replies_keep_it() {
    let rig = Rig::new(FAST_LINE, [(0x0D00_0001, 1)]);
    rig.sensor(0).reply_delay_ms = 50;
    let time_of = |request| {
        let before = rig.bus().now();
        assert_ne!(rig.ask(request), "silence");
        rig.bus().last_exchange()[1].time - before
    };
    assert!(time_of("FD 46 01") < Duration::from_millis(8));
    assert!(time_of("01 03 0001 0001") > Duration::from_millis(50));
    assert!(time_of("FD 46 08 0D000001 03 0001 0001") > Duration::from_millis(50));
}

#[test]
fn modules_are_found_at_every_speed_and_format_with_or_without_their_echo() {
    for baud in [1200, 9600, 38_400, 57_600, 115_200, 230_400] {
        let short = LineSettings::new(baud);
        for line in [
            short,
            short
                .with_parity(Parity::Even)
                .with_stop_bits(StopBits::Two),
        ] {
            let rig = Rig::of(line, 6);
            (0..3).for_each(|module| rig.bus()[2 * module].set_echo(true));
            assert_all_found(&rig, 6);
        }
    }
}

#[test]
fn a_skew_of_up_to_nine_bits_is_absorbed() {
    let rig = Rig::of(FAST_LINE, 16);
    for round in 0..3 {
        for module in 0..16 {
            let skew = if module == round {
                78
            } else {
                rig.dice.below(79)
            };
            rig.bus()[module].set_skew(Duration::from_micros(skew as u64));
        }
        assert_all_found(&rig, 16);
    }
}

#[test]
fn a_module_that_cannot_see_a_start_bit_bears_under_half_a_bit_of_skew() {
    let rig = Rig::of(FAST_LINE, 4);
    (0..4).for_each(|module| rig.sensor(module).is_blind = true);
    rig.bus()[1].set_skew(Duration::from_micros(3));
    assert_all_found(&rig, 4);
    rig.bus()[1].set_skew(Duration::from_micros(30));
    assert!(rig.ask("FD 46 01").starts_with("damaged"));
    assert!(rig.bus().driver_conflicts() > 0);
}

#[test]
fn two_serial_numbers_with_the_same_low_28_bits_collide_and_the_scan_says_so() {
    let rig = Rig::new(
        FAST_LINE,
        [(0x1000_0005, 1), (0x2000_0005, 1), (3, 1), (9, 1)],
    );
    let scan = scan(&mut rig.master()).unwrap();
    let found = Vec::from_iter(scan.found.iter().map(|it| it.serial_number));
    assert_eq!((found, scan.is_doubtful), (vec![3, 9], true));
}

#[test]
fn a_scan_with_lost_frames_is_begun_again() {
    let rig = Rig::of(FAST_LINE, 3);
    rig.dice.is_noisy.set(true);
    let scans = (0..40).map(|_| scan(&mut rig.master()).unwrap());
    let counts = Vec::from_iter(scans.filter(|it| !it.is_doubtful).map(|it| it.found.len()));
    // If the very first frame is lost, the bus seems to have no such module.
    assert!(
        counts.iter().all(|count| matches!(count, 0 | 3)),
        "{counts:?}"
    );
    assert!(
        counts.iter().filter(|&&count| count == 3).count() > 20,
        "{counts:?}"
    );
}

#[test]
fn a_call_within_another_frame_opens_no_contest() {
    let rig = Rig::new(FAST_LINE, [(0x0D00_0001, 1)]);
    assert_eq!(rig.ask("02 10 0000 0003 06 00 FD 46 01 13 90"), "silence");
    assert_eq!(
        rig.ask("01 10 03E9 0003 06 00 FD 46 01 13 90"),
        "01 10 03 E9 00 03"
    );
    assert_eq!(rig.raw("55 FD 46 01 13 90"), "silence");
    assert_eq!(rig.raw("FD 46 01 13 90 55"), "silence");
    let pause = Symbol::Pause(Duration::from_micros(500));
    let late_byte = bytes("FD 46 01 13 90")
        .into_iter()
        .map(Symbol::Byte)
        .chain([pause, 0x55.into()]);
    assert_eq!(rig.bus().raw(late_byte), Reply::Silence);
}

#[test]
fn a_call_may_follow_a_good_frame_with_no_silence_at_all() {
    let rig = Rig::of(FAST_LINE, 3);
    let mut bus = rig.bus();
    for (command, answer) in [(1, 3), (2, 3), (2, 3), (2, 4)] {
        bus.transmit(rtu_frame(&[0xFD, 0x46, command]));
        // The winner's driver stays on for under a character.
        let heard = bus.receive(Duration::from_millis(10), Duration::from_micros(87));
        let frame = heard
            .frame()
            .unwrap()
            .iter()
            .skip_while(|&&byte| byte == 0xFF);
        assert_eq!(Vec::from_iter(frame.take(3).copied()), [0xFD, 0x46, answer]);
    }
}

#[test]
fn the_other_modules_keep_quiet_and_get_their_next_request() {
    let rig = Rig::new(
        LineSettings::new(9600),
        [(0x0D00_00FF, 3), (0x0D00_0100, 4)],
    );
    let others = devices::all().into_iter();
    for model in others.filter(|it| ["m2000-4da", "bvd-8", "dcon-dio"].contains(&it.name())) {
        rig.bus().add(&model).power_on();
    }
    rig.bus().wait(Duration::from_secs(1));
    let calls = [
        "FD 46 01",
        "FD 60 02",
        "FD 46 02",
        "FD 46 10 00 FF 00 00",
        "FD 46 08 0D000100 03 0001 0001",
    ];
    for request in [
        "10 04 9000 0001",
        "01 01 0000 0008",
        "03 03 0001 0001",
        "04 03 0001 0001",
    ] {
        for call in calls {
            let mut bus = rig.bus();
            bus.transmit(rtu_frame(&bytes(call)));
            // No more than t3.5 passes before the next request.
            let heard = bus.receive(Duration::from_secs(1), Duration::from_micros(4011));
            assert!(heard.frame().is_some(), "{call}: {heard}");
            let reply = bus.rtu(&bytes(request)).to_string();
            assert_eq!(reply[..5], request[..5], "after {call}");
        }
    }
    assert_eq!(rig.bus().driver_conflicts(), 0);
}
