//! The steps of a reply, from turning the line round to the end of its echo.

use super::{LONGEST_WAIT, Pace, Phase, Port};
use crate::hardware::hold_margin;
use crate::{Duration, Engine, Hardware, Instant, LineError};

/// Bytes written in one go, so that a UART with a deep buffer cannot make a call long.
const WRITES_PER_CALL: u32 = 16;

impl Port {
    /// Does a step that needs no UART. Gives a byte to write, if that comes of it.
    pub(crate) fn turn(
        &mut self,
        hardware: &mut impl Hardware,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) -> Option<u8> {
        match self.phase {
            Phase::Delaying => {
                if let Some(byte) = next_reply_byte(engine) {
                    // Staying one character ahead keeps the wire busy, yet a fast UART cannot
                    // finish long before `wire_free`.
                    self.lead = match self.pace {
                        Pace::Unbuffered => Duration::ZERO,
                        Pace::OneAhead => self.character,
                        Pace::Bursts => LONGEST_WAIT,
                    };
                    (self.phase, self.wire_free) = (Phase::Sending, now);
                    hardware.set_driver_enable(true);
                    return Some(byte);
                }
            }
            Phase::Retrying => return Some(self.resume_sending()),
            Phase::Holding => {
                hardware.set_driver_enable(false);
                if self.await_echo(now) {
                    return None;
                }
            }
            _ => {}
        }
        self.end_reply(now, engine);
        None
    }

    /// Keeps the rest of this reply further ahead of the wire, for a caller that wakes `late`.
    pub(crate) fn write_earlier(&mut self, late: Duration) {
        if self.pace == Pace::OneAhead {
            self.lead = self.character + late;
        }
    }

    /// The engine has given its last byte.
    pub(crate) fn begin_flush(&mut self) {
        self.enter(Phase::Flushing, self.wire_free);
    }

    /// The UART took `byte` just before `now`. Returns whether to write the next one at once.
    pub(crate) fn byte_written(&mut self, byte: u8, now: Instant) -> bool {
        self.echo.sent.add(byte);
        if now.has_reached(self.wire_free) {
            self.wire_free = now;
        }
        self.wire_free += self.character;
        self.due = self.wire_free.before(self.lead);
        now.has_reached(self.due) && !self.echo.sent.count().is_multiple_of(WRITES_PER_CALL)
    }

    /// Keeps a byte that the UART has not taken, for a later step.
    pub(crate) fn keep_for_retry(&mut self, byte: u8) {
        (self.phase, self.refused_byte) = (Phase::Retrying, byte);
    }

    /// Gives that byte back.
    pub(crate) fn resume_sending(&mut self) -> u8 {
        self.phase = Phase::Sending;
        self.refused_byte
    }

    /// The UART said just before `now` whether it has sent everything.
    pub(crate) fn handle_flush(
        &mut self,
        is_done: bool,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        if is_done {
            let margin = hold_margin(self.character, self.echo.sent.count());
            self.enter(Phase::Holding, now + margin);
        } else {
            self.uart_busy(now, engine);
        }
    }

    /// The UART refused a byte or a flush just before `now`.
    #[cold]
    pub(crate) fn uart_busy(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        // Each byte that is written moves `wire_free` on.
        if self.refused_at != self.wire_free {
            (self.refused_at, self.refusals) = (self.wire_free, 0);
        }
        let Some(refusals) = self.refusals.checked_add(1) else {
            // After 32 characters' time or more the UART is dead, and must not jam the bus.
            drop_reply(engine);
            return self.enter(Phase::Holding, now + self.character);
        };
        self.refusals = refusals;
        let character = self.character.as_micros();
        if now.has_reached(self.wire_free) {
            self.due = now + Duration::from_micros(character / 8 + 1);
        } else if self.pace == Pace::Bursts {
            // Sooner than a whole character, which a fast UART would outrun.
            self.due = (self.wire_free).earlier(now + Duration::from_micros(character / 2));
        } else {
            // It has no room for a byte ahead, so the rest of this reply does not try.
            (self.due, self.lead) = (self.wire_free, Duration::ZERO);
        }
    }

    /// Takes what the UART received during a reply. Returns whether the next character belongs
    /// here too. If not, the step that ends the reply is due.
    #[inline(never)]
    pub(crate) fn handle_echo(&mut self, character: Result<u8, LineError>, now: Instant) -> bool {
        let byte = character.ok().map(|byte| byte & self.data_mask as u8);
        self.echo.heard(byte, now);
        if self.phase == Phase::Echoing && self.echo.is_complete() {
            self.due = now;
            return false;
        }
        true
    }

    /// The driver is off. Returns whether the rest of an echo is worth waiting for.
    fn await_echo(&mut self, now: Instant) -> bool {
        let mut end = now + self.echo_latency;
        if self.echo.has_begun() {
            end += self.character;
        }
        self.enter(Phase::Echoing, end);
        end != now && !self.echo.is_complete()
    }

    fn end_reply(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        if let Some(at) = self.echo.disturbance() {
            engine.handle_error(LineError::Noise, at);
        }
        self.echo.restart();
        self.resume_at(now);
    }
}

/// Gives up what is left of a reply that the UART cannot send.
pub(crate) fn drop_reply(engine: &mut (impl Engine + ?Sized)) {
    while next_reply_byte(engine).is_some() {}
}

/// One copy for the callers that do not run with every character.
#[inline(never)]
pub(crate) fn next_reply_byte(engine: &mut (impl Engine + ?Sized)) -> Option<u8> {
    engine.next_reply_byte()
}
