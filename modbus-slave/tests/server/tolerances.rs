//! Masters that glitch the line, or leave too little silence.

use modbus_slave::{
    Diagnostics, Glitches, Mode, Outcome, Rtu, RtuOrAscii, Serve, ShortSilences, Timing, Tolerance,
    TolerantRtu,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rs485_port::LineError;

use crate::device::Device;
use crate::master::{LINE, Master, rtu_frame};
use crate::rtu::passing_early;
use crate::{config, hex};

type Both = (Glitches, ShortSilences);
type Character = Result<u8, LineError>;

const GLITCHES: [Character; 5] = [
    Ok(0x00),
    Ok(0xFF),
    Err(LineError::Framing),
    Err(LineError::Parity),
    Err(LineError::Noise),
];

/// In µs: none, under t1.5, over it, and just under t3.5.
const GAPS: [u64; 4] = [0, 1000, 2500, 3900];

pub(crate) const REQUESTS: [&str; 20] = [
    "01 01 0000 0009",
    "01 02 0300 0009",
    "01 03 0400 0001",
    "01 04 0200 0002",
    "01 05 0001 FF00",
    "01 06 0001 1234",
    "01 07",
    "01 08 0000 1234",
    "01 08 0000 1234 5678",
    "01 08 0002 0000",
    "01 0B",
    "01 0F 0000 0009 02 FF01",
    "01 10 0001 0002 04 0001 0002",
    "01 11",
    "01 14 07 06 0001 0000 0002",
    "01 15 09 06 0001 0000 0001 1234",
    "01 16 0001 00FF 1200",
    "01 17 0000 0001 0001 0001 02 1234",
    "01 18 0000",
    "01 2B 0E 01 00",
];

/// Every kind of reply, some requests, and a maker's own function.
pub(crate) const NEIGHBOURS: [&str; 21] = [
    "02 01 01 05",
    "02 02 03 050607",
    "02 03 02 0005",
    "02 04 04 0005 0006",
    "02 05 0001 FF00",
    "02 07 55",
    "02 08 0000 1234 5678",
    "02 0B 0000 0001",
    "02 0C 06 0000 0001 0002",
    "02 0F 0000 0009",
    "02 10 0001 0002",
    "02 11 02 41 FF",
    "02 14 04 03 06 1234",
    "02 16 0001 00FF 1200",
    "02 17 02 1234",
    "02 18 0004 0001 1234",
    "02 2B 0E 01 01 00 00 01 00 01 41",
    "02 83 02",
    "02 41 010203",
    "02 03 9000 0001",
    "02 10 0001 0001 02 1234",
];

fn tolerant<T: Tolerance>() -> Master<TolerantRtu<Diagnostics, T>> {
    let engine = Rtu::new(1, LINE).tolerating().with_diagnostics();
    Master::new(engine, Device::default())
}

fn frame(body: &str) -> Vec<u8> {
    rtu_frame(&hex(body))
}

fn write() -> Vec<u8> {
    frame("01 06 0001 1234")
}

/// The longest frame that there is.
fn longest_echo(unit: u8) -> Vec<u8> {
    rtu_frame(&[&[unit, 8, 0, 0], &[0x5A; 250][..]].concat())
}

fn send_glitch(master: &mut Master<impl Serve<Device>>, glitch: Option<Character>) {
    match glitch {
        Some(Ok(byte)) => master.send(&[byte]),
        Some(Err(error)) => master.send_error(error),
        None => {}
    }
}

#[test]
fn a_glitch_on_either_side_of_any_request_is_dropped() {
    let special = [
        longest_echo(1),
        rtu_frame(&[hex("01 10 0000 007B F6"), vec![7; 246]].concat()),
        passing_early("01 06 0001"),
        passing_early("01 03 0200"),
        frame("00 06 0001 1234"),
    ];
    let glitches = || GLITCHES.map(Some).into_iter().chain([None]);
    for request in REQUESTS.map(frame).into_iter().chain(special) {
        let mut strict = Master::rtu();
        let reply = strict.raw(&request);
        for (before, after) in glitches().flat_map(|a| glitches().map(move |b| (a, b))) {
            for gap in [0, 2500] {
                let mut master = tolerant::<Glitches>();
                send_glitch(&mut master, before);
                master.wait(gap);
                master.send(&request);
                master.wait(gap);
                send_glitch(&mut master, after);
                let story = format!("{before:?} {request:02X?} {after:?}, gaps of {gap}");
                assert_eq!(master.raw(&[]), reply, "{story}");
                assert_eq!(master.app, strict.app, "{story}");
                assert_eq!(master.take_outcomes().len(), 1, "{story}");
            }
        }
    }
}

#[test]
fn an_error_and_the_byte_that_had_it_are_one_glitch() {
    for (request, byte) in [(write(), 0x00), (write(), 0xFF), (longest_echo(1), 0x00)] {
        let mut master = tolerant::<Glitches>();
        master.send_error(LineError::Framing);
        master.send(&[&[byte], &request[..]].concat());
        master.send_error(LineError::Framing);
        assert_eq!(master.raw(&[byte]), request);
    }
}

#[test]
fn nothing_else_is_taken_for_a_glitch() {
    let mut runs = vec![
        [vec![0, 0xFF], write()].concat(),
        [write(), vec![0xFF, 0]].concat(),
        [vec![0], frame("01 06 0001 1234 56")].concat(),
        [vec![0xFF], frame("01 10 0001 0002")].concat(),
        [frame("01 41 0102"), vec![0xFF]].concat(),
        [&write()[..4], &[0], &write()[4..]].concat(),
    ];
    runs.extend(
        (1..0xFF).flat_map(|byte| {
            [[vec![byte], write()], [write(), vec![byte]]].map(|run| run.concat())
        }),
    );
    let mut master = tolerant::<Both>();
    for run in runs {
        assert_eq!(
            (master.raw(&run), master.app.writes),
            (vec![], 0),
            "{run:02X?}"
        );
    }
    master.send_error(LineError::Overrun);
    assert_eq!(master.raw(&write()), []);
    assert_eq!(master.raw(&write()), write());
}

#[test]
fn a_gap_or_an_error_within_a_request_still_spoils_it() {
    let request = frame("01 06 0001 FFFF");
    for at in 1..8 {
        let mut master = tolerant::<Both>();
        master.send(&request[..at]);
        master.wait(2500);
        assert_eq!(master.raw(&request[at..]), []);
        master.send(&request[..at]);
        master.send_error(LineError::Parity);
        assert_eq!(master.raw(&request[at + 1..]), []);
        master.send(&request[..at]);
        master.send_error(LineError::Parity);
        assert_eq!(master.raw(&request[at..]), []);
        assert_eq!(master.take_outcomes(), [Outcome::Damaged; 3]);
    }
}

#[test]
fn each_tolerance_does_only_its_own_work() {
    let glitched = [vec![0], write()].concat();
    let hurried = [frame(NEIGHBOURS[2]), write()].concat();
    assert_eq!(tolerant::<ShortSilences>().raw(&glitched), []);
    assert_eq!(tolerant::<Glitches>().raw(&hurried), []);
    assert_eq!(Master::rtu().raw(&hurried), []);
    let engine = RtuOrAscii::new(Mode::Rtu, 1, LINE).tolerating::<Both>();
    let mut master = Master::new(engine, Device::default());
    assert_eq!(
        [master.raw(&glitched), master.raw(&hurried)],
        [write(), write()]
    );
    master.engine.set_mode(Mode::Ascii);
    assert_eq!(master.ask_ascii(&write()[..6]), write()[..6]);
}

#[test]
fn a_request_is_served_however_soon_after_a_good_frame() {
    let special = [
        longest_echo(2),
        passing_early("02 03 02"),
        passing_early("02 03 0200"),
        passing_early("02 03 04 0000"),
    ];
    let requests = [
        write(),
        frame("00 06 0001 1234"),
        longest_echo(1),
        frame("01 41 00"),
    ];
    for before in NEIGHBOURS.map(frame).into_iter().chain(special) {
        for (request, gap) in requests.iter().flat_map(|it| GAPS.map(|gap| (it, gap))) {
            let (mut strict, mut master) = (Master::rtu(), tolerant::<Both>());
            master.send(&before);
            master.wait(gap);
            let story = format!("{before:02X?} {gap} {request:02X?}");
            assert_eq!(master.raw(request), strict.raw(request), "{story}");
            assert_eq!(master.app, strict.app, "{story}");
            let counters = master.engine.diagnostics().counters();
            assert_eq!(
                (counters.good_frames, counters.damaged_frames),
                (2, 0),
                "{story}"
            );
        }
    }
}

#[test]
fn a_request_is_served_at_once_after_our_own_reply() {
    let mut master = tolerant::<Both>();
    for _ in 0..3 {
        master.send(&write());
        master.wait(4011);
        assert_eq!(master.take_reply(), write());
    }
}

#[test]
fn a_request_after_a_damaged_frame_or_before_another_is_not_served() {
    for bit in 0..56 {
        let mut damaged = frame(NEIGHBOURS[2]);
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_eq!(tolerant::<Both>().raw(&[damaged, write()].concat()), []);
    }
    let mut master = tolerant::<Both>();
    master.raw(&[write(), frame(NEIGHBOURS[2])].concat());
    assert_eq!(
        (master.take_outcomes(), master.app.writes),
        (vec![Outcome::Ignored], 0)
    );
}

/// Good frames of a neighbour's that begin like a shorter good frame, with `inner` right behind.
fn disguises(inner: &[u8], padding: usize) -> Vec<Vec<u8>> {
    let count = (5 + inner.len() + padding) as u8;
    let heads = [
        vec![2, 3, count, 0, 0, 1],
        vec![2, 0x41, 9],
        vec![2, 8, 0, 0],
        vec![2, 6, 0, 0, 0, 0],
    ];
    let disguise =
        |head: Vec<u8>| rtu_frame(&[&rtu_frame(&head), inner, &vec![0; padding]].concat());
    heads.map(disguise).into()
}

#[test]
fn a_request_inside_a_frame_is_not_served_even_behind_a_good_crc() {
    // Some of these end in a request and one glitch, if the outer CRC is counted in.
    for len in 1..100 {
        let request = rtu_frame(
            &[
                vec![1, 16, 0, 0, 0, len, 2 * len],
                vec![7; 2 * usize::from(len)],
            ]
            .concat(),
        );
        for cut in 0..=2 {
            for outer in disguises(&request[..request.len() - cut], 0) {
                for (before, after) in [
                    (&[][..], &[][..]),
                    (&[0], &[0]),
                    (&frame(NEIGHBOURS[2]), &[0xFF]),
                ] {
                    let mut master = tolerant::<Both>();
                    let reply = master.raw(&[before, &outer, after].concat());
                    assert_eq!((reply, master.app.writes), (vec![], 0), "{outer:02X?}");
                }
            }
        }
    }
}

#[test]
fn a_burst_that_ends_with_a_request_inside_a_frame_is_not_served() {
    for outer in disguises(&write(), 4) {
        let mut master = tolerant::<Both>();
        master.engine.set_relaxed_timing(Some(Timing::HOST_PAUSE));
        let (head, tail) = outer.split_at(outer.len() - 6);
        master.send(head);
        master.wait(16_000);
        assert_eq!((master.raw(tail), master.app.writes), (vec![], 0));
        assert_eq!(master.take_outcomes(), [Outcome::Ignored]);
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn a_request_is_served_after_any_number_of_hurried_and_glitched_frames(
        frames in vec((select(&NEIGHBOURS[..]), select(&GAPS[..]), [any::<bool>(); 2], select(&GLITCHES[..])), 1..80),
    ) {
        let mut master = tolerant::<Both>();
        for (neighbour, gap, [before, after], glitch) in frames {
            send_glitch(&mut master, before.then_some(glitch));
            master.send(&frame(neighbour));
            send_glitch(&mut master, after.then_some(glitch));
            master.wait(gap);
        }
        prop_assert_eq!((master.raw(&write()), master.app.writes), (write(), 1));
    }

    #[test]
    fn a_request_is_served_after_any_garbage_and_t3_5(garbage in vec(any::<u8>(), 1..600)) {
        let mut master = tolerant::<Both>();
        master.send(&garbage);
        master.wait(4011);
        prop_assert_eq!((master.raw(&write()), master.app.writes), (write(), 1));
    }
}
