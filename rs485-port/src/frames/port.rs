//! The half-duplex state machine for whole frames.

use super::uart::FrameUart;
use crate::{Duration, Engine, Hardware, Instant, LineError, LineSettings, Outcome, Serve};

const LONGEST_DELAY: Duration = Duration::from_secs(60);

/// When an idle port is next due, and how long a reply may be overdue before it is given up.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Phase {
    Listening,
    /// A reply waits for its delay.
    Delaying,
    Sending,
    /// The last stop bit should have left; the driver stays on for a margin.
    Holding,
}

/// The last reply, by which its echo is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Sent {
    /// 0 once its echo can no longer come.
    len: usize,
    digest: u32,
    /// When its last stop bit leaves, at the nominal speed.
    end: Instant,
}

impl Sent {
    const NOTHING: Self = Self {
        len: 0,
        digest: 0,
        end: Instant::from_micros(0),
    };

    fn begins(&self, bytes: &[u8]) -> bool {
        (bytes.get(..self.len)).is_some_and(|start| digest(0, start) == self.digest)
    }
}

fn digest(so_far: u32, bytes: &[u8]) -> u32 {
    bytes.iter().fold(so_far, |digest, &byte| {
        digest.wrapping_mul(251).wrapping_add(byte.into())
    })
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
    line: Option<LineSettings>,
    character: Duration,
    reply_delay: Duration,
    due: Instant,
    /// How many bytes of the UART's frame the engine has had. A frame can hold several requests.
    taken: usize,
    sent: Sent,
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
            line: None,
            character: Duration::ZERO,
            reply_delay: Duration::ZERO,
            due: Instant::from_micros(0),
            taken: 0,
            sent: Sent::NOTHING,
        }
    }

    /// Makes replies wait for `delay` (at most 60 s) after the end of their request is detected.
    pub fn set_reply_delay(&mut self, delay: Duration) {
        self.reply_delay = delay.min(LONGEST_DELAY);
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
        if self.line != Some(line) {
            (self.line, self.character) = (Some(line), line.character_time());
            // This also covers a pin that came out of reset high.
            hardware.set_driver_enable(false);
            hardware.set_line(line);
        }
        let outcome = self.listen(hardware.uart(), engine, app, now);
        if outcome == Outcome::Reply {
            (self.phase, self.due) = (Phase::Delaying, now + self.reply_delay);
            self.sent = Sent::NOTHING;
        }
        outcome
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
        if let Some(outcome) = self.take_frame(uart, engine, app) {
            return outcome;
        }
        if now.since(self.sent.end) > LONGEST_DELAY {
            self.sent.len = 0;
        }
        // What is arriving may belong to the engine's frame, or spoil it.
        match engine.deadline().filter(|_| !is_receiving) {
            Some(deadline) if now.has_reached(deadline) => return engine.poll(now, app),
            deadline => self.due = deadline.unwrap_or(now + PATIENCE),
        }
        Outcome::Idle
    }

    /// Gives the engine the UART's frame, up to the end of a request. `None` if there is no frame.
    fn take_frame<A: ?Sized>(
        &mut self,
        uart: &mut impl FrameUart,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Option<Outcome> {
        let frame = uart.frame()?;
        let line = self.line?;
        let end = frame.end(line, self.character);
        // Bytes are dated back from the end, a little closer than the nominal speed has them, so
        // that the frame of a fast master never seems to reach into the one before.
        let pace = self.character.as_micros() - self.character.as_micros() / 8;
        let arrival = |index: usize| {
            let later = frame.bytes.len().saturating_sub(index + 1) as u32;
            Instant::from_micros(end.as_micros().wrapping_sub(later.wrapping_mul(pace)))
        };

        let mut error = frame.error;
        if self.taken == 0 && self.sent.len != 0 && self.sent.end.has_reached(arrival(0)) {
            if self.sent.begins(frame.bytes) {
                self.taken = self.sent.len;
            } else {
                error = error.or(Some(LineError::Noise));
            }
        }

        let data_mask = u8::MAX >> (8 - line.data_bits() as u8);
        while self.taken < frame.bytes.len() || error.is_some() {
            let at = arrival(self.taken);
            if engine.deadline().is_some_and(|due| at.has_reached(due)) {
                match engine.poll(at, app) {
                    Outcome::Idle => {}
                    // The rest is traffic that the reply has to follow. It cannot be served.
                    Outcome::Reply => {
                        self.release(uart);
                        return Some(Outcome::Reply);
                    }
                    outcome => return Some(outcome),
                }
            }
            if let Some(error) = error {
                engine.handle_error(error, end);
                break;
            }
            engine.handle_byte(frame.bytes.get(self.taken)? & data_mask, at);
            self.taken += 1;
        }
        self.release(uart);
        Some(Outcome::Idle)
    }

    fn release(&mut self, uart: &mut impl FrameUart) {
        self.taken = 0;
        uart.release();
    }

    fn step_reply(
        &mut self,
        hardware: &mut impl Hardware<Uart: FrameUart>,
        engine: &mut (impl Engine + ?Sized),
        now: Instant,
    ) {
        let moment = Duration::from_micros(self.character.as_micros() / 8 + 1);
        if self.phase == Phase::Holding {
            // A UART that died, or has no buffer, has left some of the reply.
            while engine.next_reply_byte().is_some() {}
            hardware.set_driver_enable(false);
            (self.phase, self.due) = (Phase::Listening, now);
        } else if self.phase == Phase::Sending && hardware.uart().is_sending() {
            self.due = now + moment;
            if now.has_reached(self.sent.end + PATIENCE) {
                self.phase = Phase::Holding;
            }
        } else if !self.send_part(hardware, engine) {
            // As in `Port`: the UART may run 3 % slow, and its flag may be a character early.
            let thirty_seconds = self.sent.len.min(29) as u32;
            let lag = self.character.as_micros().wrapping_mul(thirty_seconds) / 32;
            (self.phase, self.due) = (Phase::Holding, now + moment + Duration::from_micros(lag));
        }
    }

    /// Sends as much of the reply as the buffer holds. Returns whether there was any left.
    fn send_part(
        &mut self,
        hardware: &mut impl Hardware<Uart: FrameUart>,
        engine: &mut (impl Engine + ?Sized),
    ) -> bool {
        let buffer = hardware.uart().transmit_buffer();
        let reply = core::iter::from_fn(|| engine.next_reply_byte());
        let mut len = 0;
        for (slot, byte) in buffer.iter_mut().zip(reply) {
            (*slot, len) = (byte, len + 1);
        }
        if len == 0 {
            return false;
        }
        self.sent.digest = digest(self.sent.digest, buffer.get(..len).unwrap_or_default());
        self.sent.len += len;
        hardware.set_driver_enable(true);
        hardware.uart().send(len);
        let length = self.character.as_micros().saturating_mul(len as u32);
        self.sent.end = hardware.now() + Duration::from_micros(length);
        (self.phase, self.due) = (Phase::Sending, self.sent.end);
        true
    }
}
