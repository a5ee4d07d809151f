//! RTU: binary frames between silences, with a CRC.

use super::framing::{Buffer, Damage, Framing, HasRtu, RtuKind};
use super::timing::{Limits, Rules};
use rs485_port::{Instant, LineSettings};

pub(super) const CRC_LEN: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Less than t3.5 has been seen to pass since the last character.
    Receiving,
    /// t3.5 has passed, but what came is no good frame, and more of it may be on the way.
    Lingering,
    /// What is arriving cannot be a good frame.
    Spoiled,
    /// No frame is open.
    Silent,
}

/// The state of RTU framing. Positions of last bytes stand for lengths, which can reach 256.
#[derive(Clone, Copy, Debug)]
pub struct RtuFraming {
    pub(super) state: State,
    last_received: u8,
    next_to_send: u8,
    /// 0 unless a reply is going out.
    last_to_send: u8,
    pub(super) last_arrival: Instant,
    pub(super) limits: Limits,
}

impl RtuFraming {
    pub(super) const fn new(line: LineSettings) -> Self {
        Self {
            state: State::Silent,
            last_received: 0,
            next_to_send: 0,
            last_to_send: 0,
            last_arrival: Instant::from_micros(0),
            limits: Rules::DEFAULT.limits(line),
        }
    }

    /// Whether a frame is open, and t3.5 has passed since its last character.
    #[inline(always)]
    pub(super) fn is_due(&self, now: Instant) -> bool {
        self.state != State::Silent && now.has_reached(self.last_arrival + self.limits.end())
    }

    /// Whether more of the frame may be on the way.
    #[inline(always)]
    pub(super) fn may_go_on(&self, now: Instant) -> bool {
        now.since(self.last_arrival) < self.limits.late_end()
    }

    /// Keeps the frame open past t3.5.
    #[inline(always)]
    pub(super) fn linger(&mut self) {
        if self.state == State::Receiving {
            self.state = State::Lingering;
        }
    }

    #[inline(always)]
    fn verdict(&self, buffer: &Buffer) -> Result<usize, Damage> {
        let len = usize::from(self.last_received) + 1;
        if self.state == State::Spoiled || len <= CRC_LEN {
            return Err(Damage::Other);
        }
        match buffer.crc(len) {
            0 => Ok(len - CRC_LEN),
            _ => Err(Damage::Checksum),
        }
    }
}

impl HasRtu for RtuFraming {}

impl RtuKind for RtuFraming {
    #[inline(always)]
    fn reset(&mut self) {
        self.state = State::Silent;
    }
}

impl Framing for RtuFraming {
    #[inline(always)]
    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant) {
        let in_time = now.since(self.last_arrival) <= self.limits.step();
        self.last_arrival = now;
        let is_open = matches!(self.state, State::Receiving | State::Lingering);
        let at = if in_time && is_open && self.last_received != u8::MAX {
            self.last_received + 1
        } else if self.state == State::Silent && !self.is_replying() {
            0
        } else {
            self.state = State::Spoiled;
            return;
        };
        if let Some(slot) = buffer.0.get_mut(usize::from(at)) {
            *slot = byte;
        }
        (self.last_received, self.state) = (at, State::Receiving);
    }

    fn handle_error(&mut self, now: Instant) {
        (self.state, self.last_arrival) = (State::Spoiled, now);
    }

    #[inline(always)]
    fn deadline(&self) -> Option<Instant> {
        if self.state == State::Silent {
            return None;
        }
        let wait = if self.state == State::Receiving {
            self.limits.end()
        } else {
            self.limits.late_end()
        };
        Some(self.last_arrival + wait)
    }

    #[inline]
    fn take_frame(
        &mut self,
        buffer: &mut Buffer,
        now: Instant,
        is_cut_short: impl FnOnce(&Buffer, usize) -> bool,
    ) -> Option<Result<usize, Damage>> {
        if !self.is_due(now) {
            return None;
        }
        let may_go_on = self.may_go_on(now);
        let verdict = self.verdict(buffer);
        let is_sure = |len| !(self.limits.is_relaxed() && is_cut_short(buffer, len));
        if may_go_on && !verdict.is_ok_and(is_sure) {
            self.linger();
            return None;
        }
        self.reset();
        Some(verdict)
    }

    #[inline]
    fn start_reply(&mut self, buffer: &mut Buffer, len: usize) {
        let crc = buffer.crc(len);
        if let Some([low, high, ..]) = buffer.0.get_mut(len..) {
            [*low, *high] = crc.to_le_bytes();
            (self.next_to_send, self.last_to_send) = (0, (len + 1) as u8);
        }
    }

    #[inline(always)]
    fn is_replying(&self) -> bool {
        self.last_to_send != 0
    }

    #[inline(always)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8> {
        let at = self.next_to_send;
        if at < self.last_to_send {
            self.next_to_send += 1;
        } else if self.is_replying() {
            self.last_to_send = 0;
        } else {
            return None;
        }
        buffer.0.get(usize::from(at)).copied()
    }

    fn set_timing(&mut self, rules: Rules, line: LineSettings) {
        self.limits = rules.limits(line);
    }
}
