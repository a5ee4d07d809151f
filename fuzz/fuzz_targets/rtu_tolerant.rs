//! The tolerant RTU engine, on a bus with glitches, short silences and frames in disguise.
//!
//! Whatever it serves must be clean, end its run, follow nothing but good frames and glitches, and
//! lie inside no frame that was sent. It must serve the last frame of any run that it can forgive.

#![no_main]

use std::ops::Range;

use m2000_fuzz::modbus::{Plant, Witness, any_pdu, any_unit, frame, hiding, is_well_sized};
use m2000_fuzz::{Character, Input, hand_over, take_reply, trace};
use modbus_slave::{Glitches, Rtu, ShortSilences, Timing, Tolerance, TolerantRtu};
use rs485_port::{Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

const ADDRESS: u8 = 1;
/// In µs, at 9600 baud.
const CHARACTER: u32 = 1042;
const T1_5: u32 = 1563;
/// Silences after which the run goes on: none, under t1.5, and over it.
const GAPS: [u32; 3] = [0, 1000, 2500];
const BETWEEN_BURSTS: u32 = 16_000;

#[derive(Clone, Copy)]
struct Rules {
    glitches: bool,
    short_silences: bool,
    relaxed: bool,
}

struct Bench<T> {
    slave: TolerantRtu<(), T>,
    rules: Rules,
    now: Instant,
    /// Every character so far, and whether a gap that spoils a frame came before it.
    wire: Vec<(Character, bool)>,
    /// Where on the wire the engine last ended a frame.
    run_start: usize,
    /// Where the undamaged frames are.
    frames: Vec<Range<usize>>,
    served: Option<Range<usize>>,
}

fn is_glitch(character: Character) -> bool {
    matches!(character, Ok(0x00 | 0xFF) | Err(_)) && character != Err(LineError::Overrun)
}

impl<T: Tolerance> Bench<T> {
    fn send(&mut self, silence: u32, character: Character) {
        self.wait(silence + CHARACTER);
        let mut follows_gap = silence > T1_5 && !self.rules.relaxed;
        // An error and a 00h or FFh behind it are one character, which can only begin a frame.
        if let [.., (last @ Err(_), _)] = self.wire[self.run_start..]
            && self.rules.glitches
            && is_glitch(last)
            && matches!(character, Ok(0x00 | 0xFF))
        {
            self.wire.pop();
            follows_gap = true;
        }
        self.wire.push((character, follows_gap));
        hand_over(&mut self.slave, character, self.now);
    }

    fn wait(&mut self, micros: u32) {
        self.now += Duration::from_micros(micros);
        let now = self.now;
        while let Some(due) = self.slave.deadline().filter(|&due| now.has_reached(due)) {
            let mut witness = Witness::default();
            if self.slave.poll(due, &mut witness) == Outcome::Idle {
                assert_ne!(self.slave.deadline(), Some(due), "the engine is stuck");
                continue;
            }
            take_reply(&mut self.slave, None, due);
            trace!("{:02X?} -> {witness:02X?}", &self.wire[self.run_start..]);
            self.served = witness.0.map(|message| self.judge(&message));
            self.run_start = self.wire.len();
        }
    }

    /// The engine keeps a character with an error as FFh.
    fn bytes(&self, span: Range<usize>) -> Vec<u8> {
        let characters = self.wire[span].iter();
        characters.map(|(it, _)| it.unwrap_or(0xFF)).collect()
    }

    /// Checks a message that was served, and gives its place on the wire.
    fn judge(&self, message: &[u8]) -> Range<usize> {
        let frame = frame::to_rtu(message);
        let len = self.wire.len();
        let may_trim = self.rules.glitches && is_glitch(self.wire[len - 1].0);
        let span = (0..=usize::from(may_trim))
            .filter_map(|trimmed| Some((len - trimmed).checked_sub(frame.len())?..len - trimmed))
            .find(|span| span.start >= self.run_start && self.bytes(span.clone()) == frame)
            .expect("it does not end the run");
        let characters = &self.wire[span.clone()];
        assert!(characters.iter().all(|(it, _)| it.is_ok()), "it is damaged");
        assert!(characters[1..].iter().all(|(_, gap)| !gap), "it has a gap");
        assert!(self.can_begin_at(span.start), "it follows no good frame");
        let is_inside =
            |outer: &Range<usize>| outer.start < span.start && span.start + 1 < outer.end;
        assert!(!self.frames.iter().any(is_inside), "it is inside a frame");
        span
    }

    /// Whether only good frames and glitches lie between the run's start and `place`.
    fn can_begin_at(&self, place: usize) -> bool {
        let bytes = self.bytes(self.run_start..place);
        let mut reached = vec![false; bytes.len() + 1];
        reached[0] = true;
        for at in 0..bytes.len() {
            if reached[at] && self.rules.short_silences {
                frame::crc_matches(&bytes[at..]).for_each(|len| reached[at + len] = true);
            }
            let is_glitch = is_glitch(self.wire[self.run_start + at].0);
            reached[at + 1] |= reached[at] && self.rules.glitches && is_glitch;
        }
        reached[bytes.len()]
    }

    /// Whether the CRC passes somewhere but at the end of a frame, so that the run from `start`
    /// can be read in two ways.
    fn is_ambiguous(&self, start: usize) -> bool {
        let bytes = self.bytes(0..self.wire.len());
        let frames = || self.frames.iter().filter(|frame| frame.start >= start);
        let is_frame = |from: usize, to: usize| {
            let is_padded = |end| end <= to && bytes[end..to].iter().all(|&byte| byte == 0);
            frames().any(|frame| frame.start == from && is_padded(frame.end))
        };
        frames()
            .flat_map(|frame| frame.start.saturating_sub(2).max(start)..frame.start + 2)
            .any(|from| frame::crc_matches(&bytes[from..]).any(|len| !is_frame(from, from + len)))
    }

    /// Sends a frame, at times with glitches or damage. Returns whether that must be forgiven.
    fn send_frame(&mut self, message: &[u8], input: &mut Input) -> bool {
        use LineError::{Framing, Noise, Parity};
        let frame = frame::to_rtu(message);
        let [before, after] = [(); 2].map(|()| {
            let glitches = [Ok(0x00), Ok(0xFF), Err(Framing), Err(Parity), Err(Noise)];
            input.one_in(3).then(|| input.pick(&glitches))
        });
        if let Some(glitch) = before {
            self.send(input.pick(&GAPS), glitch);
        }
        let is_damaged = input.one_in(8);
        let characters = match is_damaged {
            true => input.damage(&frame),
            false => frame.iter().copied().map(Ok).collect(),
        };
        // A pause right after a good CRC is the end of a frame, to any engine.
        let pause_at = input
            .one_in(4)
            .then(|| input.below(frame.len()))
            .filter(|&at| !frame::crc_matches(&frame[..at]).any(|len| len + 1 >= at));
        for (at, character) in characters.into_iter().enumerate() {
            let silence = match at {
                0 => input.pick(&GAPS),
                _ if Some(at) != pause_at => 0,
                _ if self.rules.relaxed => BETWEEN_BURSTS,
                _ => T1_5 + 100,
            };
            self.send(silence, character);
            if at == 0 && !is_damaged {
                let start = self.wire.len() - 1;
                self.frames.push(start..start + frame.len());
            }
        }
        if let Some(glitch) = after {
            self.send(input.pick(&GAPS), glitch);
        }
        let has_glitch = before.or(after).is_some();
        let is_forgivable = self.rules.glitches || !has_glitch;
        is_forgivable && !is_damaged && pause_at.is_none() && is_well_sized(message)
    }
}

fn any_message(input: &mut Input) -> Vec<u8> {
    let unit = any_unit(input, ADDRESS);
    let mut message = [vec![unit], any_pdu(input, &Plant::places())].concat();
    message.truncate(254);
    match input.below(6) {
        3 => vec![2, 3, 2, input.byte(), input.byte()],
        4 => [
            vec![unit, 8, 0, 0],
            vec![input.byte(); 250 - 2 * input.below(4)],
        ]
        .concat(),
        5 => hiding(&frame::to_rtu(&message), input),
        _ => message,
    }
}

fn run<T: Tolerance>(glitches: bool, short_silences: bool, input: &mut Input) {
    let relaxed = input.one_in(4);
    let mut bench = Bench::<T> {
        slave: Rtu::new(ADDRESS, LineSettings::new(9600)).tolerating(),
        rules: Rules {
            glitches,
            short_silences,
            relaxed,
        },
        now: input.start_time(),
        wire: Vec::new(),
        run_start: 0,
        frames: Vec::new(),
        served: None,
    };
    bench
        .slave
        .set_relaxed_timing(relaxed.then_some(Timing::HOST_PAUSE));
    while !input.is_empty() {
        let (start, count) = (bench.wire.len(), 1 + input.below(5));
        let (mut must_forgive, mut unit) = (count == 1 || short_silences, 0);
        for _ in 0..count {
            let message = any_message(input);
            must_forgive &= bench.send_frame(&message, input);
            unit = message[0];
        }
        bench.served = None;
        bench.wait(50_000);
        assert_eq!(bench.slave.deadline(), None, "the run has not ended");
        if must_forgive && [0, ADDRESS].contains(&unit) && !bench.is_ambiguous(start) {
            assert_eq!(
                bench.served.as_ref(),
                bench.frames.last(),
                "it was not served"
            );
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    match input.below(4) {
        0 | 1 => run::<(Glitches, ShortSilences)>(true, true, input),
        2 => run::<Glitches>(true, false, input),
        _ => run::<ShortSilences>(false, true, input),
    }
});
