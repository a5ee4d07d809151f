//! Framing, checksums and timing, on a wire shared with other traffic.

use dcon::classic::{AnalogIn, AnalogOut, Digital, Watchdog};
use dcon::{MAX_BODY, Refusal, Reply, checksum};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rs485_port::{Duration, Engine, LineError, Outcome, Serve};

use crate::bench::{Bench, Plant};

#[test]
fn the_checksum_works_both_ways() {
    let mut bench = Bench::new(());
    bench.expect(&[("$012B7", "")]);
    bench.plant.settings.checksum = true;
    bench.outcomes.clear();
    bench.expect(&[("$012", ""), ("$012B8", ""), ("$012b7", ""), ("$", "")]);
    assert_eq!(bench.outcomes, [Outcome::BadChecksum; 4]);
    bench.expect(&[("$012B7", "!01400640B0")]);
}

#[test]
fn every_address_is_ordinary_and_no_other_is_answered() {
    let mut bench = Bench::new(());
    for own in 0..=255 {
        bench.plant.settings.address = own;
        for asked in 0..=255 {
            bench.send(format!("${asked:02X}M\r"));
            bench.wait(Duration::from_millis(5));
        }
        assert_eq!(bench.listen(), format!("!{own:02X}PLANT\r"));
    }
    bench.expect(&[("$ffM", ""), ("$FFm", ""), ("$**M", ""), ("$F", "")]);
}

#[test]
fn a_character_error_anywhere_in_a_command_silences_it() {
    let mut bench = Bench::new(());
    for spoiled in 0..5 {
        let (before, after) = b"$01M\r".split_at(spoiled);
        bench.send(before);
        bench.slave.handle_error(LineError::Framing, bench.now);
        bench.send(&after[1..]);
        assert_eq!(bench.listen(), "");
        bench.expect(&[("$01M", "!01PLANT")]);
    }
}

#[test]
fn the_body_limit_holds_with_and_without_a_checksum() {
    for with_checksum in [false, true] {
        let mut bench = Bench::new(|_: &mut Plant, _: &[u8], _: &mut Reply| Ok(()));
        bench.plant.settings.checksum = with_checksum;
        for length in 0..600 {
            let mut command = format!("$01{}", "X".repeat(length));
            if with_checksum {
                command += &format!("{:02X}", checksum(command.as_bytes()));
            }
            bench.send(command + "\r");
            assert_eq!(bench.listen().is_empty(), length > MAX_BODY, "{length}");
        }
    }
}

#[test]
fn a_reply_that_is_too_long_is_refused_whole() {
    let mut bench = Bench::new(|_: &mut Plant, command: &[u8], reply: &mut Reply| {
        reply.text("!".repeat(dcon::parse_hex(&command[1..])?.into()));
        Ok::<_, Refusal>(())
    });
    let longest = "!".repeat(Reply::CAPACITY);
    bench.expect(&[("$017D", &longest), ("$017E", "?01"), ("$01400", "?01")]);
}

#[test]
fn a_broadcast_ends_with_a_cr_a_pause_or_the_next_command() {
    for (with_checksum, text, next) in [(false, "~**", "$02M\r"), (true, "~**D2", "$02MD3\r")] {
        let mut bench = Bench::new(Watchdog::new());
        bench.plant.settings.checksum = with_checksum;
        for (feeds, ending) in (1..).zip(["\r", "", next, "\r\n"]) {
            bench.send(format!("{text}{ending}"));
            assert_eq!((bench.listen(), bench.plant.feeds), (String::new(), feeds));
        }
        for character in text.bytes().chain(*b"\r") {
            bench.send([character]);
            bench.wait(Duration::from_secs(1));
        }
        assert_eq!(bench.plant.feeds, 5, "typed slowly, it counts once");
    }
}

