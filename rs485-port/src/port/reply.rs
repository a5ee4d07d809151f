//! The steps of a reply, from turning the line round to the end of its echo.

use super::{LONGEST_WAIT, Pace, Phase, Port};
use crate::{Duration, Engine, Instant, LineError};

/// What a driver must do for the port.
pub(crate) enum Action {
    /// Switch the transceiver's driver.
    Drive(bool),
    /// Offer the UART a byte, then call [`Port::handle_uart`].
    Write(u8),
    /// Flush the UART, then likewise.
    Flush,
}

impl Port {
    /// The next step of the reply, if one is due. The UART must have been read just before.
    #[inline(always)]
    pub(crate) fn next_action(
        &mut self,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) -> Option<Action> {
        if !now.has_reached(self.due) {
            return None;
        }
        match self.phase {
            Phase::Listening | Phase::Resuming => return None,
            Phase::Delaying => {
                if let Some(byte) = next_reply_byte(engine) {
                    self.next_byte = byte;
                    self.wire_free = now;
                    // Staying one character ahead keeps the wire busy, yet a fast UART cannot
                    // finish long before `wire_free`.
                    self.lead = match self.pace {
                        Pace::Unbuffered => Duration::ZERO,
                        Pace::OneAhead => self.character,
                        Pace::Bursts => LONGEST_WAIT,
                    };
                    self.enter(Phase::Sending, now);
                    return Some(Action::Drive(true));
                }
            }
            Phase::Sending => return Some(Action::Write(self.next_byte)),
            Phase::Flushing => return Some(Action::Flush),
            Phase::Holding => {
                self.enter(Phase::Echoing, now + self.echo_wait());
                return Some(Action::Drive(false));
            }
            Phase::Echoing => {}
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

    /// Takes the result of a write or a flush. `now` is read after it.
    pub(crate) fn handle_uart(
        &mut self,
        done: bool,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        if done && self.is_writing() {
            self.byte_written(now, engine);
        } else {
            self.handle_flush(done, now, engine);
        }
    }

    #[inline(always)]
    pub(crate) fn handle_flush(
        &mut self,
        done: bool,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        if done {
            self.enter(Phase::Holding, now + self.margin());
        } else {
            self.uart_busy(now, engine);
        }
    }

    #[inline(always)]
    pub(crate) fn byte_written(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        self.echo.sent(self.next_byte & self.data_mask);
        let start = if now.has_reached(self.wire_free) {
            now
        } else {
            self.wire_free
        };
        self.wire_free = start + self.character;
        self.due = Instant::from_micros(
            self.wire_free
                .as_micros()
                .wrapping_sub(self.lead.as_micros()),
        );
        self.refusals = 0;
        match engine.next_reply_byte() {
            Some(byte) => self.next_byte = byte,
            None => self.begin_flush(),
        }
    }

    fn begin_flush(&mut self) {
        self.enter(Phase::Flushing, self.wire_free);
    }

    pub(crate) fn uart_busy(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        let Some(refusals) = self.refusals.checked_add(1) else {
            // After 32 characters' time or more the UART is dead, and must not jam the bus.
            while next_reply_byte(engine).is_some() {}
            return self.enter(Phase::Holding, now + self.character);
        };
        self.refusals = refusals;
        if now.has_reached(self.wire_free) {
            self.due = now + Duration::from_micros(self.character.as_micros() / 8 + 1);
        } else if self.pace == Pace::Bursts {
            // Sooner than a whole character, which a fast UART would outrun.
            let retry = Duration::from_micros(self.character.as_micros() / 2);
            self.due = self.wire_free.earlier(now + retry);
        } else {
            // It has no room for a byte ahead, so the rest of this reply does not try.
            (self.due, self.lead) = (self.wire_free, Duration::ZERO);
        }
    }

    /// How long the driver stays on once both the clock and `flush` say that the reply has left.
    ///
    /// A UART may start a bit late and run 3 % slow. That is capped at one slow character, the most
    /// by which a `flush` that watches only the transmit buffer can be early.
    fn margin(&self) -> Duration {
        let thirty_seconds = self.echo.bytes_sent().min(29) + 4;
        Duration::from_micros(self.character.as_micros().wrapping_mul(thirty_seconds) / 32 + 1)
    }

    /// How long to wait for the rest of the echo once the driver is off.
    fn echo_wait(&self) -> Duration {
        if self.echo.is_complete() {
            Duration::ZERO
        } else if self.echo.has_begun() {
            self.echo_latency + self.character
        } else {
            self.echo_latency
        }
    }

    /// Ends the reply if the driver is off and no echo is worth waiting for.
    #[inline(always)]
    pub(crate) fn end_reply_if_due(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        if now.has_reached(self.due) {
            self.end_reply(now, engine);
        }
    }

    pub(super) fn end_reply(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        if let Some(at) = self.echo.disturbance() {
            engine.handle_error(LineError::Noise, at);
        }
        self.enter(Phase::Resuming, now);
    }
}

/// One copy for the callers that do not run with every character.
#[inline(never)]
fn next_reply_byte(engine: &mut (impl Engine + ?Sized)) -> Option<u8> {
    engine.next_reply_byte()
}
