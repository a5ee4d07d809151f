//! The half-duplex state machine for whole frames.

use super::speed::Speed;
use super::uart::{Frame, FrameUart};
use crate::echo::Tally;
use crate::hardware::hold_margin;
use crate::port::{IDLE_WAIT, LONGEST_WAIT, drop_reply, limited, next_reply_byte};
use crate::{Duration, Engine, Hardware, Instant, LineError, Outcome, Serve};

/// How long a reply may be overdue before it is given up.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(u32)]
enum Phase {
    Listening,
    /// A reply waits for its delay.
    Delaying,
    /// The UART has the whole reply.
    Sending,
    /// The UART has what fitted of the reply, and the engine may have more.
    SendingPart,
    /// The last stop bit should have left; the driver stays on for a margin.
    Holding,
}

/// Like [`Port`](crate::Port), for a [`FrameUart`]. It works with every [`Engine`].
///
/// ```
/// use rs485_port::{FramePort, FrameUart, Instant, Serve, Wiring};
///
/// fn run<App>(dma: impl FrameUart, now: fn() -> Instant, mut engine: impl Serve<App>, mut app: App) {
///     let (mut hardware, mut port) = (Wiring::new(dma, now), FramePort::new());
///     loop {
///         port.poll(&mut hardware, &mut engine, &mut app);
///     }
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct FramePort {
    phase: Phase,
    /// What the UART was last set to.
    speed: Speed,
    reply_delay: Duration,
    due: Instant,
    /// How many bytes of the UART's frame the engine has had. A frame can hold several requests.
    taken: usize,
    /// The last reply, by which its echo is known. Empty once that can no longer come.
    sent: Tally,
    /// When its last stop bit leaves, at the nominal speed.
    sent_end: Instant,
}

impl Default for FramePort {
    fn default() -> Self {
        Self::new()
    }
}

impl FramePort {
    /// A port that replies without delay. It copes with wiring that echoes and wiring that
    /// does not.
    pub const fn new() -> Self {
        Self {
            phase: Phase::Listening,
            speed: Speed::UNSET,
            reply_delay: Duration::ZERO,
            due: Instant::from_micros(0),
            taken: 0,
            sent: Tally::EMPTY,
            sent_end: Instant::from_micros(0),
        }
    }

    /// Makes replies wait for `delay` (at most 60 s) after the end of their request is detected.
    pub fn set_reply_delay(&mut self, delay: Duration) {
        self.reply_delay = limited(delay);
    }

    /// Whether a reply is waiting or on its way out.
    pub fn is_replying(&self) -> bool {
        self.phase != Phase::Listening
    }

    /// When [`poll`](Self::poll) next needs a call, if no frame arrives. It may have passed.
    pub fn due(&self) -> Instant {
        self.due
    }

    /// Does what is due, and never waits.
    ///
    /// Call it once at the start, then after each frame and when it is [`due`](Self::due); or
    /// simply in a loop. A late call makes a reply late, but spoils no frame.
    ///
    /// After [`Outcome::Reply`] nothing has been sent yet: there is time to store settings, and
    /// to call [`fail_request`](Engine::fail_request), before the next call.
    pub fn poll<A: ?Sized>(
        &mut self,
        hardware: &mut impl Hardware<Uart: FrameUart>,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        let now = hardware.now();
        if self.is_replying() {
            if now.has_reached(self.due) {
                self.step_reply(hardware, engine, now);
            }
            return Outcome::Idle;
        }
        let line = engine.line();
        if line != self.speed.line {
            self.speed.set(line);
            // This also covers a pin that came out of reset high.
            hardware.set_driver_enable(false);
            hardware.set_line(line);
        }
        self.listen(hardware.uart(), engine, app, now)
    }

    fn listen<A: ?Sized>(
        &mut self,
        uart: &mut impl FrameUart,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
        now: Instant,
    ) -> Outcome {
        self.due = now;
        // Asked first, so that a frame that ends between the two questions is not overlooked.
        let is_receiving = uart.is_receiving();
        if let Some(frame) = uart.frame() {
            let end = frame.end(&self.speed);
            if !(self.is_plain(&frame, end) && engine.handle_frame(frame.bytes, end)) {
                return self.take_characters(uart, engine, app);
            }
            uart.release();
            self.due = engine.deadline().unwrap_or(now);
            return Outcome::Idle;
        }
        match engine.deadline() {
            // What is arriving may belong to the engine's frame, or spoil it.
            Some(deadline) if !is_receiving => {
                if now.has_reached(deadline) {
                    return self.end_frame(now, engine, app);
                }
                self.due = deadline;
            }
            _ => {
                self.due = now + IDLE_WAIT;
                if now.since(self.sent_end) > LONGEST_WAIT {
                    self.sent = Tally::EMPTY;
                }
            }
        }
        Outcome::Idle
    }