#[test]
fn a_broadcast_with_the_wrong_ending_does_nothing() {
    for (with_checksum, texts) in [
        (false, ["~**D2", "~**0", "$**"]),
        (true, ["~**", "~**D3", "~**D2D2"]),
    ] {
        let mut bench = Bench::new(Watchdog::new());
        bench.plant.settings.checksum = with_checksum;
        for text in texts {
            for ending in ["\r", "", "$"] {
                bench.send(format!("{text}{ending}"));
                assert_eq!((bench.listen(), bench.plant.feeds), (String::new(), 0));
            }
        }
    }
}

#[test]
fn a_latch_with_no_cr_comes_before_the_command_behind_it() {
    let mut bench = Bench::new(Digital::new());
    bench.expect(&[("#**$014", "!1000000")]);
    bench.plant.settings.checksum = true;
    bench.plant.relays = 1;
    bench.expect(&[("#**77$014B9", "!101000073")]);
}

#[test]
fn a_reply_waits_for_a_quiet_wire_and_for_its_delay() {
    let mut bench = Bench::new(());
    for (text, delay, expected) in [
        ("$01M\r", 0, 2605),
        ("$01M\r\n", 0, 2605),
        ("$01M\r\0", 0, 2605),
        ("$01M\r", 1000, 2605),
        ("$01M\r", 655_350, 655_350),
    ] {
        bench.plant.settings.reply_delay = Duration::from_micros(delay);
        bench.send(text);
        let end = bench.now;
        assert_eq!(bench.listen(), "!01PLANT\r");
        assert_eq!(bench.replied_at.since(end).as_micros(), expected);
    }
}

#[test]
fn a_command_inside_a_modbus_frame_is_not_carried_out() {
    let mut bench = Bench::new(Digital::new());
    bench.send(b"\x02\x10\x00\x00\x00\x03\x06@01FF\r\x0A\x9C");
    assert_eq!((bench.listen(), bench.plant.relays), (String::new(), 0));
}

#[test]
fn characters_that_collide_with_a_reply_spoil_only_themselves() {
    let mut bench = Bench::new(Digital::new());
    bench.send("$01M\r");
    let now = bench.slave.deadline().unwrap();
    assert_eq!(bench.slave.poll(now, &mut bench.plant), Outcome::Reply);
    for &byte in b"@01FF\r" {
        bench.slave.handle_byte(byte, now);
    }
    assert_eq!(bench.listen(), "");
    let reply = Vec::from_iter(std::iter::from_fn(|| bench.slave.next_reply_byte()));
    assert_eq!(reply, b"!01PLANT\r");
    bench.expect(&[("@01", ">0000")]);
}

#[test]
fn new_line_settings_follow_the_reply_unless_it_failed() {
    for fail in [false, true] {
        let mut bench = Bench::new(|plant: &mut Plant, _: &[u8], _: &mut Reply| {
            plant.settings = dcon::Settings::new(2, 1200);
            Ok(())
        });
        bench.plant.settings.checksum = true;
        bench.fail_requests = fail;
        bench.expect(&[("$012B7", if fail { "?01A0" } else { "!0182" })]);
        assert_eq!(bench.slave.line().baud(), if fail { 9600 } else { 1200 });
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_noise_costs_the_next_command(
        noise in prop::collection::vec(
            prop_oneof![any::<u8>(), prop::sample::select(&b"$#%@~^!>?*012\r\n"[..])],
            0..300,
        ),
    ) {
        let mut bench = Bench::new(());
        bench.send(noise);
        bench.expect(&[("$01M", "!01PLANT")]);
    }

    #[test]
    fn a_refused_or_unknown_command_changes_nothing(command in "[$#%@~^]01[0-8CFPRS+.-]{0,8}") {
        let mut bench = Bench::new((AnalogIn::new(), AnalogOut::new(), Watchdog::new()));
        let before = bench.plant.clone();
        bench.send(command + "\r");
        let reply = bench.listen();
        prop_assert_eq!(bench.plant.answered, u32::from(!reply.is_empty()));
        if reply.is_empty() || reply == "?01\r" {
            prop_assert_eq!(Plant { answered: 0, ..bench.plant }, before);
        }
    }
}
