//! A protocol that repeats each request, so that its own echo would set it off again.

use std::collections::VecDeque;

use rs485_port::{Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

use crate::bench::{Bench, MILLISECOND};

/// First bytes of requests that are answered.
pub(crate) const REPEAT: u8 = b'r';
pub(crate) const STALL: u8 = b's';
pub(crate) const DOUBLE_SPEED: u8 = b'd';
/// The first byte of a request that is not.
pub(crate) const DOUBLE_SPEED_QUIETLY: u8 = b'q';

pub(crate) struct Parrot {
    line: LineSettings,
    frame: Vec<u8>,
    damaged: bool,
    deadline: Option<Instant>,
    reply: VecDeque<u8>,
    /// Ends frames at this byte, as a text protocol does, and not only by silence.
    pub(crate) terminator: Option<u8>,
    /// The longest time between the stamps of two characters of one frame, in µs.
    pub(crate) longest_step: u32,
    pub(crate) errors: Vec<LineError>,
    pub(crate) outcomes: Vec<Outcome>,
}

impl Parrot {
    pub(crate) fn new(line: LineSettings) -> Self {
        Self {
            line,
            frame: Vec::new(),
            damaged: false,
            deadline: None,
            reply: VecDeque::new(),
            terminator: None,
            longest_step: 0,
            errors: Vec::new(),
            outcomes: Vec::new(),
        }
    }

    fn character_at(&mut self, now: Instant) {
        let overdue = self
            .deadline
            .is_some_and(|deadline| now.has_reached(deadline));
        assert!(!overdue, "a character came before the poll that was due");
        let silence = self.line.character_time().as_micros() * 7 / 2;
        let deadline = now + Duration::from_micros(silence);
        if let Some(earlier) = self.deadline.replace(deadline) {
            self.longest_step = self.longest_step.max(deadline.since(earlier).as_micros());
        }
    }
}

impl Engine for Parrot {
    fn handle_byte(&mut self, byte: u8, now: Instant) {
        self.character_at(now);
        self.frame.push(byte);
        if self.terminator == Some(byte) {
            self.deadline = Some(now);
        }
    }

    fn handle_error(&mut self, error: LineError, now: Instant) {
        self.character_at(now);
        self.damaged = true;
        self.errors.push(error);
    }

    fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    fn next_reply_byte(&mut self) -> Option<u8> {
        self.reply.pop_front()
    }

    fn fail_request(&mut self) {
        self.reply = VecDeque::from(*b"failed");
    }

    fn line(&self) -> LineSettings {
        self.line
    }
}

impl Serve<Bench> for Parrot {
    fn poll(&mut self, now: Instant, bench: &mut Bench) -> Outcome {
        if self
            .deadline
            .take_if(|deadline| now.has_reached(*deadline))
            .is_none()
        {
            return Outcome::Idle;
        }
        let frame = std::mem::take(&mut self.frame);
        let outcome = match frame.first() {
            _ if std::mem::take(&mut self.damaged) => Outcome::Damaged,
            Some(&(REPEAT | STALL | DOUBLE_SPEED)) => Outcome::Reply,
            Some(&DOUBLE_SPEED_QUIETLY) => Outcome::Broadcast,
            _ => Outcome::Ignored,
        };
        match frame.first().filter(|_| outcome != Outcome::Damaged) {
            Some(&STALL) => bench.wire().now += 25 * MILLISECOND,
            Some(&(DOUBLE_SPEED | DOUBLE_SPEED_QUIETLY)) => {
                self.line = LineSettings::new(self.line.baud() * 2);
            }
            _ => {}
        }
        if outcome == Outcome::Reply {
            self.reply = frame.into();
        }
        self.outcomes.push(outcome);
        outcome
    }
}
