//! RTU framing, and the faults of a real two-wire bus.

use modbus_slave::{
    Diagnostics, Duration, Engine, Instant, LineSettings, Outcome, Rtu, Serve, Timing,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rs485_port::{LineError, Parity, StopBits};

use crate::device::Device;
use crate::master::{LINE, Master, rtu_frame};
use crate::{config, hex};

const ERRORS: [LineError; 4] = [
    LineError::Parity,
    LineError::Framing,
    LineError::Overrun,
    LineError::Noise,
];

type Bus = Master<Rtu<Diagnostics>>;

/// A request whose reply is itself.
fn write() -> Vec<u8> {
    rtu_frame(&hex("01 06 0001 1234"))
}

/// Requests that pass their CRC a byte early, since it ends in 00.
pub(crate) fn passing_early(head: &str) -> Vec<u8> {
    let frames = (0..=u16::MAX).map(|value| rtu_frame(&hex(&format!("{head} {value:04X}"))));
    frames
        .into_iter()
        .find(|frame| frame.ends_with(&[0]))
        .unwrap()
}

#[track_caller]
fn assert_one_damaged_frame_then_service(master: &mut Bus) {
    master.settle();
    assert_eq!((master.take_reply(), master.app.writes), (vec![], 0));
    assert!(matches!(
        master.take_outcomes()[..],
        [Outcome::Damaged | Outcome::BadChecksum]
    ));
    let counters = master.engine.diagnostics().counters();
    assert_eq!((counters.damaged_frames, counters.good_frames), (1, 0));
    assert_eq!(master.raw(&write()), write());
}

/// Each timing with a line, and the character time, t1.5 and t3.5 that follow, in µs.
fn timings() -> Vec<(Bus, u64, u64)> {
    let even = |baud| LineSettings::new(baud).with_parity(Parity::Even);
    let two_stop_bits = LineSettings::new(9600).with_stop_bits(StopBits::Two);
    let cases = [
        (Timing::Standard, even(50), 220_000, 330_000, 770_000),
        (Timing::Standard, even(300), 36_667, 55_000, 128_334),
        (Timing::Standard, even(9600), 1146, 1719, 4011),
        (Timing::Standard, even(19_200), 573, 859, 2006),
        (Timing::Standard, even(38_400), 287, 750, 1750),
        (Timing::Standard, LineSettings::new(921_600), 11, 750, 1750),
        (Timing::TrueCharacters, even(115_200), 96, 143, 335),
        (Timing::CharacterBits(10), two_stop_bits, 1042, 1562, 3646),
    ];
    let build = |(timing, line, character, t15, t35)| {
        let mut master = Master::rtu();
        master.engine.set_timing(timing);
        master.engine.set_line(line);
        master.character = character;
        (master, t15, t35)
    };
    cases.map(build).into()
}

#[test]
fn a_frame_ends_after_t3_5_and_no_sooner() {
    for (mut master, _, t35) in timings() {
        master.send(&write());
        let early = master.now + Duration::from_micros(t35 as u32 - 1);
        assert_eq!(master.engine.poll(early, &mut master.app), Outcome::Idle);
        master.wait(t35 + 3);
        assert_eq!(master.take_reply(), write());
        assert_eq!(master.engine.deadline(), None);
    }
}

#[test]
fn a_gap_spoils_a_frame_only_when_over_t1_5() {
    for split in 1..8 {
        for (mut master, t15, _) in timings() {
            master.send(&write()[..split]);
            master.wait(t15);
            assert_eq!(master.raw(&write()[split..]), write());
        }
        for sixteenths in 0..16 {
            for (mut master, t15, t35) in timings() {
                let longest = t35 - u64::from(master.character / 4);
                master.send(&write()[..split]);
                master.wait(t15 + 3 + (longest - t15 - 3) * sixteenths / 16);
                master.send(&write()[split..]);
                assert_one_damaged_frame_then_service(&mut master);
            }
        }
    }
}

#[test]
fn a_matching_crc_does_not_end_a_frame() {
    let request = passing_early("01 06 0001");
    assert_eq!(Master::rtu().raw(&request), request);
    // A trailing 00 passes the CRC too, and makes the request too long.
    assert_eq!(
        Master::rtu().raw(&[write(), vec![0]].concat()),
        rtu_frame(&[1, 0x86, 3])
    );
}

#[test]
fn a_glitch_glued_before_a_frame_spoils_it() {
    for glitch in 0..=255 {
        let mut master = Master::rtu();
        master.send(&[&[glitch], &write()[..]].concat());
        assert_one_damaged_frame_then_service(&mut master);
    }
}

#[test]
fn any_flipped_bit_is_a_bad_checksum() {
    for bit in 0..64 {
        let (mut master, mut frame) = (Master::rtu(), write());
        frame[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(master.raw(&frame), []);
        assert_eq!(master.take_outcomes(), [Outcome::BadChecksum]);
        assert!(!master.engine.take_character_error());
    }
}

#[test]
fn a_character_error_anywhere_spoils_the_frame() {
    for error in ERRORS {
        for at in 0..=8 {
            let mut master = Master::rtu();
            master.send(&write()[..at]);
            master.send_error(error);
            master.send(&write()[at..]);
            assert_one_damaged_frame_then_service(&mut master);
            let overruns = master.engine.diagnostics().counters().overruns;
            assert_eq!(overruns, (error == LineError::Overrun).into());
            assert!(master.engine.take_character_error() && !master.engine.take_character_error());
        }
    }
}

#[test]
fn polling_before_the_deadline_changes_nothing() {
    for pause in [None, Some(Timing::HOST_PAUSE)] {
        let mut master = Master::rtu();
        master.engine.set_relaxed_timing(pause);
        master.send(&write());
        master.send_error(LineError::Noise);
        let deadline = master.engine.deadline().unwrap();
        while master.now != deadline {
            assert_eq!(
                master.engine.poll(master.now, &mut master.app),
                Outcome::Idle
            );
            master.now += Duration::from_micros(1);
        }
        assert_one_damaged_frame_then_service(&mut master);
    }
}

#[test]
fn frames_are_3_to_256_bytes_long() {
    let echo = |len: usize| rtu_frame(&[&[1, 8, 0, 0], &vec![0x5A; len - 6][..]].concat());
    for len in 250..=256 {
        assert_eq!(Master::rtu().raw(&echo(len)), echo(len));
    }
    for frame in [
        vec![1],
        rtu_frame(&[]),
        echo(257),
        echo(258),
        echo(512 + 8),
        echo(65_536 + 8),
    ] {
        let mut master = Master::rtu();
        master.send(&frame);
        assert_one_damaged_frame_then_service(&mut master);
    }
    let mut master = Master::rtu();
    master.expect("01", "");
    assert_eq!(master.take_outcomes(), [Outcome::Ignored]);
}

#[test]
fn an_unknown_function_is_refused_only_if_for_us() {
    let mut master = Master::rtu();
    for function in
        (0..=255).filter(|code| !<Device as modbus_slave::Registers>::FUNCTIONS.contains(code))
    {
        assert_eq!(
            master.ask_rtu(&[1, function, 9, 9]),
            [1, function | 0x80, 1]
        );
        assert_eq!(master.ask_rtu(&[2, function, 9, 9]), []);
    }
}

#[test]
fn bytes_that_arrive_during_a_reply_are_counted_and_dropped() {
    for sent in 0..8 {
        for intruder in [vec![0xFF], rtu_frame(&hex("01 06 0002 0000"))] {
            for ends_first in [false, true] {
                let mut master = Master::rtu();
                master.send(&write());
                master.settle();
                let mut reply: Vec<_> = (0..sent)
                    .filter_map(|_| master.engine.next_reply_byte())
                    .collect();
                master.send(&intruder);
                if ends_first {
                    master.settle();
                }
                reply.extend(master.take_reply());
                master.settle();
                assert_eq!((reply, master.app.writes), (write(), 1));
                assert_eq!(master.take_outcomes(), [Outcome::Reply, Outcome::Damaged]);
                assert_eq!(master.raw(&write()), write());
            }
        }
    }
}

#[test]
fn bursts_are_served_only_with_relaxed_timing() {
    let heads = [
        "01 06 0001",
        "01 10 0001 0001 02",
        "01 16 0001 00FF",
        "01 17 0000 0001 0001 0001 02",
        "01 08 0000",
    ];
    for request in heads.map(passing_early) {
        let reply = Master::rtu().raw(&request);
        for burst in 1..request.len() {
            for pause in [None, Some(Timing::HOST_PAUSE)] {
                let mut master = Master::rtu();
                master.engine.set_relaxed_timing(pause);
                master.engine.set_timing(Timing::TrueCharacters);
                master.engine.set_line(LineSettings::new(115_200));
                master.character = 0;
                for bytes in request.chunks(burst) {
                    master.wait(16_000);
                    master.send(bytes);
                }
                master.settle();
                let served =
                    master.take_reply() == reply && master.take_outcomes() == [Outcome::Reply];
                assert_eq!(
                    served,
                    pause.is_some(),
                    "{request:02X?} in bursts of {burst}"
                );
            }
        }
    }
}

#[test]
fn relaxed_timing_does_not_delay_a_whole_request() {
    for request in [
        "01 01 0000 0009",
        "01 06 0001 1234",
        "01 0F 0000 0009 02 FF01",
        "01 16 0001 00FF 1200",
        "01 17 0000 0001 0001 0001 02 1234",
    ] {
        let mut master = Master::rtu();
        master
            .engine
            .set_relaxed_timing(Some(Duration::from_secs(9)));
        master.send(&rtu_frame(&hex(request)));
        master.wait(4011);
        assert_eq!(master.take_outcomes(), [Outcome::Reply]);
        master.take_reply();
        master.send(&[1]);
        master.wait(260_000);
        assert_eq!(master.take_outcomes(), [Outcome::Damaged]);
    }
}

#[test]
fn the_clock_may_wrap_at_any_point() {
    for before_wrap in (0..16_000).step_by(97) {
        let mut master = Master::rtu();
        master.now = Instant::from_micros(u32::MAX - before_wrap);
        assert_eq!(master.raw(&write()), write());
        // Exactly one turn of the clock later, the rest of a frame must not join its start.
        master.send(&write()[..4]);
        master.wait(1 << 32);
        assert_eq!(master.raw(&write()[4..]), []);
        master.wait(5 << 31);
        assert_eq!(master.raw(&write()), write());
    }
}

#[test]
fn a_reply_leaves_whole_after_a_change_of_address_and_speed() {
    let mut master = Master::rtu();
    master.send(&write());
    master.settle();
    master.engine.set_address(9);
    master.engine.set_line(LineSettings::new(1200));
    assert_eq!(master.take_reply(), write());
    assert_eq!(
        (master.engine.address(), master.engine.line().baud()),
        (9, 1200)
    );
    master.character = 8334;
    master.expect("01 07", "");
    master.expect("09 07", "09 07 00");
}

#[test]
fn a_stalled_processor_is_back_in_step_for_the_next_request() {
    for heard_before in 0..8 {
        let mut master = Master::new(Rtu::new(1, LINE), Device::default());
        master.send(&write()[..heard_before]);
        // The UART has kept one byte and lost the others, and nobody polled.
        master.now += Duration::from_millis(20);
        master.engine.handle_byte(write()[heard_before], master.now);
        master.engine.handle_error(LineError::Overrun, master.now);
        master.wait(4011);
        assert_eq!((master.raw(&write()), master.app.writes), (write(), 1));
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn neighbours_traffic_is_ignored_even_with_our_request_inside(
        frames in vec((2..=247u8, vec(any::<u8>(), 1..40), vec(any::<u8>(), 0..40)), 1..6),
    ) {
        let mut master = Master::rtu();
        for (unit, before, after) in &frames {
            master.send(&rtu_frame(&[&[*unit], &before[..], &write(), after].concat()));
            master.wait(4011);
        }
        prop_assert_eq!((master.take_reply(), master.app.writes), (vec![], 0));
        prop_assert_eq!(master.take_outcomes(), vec![Outcome::Ignored; frames.len()]);
        prop_assert_eq!(master.raw(&write()), write());
    }

    #[test]
    fn a_request_is_served_after_any_garbage_and_t3_5(
        garbage in vec((prop_oneof![9 => any::<u8>().prop_map(Ok), 1 => select(&ERRORS[..]).prop_map(Err)], prop_oneof![9 => Just(0), 1 => 0..6000u64]), 1..400),
        timing in 0..timings().len(),
    ) {
        let (mut master, _, t35) = timings().swap_remove(timing);
        for (character, pause) in garbage {
            master.wait(pause);
            match character {
                Ok(byte) => master.send(&[byte]),
                Err(error) => master.send_error(error),
            }
        }
        master.wait(t35);
        prop_assert_eq!((master.raw(&write()), master.app.writes), (write(), 1));
    }
}
