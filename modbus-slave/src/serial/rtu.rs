//! RTU: binary frames between silences, with a CRC.

use super::framing::{Buffer, Damage, Framing, HasRtu};
use super::timing::{Limits, Rules};
use crate::crc16;
use crate::server::is_whole_request;
use rs485_port::{Instant, LineSettings};

const CRC_LEN: usize = 2;

// What `filled` holds besides a count. Both lie past the end of the buffer, so one check of bounds
// keeps a byte out of a frame that is too long, out of a spoiled one, and out of a reply.

/// What is arriving cannot be a good frame.
const SPOILED: u16 = 0x101;
/// A reply has the buffer. The low byte says where its last byte is.
const REPLYING: u16 = 0x200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Line {
    Silent,
    /// Less than t3.5 has been seen to pass since the last character.
    Active,
    /// t3.5 has passed, but what came is no good frame, and more of it may be on the way.
    Lingering,
}

/// The state of RTU framing.
#[derive(Clone, Copy, Debug)]
pub struct RtuFraming {
    /// The bytes received, [`SPOILED`], or [`REPLYING`].
    filled: u16,
    line: Line,
    /// The bytes of the reply that have left; 255 if there is none.
    sent: u8,
    last_arrival: Instant,
    limits: Limits,
}

impl RtuFraming {
    pub(super) const fn new(line: LineSettings) -> Self {
        Self {
            filled: 0,
            line: Line::Silent,
            sent: u8::MAX,
            last_arrival: Instant::from_micros(0),
            limits: Rules::DEFAULT.limits(line),
        }
    }

    /// Forgets a frame that is half received.
    #[inline(always)]
    pub(super) fn reset(&mut self) {
        self.line = Line::Silent;
        if !self.is_replying() {
            self.filled = 0;
        }
    }

    #[inline(always)]
    fn spoil(&mut self) {
        if !self.is_replying() {
            self.filled = SPOILED;
        }
    }

    #[inline(always)]
    fn verdict(&self, buffer: &Buffer) -> Result<usize, Damage> {
        match buffer.get(..self.filled.into()) {
            Some(bytes) if bytes.len() > CRC_LEN => match crc16(bytes) {
                0 => Ok(bytes.len() - CRC_LEN),
                _ => Err(Damage::Checksum),
            },
            _ => Err(Damage::Other),
        }
    }
}

impl HasRtu for RtuFraming {}

impl Framing for RtuFraming {
    #[inline(always)]
    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant) {
        let at = self.filled;
        let in_time = now.since(self.last_arrival) <= self.limits.step();
        match buffer.get_mut(usize::from(at)) {
            Some(slot) if in_time || at == 0 => (*slot, self.filled) = (byte, at + 1),
            _ => self.spoil(),
        }
        (self.line, self.last_arrival) = (Line::Active, now);
    }

    fn handle_error(&mut self, now: Instant) {
        self.spoil();
        (self.line, self.last_arrival) = (Line::Active, now);
    }

    #[inline(always)]
    fn deadline(&self) -> Option<Instant> {
        let wait = match self.line {
            Line::Silent => return None,
            Line::Active => self.limits.end(),
            Line::Lingering => self.limits.late_end(),
        };
        Some(self.last_arrival + wait)
    }

    #[inline]
    fn take_frame(&mut self, buffer: &Buffer, now: Instant) -> Option<Result<usize, Damage>> {
        if self.line == Line::Silent || !now.has_reached(self.last_arrival + self.limits.end()) {
            return None;
        }
        let may_go_on = now.since(self.last_arrival) < self.limits.late_end();
        if may_go_on && self.line == Line::Lingering {
            return None;
        }
        // One frame in 256 passes its CRC a byte early, which is where a burst may end.
        let is_whole = |len| !self.limits.is_relaxed() || is_whole_request(buffer, len);
        match self.verdict(buffer) {
            Ok(len) if !may_go_on || is_whole(len) => {
                (self.line, self.filled) = (Line::Silent, 0);
                Some(Ok(len))
            }
            Err(damage) if !may_go_on => {
                self.reset();
                Some(Err(damage))
            }
            _ => {
                self.line = Line::Lingering;
                None
            }
        }
    }

    #[inline]
    fn start_reply(&mut self, buffer: &mut Buffer, len: usize) {
        if let Some((frame, [low, high, ..])) = buffer.split_at_mut_checked(len) {
            [*low, *high] = crc16(frame).to_le_bytes();
            (self.filled, self.sent) = (REPLYING + len as u16 + 1, 0);
        }
    }

    #[inline(always)]
    fn is_replying(&self) -> bool {
        self.filled >= REPLYING
    }

    #[inline(always)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8> {
        let at = self.sent;
        if at < self.filled as u8 {
            self.sent += 1;
        } else if self.is_replying() {
            self.sent = u8::MAX;
            self.filled = if self.line == Line::Silent {
                0
            } else {
                SPOILED
            };
        } else {
            return None;
        }
        buffer.get(usize::from(at)).copied()
    }

    fn set_timing(&mut self, rules: Rules, line: LineSettings) {
        self.limits = rules.limits(line);
    }
}
