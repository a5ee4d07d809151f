//! RTU from masters that bend its rules. Times and replies are plain RTU's.

use super::Tolerance;
use super::framing::{Buffer, Damage, Framing, HasRtu, RtuKind};
use super::rtu::{CRC_LEN, RtuFraming, State};
use super::run::Run;
use super::timing::Rules;
use rs485_port::{Instant, LineSettings};

/// The state of RTU framing with the [`Tolerance`] `T`.
#[derive(Clone, Copy, Debug)]
pub struct TolerantFraming<T> {
    rtu: RtuFraming,
    run: Run<T>,
    /// The good frames that came before the one last taken, in the same run.
    frames_passed: u8,
}

impl<T: Tolerance> TolerantFraming<T> {
    pub(super) const fn new(mut rtu: RtuFraming) -> Self {
        rtu.state = State::SILENT;
        Self {
            rtu,
            run: Run::EMPTY,
            frames_passed: 0,
        }
    }

    fn receive(&mut self, buffer: &mut Buffer, character: Option<u8>, now: Instant) {
        let follows_gap = !self.rtu.is_in_time(now);
        self.rtu.note_arrival(now);
        if self.rtu.state == State::SILENT {
            self.run = Run::EMPTY;
        }
        let is_kept = self.rtu.state != State::SPOILED
            && !self.is_replying()
            && self.run.push(buffer, character, follows_gap).is_ok();
        self.rtu.state = if is_kept {
            State::RECEIVING
        } else {
            State::SPOILED
        };
    }
}

impl<T: Tolerance> HasRtu for TolerantFraming<T> {}

impl<T: Tolerance> RtuKind for TolerantFraming<T> {
    fn reset(&mut self) {
        self.rtu.reset();
    }
}

impl<T: Tolerance> Framing for TolerantFraming<T> {
    const DROPS_GLITCHES: bool = T::GLITCHES;

    fn handle_byte(&mut self, buffer: &mut Buffer, byte: u8, now: Instant) {
        self.receive(buffer, Some(byte), now);
    }

    fn handle_error(&mut self, now: Instant) {
        self.rtu.handle_error(now);
    }

    fn handle_glitch(&mut self, buffer: &mut Buffer, now: Instant) {
        self.receive(buffer, None, now);
    }

    #[inline(always)]
    fn deadline(&self) -> Option<Instant> {
        self.rtu.deadline()
    }

    fn take_frame(
        &mut self,
        buffer: &mut Buffer,
        now: Instant,
        is_cut_short: impl FnOnce(&Buffer, usize) -> bool,
    ) -> Option<Result<usize, Damage>> {
        if !self.rtu.is_due(now) {
            return None;
        }
        let found = match self.rtu.state {
            State::SPOILED => Err(Damage::Other),
            _ => self.run.last_frame(buffer),
        };
        let body_len = |len: Option<usize>| len.map_or(0, |len| len.saturating_sub(CRC_LEN));
        // A burst may end anywhere, so what was stepped over could yet be the head of one frame.
        let is_sure = found.is_ok_and(|found| {
            !self.rtu.limits.is_relaxed()
                || found.is_first
                    && (found.request_len.is_none()
                        || !is_cut_short(buffer, body_len(found.request_len)))
        });
        if !is_sure && self.rtu.linger(now) {
            return None;
        }
        self.rtu.reset();
        Some(found.map(|found| {
            buffer.move_to_front(found.at);
            self.frames_passed = found.frames_before;
            body_len(found.request_len)
        }))
    }

    fn frames_passed(&self) -> u8 {
        self.frames_passed
    }

    fn start_reply(&mut self, buffer: &mut Buffer, len: usize) {
        self.rtu.start_reply(buffer, len);
    }

    #[inline]
    fn is_replying(&self) -> bool {
        self.rtu.is_replying()
    }

    #[inline(always)]
    fn next_reply_byte(&mut self, buffer: &Buffer) -> Option<u8> {
        self.rtu.next_reply_byte(buffer)
    }

    fn take_reply<'a>(&mut self, buffer: &'a Buffer, room: usize) -> Option<&'a [u8]> {
        self.rtu.take_reply(buffer, room)
    }

    fn set_timing(&mut self, rules: Rules, line: LineSettings) {
        self.rtu.set_timing(rules, line);
    }
}
