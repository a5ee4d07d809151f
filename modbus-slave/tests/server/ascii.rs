//! ASCII framing, and the engine that changes between it and RTU.

use modbus_slave::{
    Ascii, Diagnostics, Duration, Engine, Instant, Mode, Outcome, RtuOrAscii, Serve,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use rs485_port::LineError;

use crate::config;
use crate::device::Device;
use crate::master::{LINE, Master, ascii_frame, rtu_frame};

/// A request whose reply is itself.
const WRITE: &[u8] = b":01060001ABCD80\r\n";
const WRITE_BODY: [u8; 6] = [1, 6, 0, 1, 0xAB, 0xCD];

#[track_caller]
fn assert_one_damaged_frame_then_service(master: &mut Master<Ascii<Diagnostics>>) {
    assert_eq!((master.raw(WRITE), master.app.writes), (WRITE.to_vec(), 1));
    let counters = master.engine.diagnostics().counters();
    assert_eq!((counters.damaged_frames, counters.good_frames), (1, 1));
}

#[test]
fn lower_case_is_accepted_and_answered_in_upper_case() {
    assert_eq!(Master::ascii().raw(&WRITE.to_ascii_lowercase()), WRITE);
}

#[test]
fn a_colon_starts_over_at_any_point() {
    for cut in 1..WRITE.len() {
        let mut master = Master::ascii();
        master.send(&WRITE[..cut]);
        assert_one_damaged_frame_then_service(&mut master);
    }
}

#[test]
fn any_wrong_missing_or_extra_character_drops_the_frame() {
    for at in 0..WRITE.len() {
        let mut frames = vec![[&WRITE[..at], &WRITE[at + 1..]].concat()];
        for wrong in [b'7', b'G', b'/', b'@', b'`', b' ', 0, 0xB0] {
            frames.push([&WRITE[..at], &[wrong], &WRITE[at + 1..]].concat());
            if at > 0 {
                frames.push([&WRITE[..at], &[wrong], &WRITE[at..]].concat());
            }
        }
        for frame in frames {
            let mut master = Master::ascii();
            assert_eq!(master.raw(&frame), []);
            assert_one_damaged_frame_then_service(&mut master);
        }
    }
    let mut master = Master::ascii();
    master.raw(b":01060001ABCD81\r\n:01FF\r\n:\r\n");
    assert_eq!(
        master.take_outcomes(),
        [Outcome::BadChecksum, Outcome::Damaged, Outcome::Damaged]
    );
}

#[test]
fn a_character_error_anywhere_spoils_the_frame() {
    for at in 1..WRITE.len() {
        let mut master = Master::ascii();
        master.send(&WRITE[..at]);
        master.send_error(LineError::Overrun);
        assert_eq!(master.raw(&WRITE[at..]), []);
        assert_one_damaged_frame_then_service(&mut master);
        assert_eq!(master.engine.diagnostics().counters().overruns, 1);
    }
}

#[test]
fn frames_reach_513_characters() {
    let echo = |len: usize| ascii_frame(&[&[1, 8, 0, 0], &vec![0x5A; (len - 13) / 2][..]].concat());
    assert_eq!(
        (Master::ascii().raw(&echo(513)), echo(513).len()),
        (echo(513), 513)
    );
    for len in [515, 517, 513 + 512, 140_001] {
        let mut master = Master::ascii();
        assert_eq!(master.raw(&echo(len)), []);
        assert_one_damaged_frame_then_service(&mut master);
    }
    assert!(size_of::<Ascii>() < 300 && size_of::<RtuOrAscii>() < 340);
}

#[test]
fn the_pause_between_characters_is_limited_as_set() {
    let cases = [
        (None, 1_000_000, true),
        (None, 1_000_001, false),
        (Some(Some(Duration::from_millis(50))), 50_000, true),
        (Some(Some(Duration::from_millis(50))), 50_001, false),
        (Some(Some(Duration::from_secs(4000))), 1_800_000_000, true),
        (Some(None), 20_000_000_000, true),
    ];
    for (timeout, pause, served) in cases {
        for split in 1..WRITE.len() {
            let mut master = Master::ascii();
            master.character = 0;
            if let Some(timeout) = timeout {
                master.engine.set_ascii_timeout(timeout);
            }
            master.send(&WRITE[..split]);
            master.wait(pause);
            assert_eq!(master.raw(&WRITE[split..]) == WRITE, served);
            assert_eq!(master.raw(WRITE), WRITE);
        }
    }
}

#[test]
fn any_character_can_end_requests_but_replies_end_in_lf() {
    for end in (0..=255).filter(|&end| end != b'\n') {
        let mut master = Master::ascii();
        let change = [1, 8, 0, 3, end, 0];
        assert_eq!(master.ask_ascii(&change), change);
        assert_eq!(master.raw(WRITE), []);
        assert_eq!(
            master.raw(&[&WRITE[..WRITE.len() - 1], &[end]].concat()),
            WRITE
        );
        master.engine.set_end_character(b'\n');
        assert_eq!(master.raw(WRITE), WRITE);
    }
}

#[test]
fn noise_that_ends_in_cr_costs_no_request_when_the_end_character_is_a_colon() {
    for noise in [&b"\r"[..], b":\r", b":01?6\r", b":01060001ABCD81\r"] {
        let mut master = Master::ascii();
        master.engine.set_end_character(b':');
        let request = [noise, &WRITE[..WRITE.len() - 1], b":"].concat();
        assert_eq!(master.raw(&request), WRITE, "{}", noise.escape_ascii());
    }
}

#[test]
fn a_request_that_arrives_during_a_reply_is_counted_and_dropped() {
    let intruder = ascii_frame(&[1, 6, 0, 2, 0, 0]);
    for sent in 0..WRITE.len() {
        for overlap in 1..=intruder.len() {
            let mut master = Master::ascii();
            master.send(WRITE);
            master.settle();
            let mut reply: Vec<_> = (0..sent)
                .filter_map(|_| master.engine.next_reply_byte())
                .collect();
            master.send(&intruder[..overlap]);
            master.settle();
            reply.extend(master.take_reply());
            assert_eq!(
                (&reply[..], master.raw(&intruder[overlap..])),
                (WRITE, vec![])
            );
            assert_eq!(master.take_outcomes(), [Outcome::Reply, Outcome::Damaged]);
            assert_eq!(master.raw(WRITE), WRITE);
        }
    }
}

#[test]
fn a_reply_leaves_in_the_mode_of_its_request() {
    let frame = |mode, body: &[u8]| {
        if mode == Mode::Rtu {
            rtu_frame(body)
        } else {
            ascii_frame(body)
        }
    };
    for (old, new) in [(Mode::Rtu, Mode::Ascii), (Mode::Ascii, Mode::Rtu)] {
        for fails in [false, true] {
            let mut master = Master::new(RtuOrAscii::new(old, 1, LINE), Device::default());
            master.send(&frame(old, &WRITE_BODY));
            master.settle();
            master.engine.set_mode(new);
            assert_eq!(master.engine.mode(), new);
            if fails {
                master.engine.fail_request();
            }
            assert_eq!(
                master.take_reply(),
                frame(old, if fails { &[1, 0x86, 4] } else { &WRITE_BODY })
            );
            assert_eq!(master.raw(&frame(old, &WRITE_BODY)), []);
            // Setting the mode that it has must not disturb a request on its way in.
            master.send(&frame(new, &WRITE_BODY)[..3]);
            master.engine.set_mode(new);
            assert_eq!(
                master.raw(&frame(new, &WRITE_BODY)[3..]),
                frame(new, &WRITE_BODY)
            );
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn a_request_is_served_straight_after_any_garbage(
        garbage in vec(prop_oneof![any::<u8>(), select(&b":\r\n23aF"[..])], 0..600),
    ) {
        let mut master = Master::ascii();
        master.engine.set_ascii_timeout(None);
        master.send(&garbage);
        prop_assert_eq!((master.raw(WRITE), master.app.writes), (WRITE.to_vec(), 1));
    }

    #[test]
    fn a_frame_taken_at_once_gives_what_its_characters_give(
        before in vec(select(&b":\r\n0x"[..]), 0..2),
        body in prop_oneof![Just(WRITE_BODY.to_vec()), vec(0..4u8, 0..4), vec(1..2u8, 252..258)],
        changes in vec((any::<Index>(), select(&b":\r\n/09@AFG`afg\x10\xC1"[..])), 0..2),
    ) {
        let mut frame = ascii_frame(&body);
        for (at, character) in &changes {
            *at.get_mut(&mut frame) = *character;
        }
        let results = [false, true].map(|is_whole| {
            let (mut engine, mut device) = (Ascii::new(1, LINE), Device::default());
            let now = Instant::default();
            before.iter().for_each(|&byte| engine.handle_byte(byte, now));
            if !(is_whole && engine.handle_frame(&frame, now)) {
                // Else this would compare one way with itself.
                assert!(!is_whole || !before.is_empty() || !changes.is_empty() || body.len() > 254);
                frame.iter().for_each(|&byte| engine.handle_byte(byte, now));
            }
            let outcome = engine.poll(now, &mut device);
            let reply: Vec<u8> = std::iter::from_fn(|| engine.next_reply_byte()).collect();
            (outcome, reply, engine.deadline(), device.writes)
        });
        prop_assert_eq!(&results[0], &results[1]);
    }
}
