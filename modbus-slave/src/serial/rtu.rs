//! RTU: binary frames between silences, with a CRC.

use super::framing::{Damage, Framing, HasRtu};
use super::timing::{Limits, Timing};
use crate::checksum::Crc;
use crate::server::{Frame, is_whole_request};
use rs485_port::{Duration, Instant, LineSettings};

const CRC_LEN: usize = 2;
const LONGEST_FRAME: u16 = 256;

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
#[repr(C)]
pub struct RtuFraming {
    /// Of the frame coming in, or of the reply going out.
    crc: Crc,
    /// Bytes received, or bytes sent.
    position: u16,
    /// 0 unless a reply is going out.
    reply_len: u8,
    line: Line,
    damage: Option<Damage>,
    timing: Timing,
    /// The pause allowed within a frame in units of 1024 µs, or 0 for t1.5.
    relaxed: u8,
    last_arrival: Instant,
    limits: Limits,
}

impl RtuFraming {
    pub(super) const fn new(line: LineSettings) -> Self {
        Self {
            crc: Crc::new(),
            position: 0,
            reply_len: 0,
            line: Line::Silent,
            damage: None,
            timing: Timing::Standard,
            relaxed: 0,
            last_arrival: Instant::from_micros(0),
            limits: Timing::Standard.limits(line, 0),
        }
    }

    pub(super) fn set_timing(&mut self, timing: Timing, line: LineSettings) {
        if timing != self.timing {
            self.timing = timing;
            self.set_line(line);
        }
    }

    pub(super) const fn set_relaxed(&mut self, pause: Option<Duration>, line: LineSettings) {
        self.relaxed = match pause {
            None => 0,
            Some(pause) if pause.as_micros() >= 250_000 => 245,
            Some(pause) => (pause.as_micros() / 1024) as u8 + 1,
        };
        self.limits = self.timing.limits(line, self.relaxed);
    }

    /// Forgets a frame that is half received.
    pub(super) fn reset(&mut self) {
        self.line = Line::Silent;
        self.damage = None;
        if !self.is_replying() {
            self.start_reply(0);
        }
    }

    fn verdict(&self) -> Result<usize, Damage> {
        match self.damage {
            Some(damage) => Err(damage),
            None if usize::from(self.position) <= CRC_LEN => Err(Damage::Other),
            None if self.crc.value() != 0 => Err(Damage::Checksum),
            None => Ok(usize::from(self.position) - CRC_LEN),
        }
    }
}

impl HasRtu for RtuFraming {
    fn rtu(&mut self) -> &mut Self {
        self
    }
}

impl Framing for RtuFraming {
    #[inline]
    fn handle_byte(&mut self, frame: &mut Frame, byte: u8, now: Instant) {
        let after_gap =
            self.line != Line::Silent && now.since(self.last_arrival) > self.limits.step;
        if after_gap || self.is_replying() || self.position >= LONGEST_FRAME {
            return self.handle_damage(Damage::Other, now);
        }
        if let Some(slot) = frame.get_mut(usize::from(self.position)) {
            *slot = byte;
        }
        self.position += 1;
        self.crc.push(byte);
        (self.line, self.last_arrival) = (Line::Active, now);
    }

    fn handle_damage(&mut self, damage: Damage, now: Instant) {
        self.damage = Some(damage.after(self.damage));
        (self.line, self.last_arrival) = (Line::Active, now);
    }

    #[inline]
    fn deadline(&self) -> Option<Instant> {
        let end = self.last_arrival + self.limits.end;
        match self.line {
            Line::Silent => None,
            Line::Active => Some(end),
            Line::Lingering => Some(end + self.limits.linger),
        }
    }

    fn take_frame(&mut self, frame: &Frame, now: Instant) -> Option<Result<usize, Damage>> {
        let deadline = self
            .deadline()
            .filter(|&deadline| now.has_reached(deadline))?;
        let verdict = self.verdict();
        // One frame in 256 passes its CRC a byte early, which is where a burst may end.
        let in_bursts = self.relaxed != 0;
        let whole = verdict.is_ok_and(|len| !in_bursts || is_whole_request(frame, len));
        if !whole && self.line == Line::Active && !now.has_reached(deadline + self.limits.linger) {
            self.line = Line::Lingering;
            return None;
        }
        self.reset();
        Some(verdict)
    }

    fn start_reply(&mut self, len: usize) {
        (self.crc, self.position, self.reply_len) = (Crc::new(), 0, len as u8);
    }

    #[inline]
    fn is_replying(&self) -> bool {
        self.reply_len != 0
    }

    #[inline]
    fn next_reply_byte(&mut self, frame: &Frame) -> Option<u8> {
        if !self.is_replying() {
            return None;
        }
        let (at, len) = (self.position, u16::from(self.reply_len));
        self.position = at.wrapping_add(1);
        if at < len {
            let byte = *frame.get(usize::from(at))?;
            self.crc.push(byte);
            return Some(byte);
        }
        let [low, high] = self.crc.value().to_le_bytes();
        if at == len {
            return Some(low);
        }
        self.start_reply(0);
        Some(high)
    }

    fn set_line(&mut self, line: LineSettings) {
        self.limits = self.timing.limits(line, self.relaxed);
    }
}