    /// Whether the engine may have the frame just as it is.
    #[inline]
    fn is_plain(&self, frame: &Frame<'_>, end: Instant) -> bool {
        self.taken == 0
            && frame.error.is_none()
            && self.speed.line.data_mask() == u8::MAX
            && !self.overlaps_reply(frame, end)
    }

    #[inline(never)]
    fn overlaps_reply(&self, frame: &Frame<'_>, end: Instant) -> bool {
        let first = self.speed.arrival(frame.bytes.len().saturating_sub(1), end);
        self.sent_end.has_reached(first) && self.sent.count() != 0
    }

    /// Polls the engine as of the time `at`, and schedules any reply. `due` is the present time.
    #[inline(never)]
    fn end_frame<A: ?Sized>(
        &mut self,
        at: Instant,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        let outcome = engine.poll_plainly(at, app);
        if outcome == Outcome::Reply {
            (self.phase, self.due) = (Phase::Delaying, self.due + self.reply_delay);
        }
        outcome
    }

    /// Gives the engine the UART's frame a character at a time, up to the end of a request.
    #[inline(never)]
    fn take_characters<A: ?Sized>(
        &mut self,
        uart: &mut impl FrameUart,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        let Some(frame) = uart.frame() else {
            return Outcome::Idle;
        };
        let (end, mut error) = (frame.end(&self.speed), frame.error);
        if self.taken == 0 && self.overlaps_reply(&frame, end) {
            if self.sent.begins(frame.bytes) {
                self.taken = self.sent.count() as usize;
            } else {
                error = error.or(Some(LineError::Noise));
            }
        }

        let mut outcome = Outcome::Idle;
        while self.taken < frame.bytes.len() || error.is_some() {
            let at = (self.speed).arrival(frame.bytes.len().saturating_sub(self.taken + 1), end);
            outcome = self.end_frame(at, engine, app);
            match outcome {
                Outcome::Idle => {}
                // The rest is traffic that the reply has to follow. It cannot be served.
                Outcome::Reply => break,
                _ => return outcome,
            }
            if let Some(error) = error {
                hand_over(engine, Err(error), end);
                break;
            }
            if let Some(byte) = frame.bytes.get(self.taken) {
                hand_over(engine, Ok(byte & self.speed.line.data_mask()), at);
            }
            self.taken += 1;
        }
        self.taken = 0;
        uart.release();
        outcome
    }

    fn step_reply(
        &mut self,
        hardware: &mut impl Hardware<Uart: FrameUart>,
        engine: &mut (impl Engine + ?Sized),
        now: Instant,
    ) {
        let character = self.speed.character;
        if self.phase == Phase::Holding {
            hardware.set_driver_enable(false);
            (self.phase, self.due) = (Phase::Listening, now);
            return;
        }
        if self.phase != Phase::Delaying && hardware.uart().is_sending() {
            self.due = now + Duration::from_micros(character.as_micros() / 8 + 1);
            if now.has_reached(self.sent_end + PATIENCE) {
                drop_reply(engine);
                self.phase = Phase::Holding;
            }
            return;
        }
        if self.phase == Phase::Sending || !self.send(hardware, engine) {
            let margin = hold_margin(character, self.sent.count());
            (self.phase, self.due) = (Phase::Holding, now + margin);
        }
    }

    /// Sends as much of the reply as the buffer holds. Returns whether there was any left.
    fn send(
        &mut self,
        hardware: &mut impl Hardware<Uart: FrameUart>,
        engine: &mut (impl Engine + ?Sized),
    ) -> bool {
        let buffer = hardware.uart().transmit_buffer();
        let len = match engine.take_reply(buffer.len()) {
            Some(reply) => {
                self.sent = Tally::copying(reply, buffer);
                self.phase = Phase::Sending;
                self.sent.count() as usize
            }
            None => self.fill_with_part(buffer, engine),
        };
        if len == 0 {
            return false;
        }
        hardware.set_driver_enable(true);
        hardware.uart().send(len);
        let length = self.speed.character.as_micros().wrapping_mul(len as u32);
        self.sent_end = hardware.now() + Duration::from_micros(length);
        self.due = self.sent_end;
        true
    }

    /// Takes the reply a byte at a time, as far as it fits. Gives the count.
    #[inline(never)]
    fn fill_with_part(&mut self, buffer: &mut [u8], engine: &mut (impl Engine + ?Sized)) -> usize {
        if buffer.is_empty() {
            drop_reply(engine);
        }
        if self.phase == Phase::Delaying {
            self.sent = Tally::EMPTY;
        }
        self.phase = Phase::SendingPart;
        let mut len = 0;
        while let Some(slot) = buffer.get_mut(len)
            && let Some(byte) = next_reply_byte(engine)
        {
            (*slot, len) = (byte, len + 1);
            self.sent.add(byte);
        }
        len
    }
}

/// Out of line, the engine's code has the few registers of a Cortex-M0 to itself.
#[inline(never)]
fn hand_over(engine: &mut (impl Engine + ?Sized), character: Result<u8, LineError>, at: Instant) {
    engine.handle_plainly(character, at);
}
