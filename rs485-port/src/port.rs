//! The half-duplex state machine behind every driver. It does no I/O.

use crate::echo::Echo;
use crate::{Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

/// The longest reply delay or echo latency.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// In the order that a request goes through them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Phase {
    Listening,
    /// Listening, with work left over from the last call.
    Resuming,
    /// A reply waits for its delay.
    Delaying,
    /// The driver is on, and `next_byte` waits for the UART.
    Sending,
    /// The UART has every byte.
    Flushing,
    /// The last stop bit should have left; the driver stays on for a margin.
    Holding,
    /// The driver is off, and some of the echo is still to come.
    Echoing,
}

/// What a driver must do for the port.
pub(crate) enum Action {
    /// Switch the transceiver's driver.
    Drive(bool),
    /// Offer the UART a byte, then call [`Port::handle_uart`].
    Write(u8),
    /// Flush the UART, then likewise.
    Flush,
}

/// One end of a two-wire bus: it listens, turns the line round, replies and lets go.
///
/// It holds only state. Each call borrows the [`Hardware`](crate::Hardware) and the [`Engine`],
/// which must be the same from call to call while a reply is under way.
///
/// | UART traits | call |
/// |---|---|
/// | `embedded-hal-nb` | [`poll`](Self::poll), from a loop or from interrupts |
/// | `embedded-io` | [`serve`](Self::serve) |
/// | `embedded-io-async` | [`serve_async`](Self::serve_async) |
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
// Cortex-M0 reaches a byte in one instruction only within a struct's first 32.
#[repr(C)]
pub struct Port {
    phase: Phase,
    next_byte: u8,
    /// How often in a row the UART was busy.
    refusals: u8,
    bursts: bool,
    /// The bits of a byte that are data. Some UARTs put the parity bit above seven of them.
    data_mask: u8,
    /// What the UART was last set to.
    line: Option<LineSettings>,
    echo: Echo,
    /// When the phase next needs attention. Not used while `Listening`.
    due: Instant,
    /// When the bytes written so far will have left, at the nominal speed.
    wire_free: Instant,
    character: Duration,
    reply_delay: Duration,
    echo_latency: Duration,
}

impl Default for Port {
    fn default() -> Self {
        Self::new()
    }
}

impl Port {
    /// A port that replies without delay. It copes with wiring that echoes and wiring that
    /// does not.
    pub const fn new() -> Self {
        Self {
            phase: Phase::Listening,
            next_byte: 0,
            refusals: 0,
            bursts: false,
            data_mask: 0,
            line: None,
            echo: Echo::NEW,
            due: Instant::from_micros(0),
            wire_free: Instant::from_micros(0),
            character: Duration::ZERO,
            reply_delay: Duration::ZERO,
            echo_latency: Duration::ZERO,
        }
    }

    /// For an adapter that always echoes, and hands the echo over up to `latency` (at most 60 s)
    /// after the reply has ended, as USB adapters do.
    ///
    /// As many bytes as were sent are dropped. If they do not come, the port is deaf for `latency`.
    pub const fn with_late_echo(mut self, latency: Duration) -> Self {
        self.echo_latency = limited(latency);
        self
    }

    /// Writes a reply as fast as the UART takes it, instead of one character ahead of the wire.
    ///
    /// For an operating system's serial port, or any caller that may be a few characters late.
    /// A UART that runs fast then has its driver held on for longer, by its error over the reply.
    pub const fn with_burst_writes(mut self) -> Self {
        self.bursts = true;
        self
    }

    /// Makes replies wait for `delay` (at most 60 s) after the end of their request is detected.
    ///
    /// Time spent serving the request counts towards it. A reply that is already waiting keeps
    /// the delay that it had.
    pub const fn set_reply_delay(&mut self, delay: Duration) {
        self.reply_delay = limited(delay);
    }

    /// Whether a reply is waiting or on its way out. Stalling now can put a gap in it.
    pub fn is_replying(&self) -> bool {
        self.phase >= Phase::Delaying
    }

    /// Whether the transceiver's driver is on.
    pub fn is_sending(&self) -> bool {
        (Phase::Sending..=Phase::Holding).contains(&self.phase)
    }

    /// When the port next needs a call. `None` means not before a character arrives.
    ///
    /// It may lie in the past. It covers sending too, so no transmit interrupt is needed.
    pub fn deadline(&self, engine: &(impl Engine + ?Sized)) -> Option<Instant> {
        match self.phase {
            Phase::Listening => engine.deadline(),
            _ => Some(self.due),
        }
    }

    /// Carries out the frame that has ended by `now`, if there is one, and schedules its reply.
    ///
    /// Only [`listen_async`](Self::listen_async) leaves this step to its caller.
    pub fn answer<A: ?Sized>(
        &mut self,
        now: Instant,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        if !self.is_frame_due(now, engine) {
            return Outcome::Idle;
        }
        let outcome = engine.poll(now, app);
        if outcome == Outcome::Reply {
            self.echo = Echo::NEW;
            self.enter(Phase::Delaying, now + self.reply_delay);
        } else if outcome != Outcome::Idle {
            // The request may have changed the line settings.
            self.resume_at(now);
        }
        outcome
    }

    pub(crate) fn is_frame_due(&self, now: Instant, engine: &(impl Engine + ?Sized)) -> bool {
        !self.is_replying() && engine.deadline().is_some_and(|end| now.has_reached(end))
    }

    pub(crate) fn character_time(&self) -> Duration {
        self.character
    }

    /// Asks for another call, since listening was broken off with work left.
    pub(crate) fn resume_at(&mut self, now: Instant) {
        if !self.is_replying() {
            self.enter(Phase::Resuming, now);
        }
    }

    /// Begins a spell of listening. Gives the settings that the UART must take first, if any.
    pub(crate) fn listen(&mut self, engine: &(impl Engine + ?Sized)) -> Option<LineSettings> {
        if self.is_replying() {
            return None;
        }
        self.phase = Phase::Listening;
        let line = engine.line();
        if self.line == Some(line) {
            return None;
        }
        self.line = Some(line);
        self.character = line.character_time();
        self.data_mask = u8::MAX >> (8 - line.data_bits() as u8);
        self.line
    }

    /// Takes what the UART received.
    pub(crate) fn handle_character(
        &mut self,
        character: Result<u8, LineError>,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        let character = character.map(|byte| byte & self.data_mask);
        if self.is_replying() {
            self.echo.heard(character, now);
            if self.phase == Phase::Echoing && self.echo.is_complete() {
                self.end_reply(now, engine);
            }
        } else {
            match character {
                Ok(byte) => engine.handle_byte(byte, now),
                Err(error) => engine.handle_error(error, now),
            }
        }
    }

    /// The next step of the reply, if one is due. The UART must have been read just before.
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
                if let Some(byte) = engine.next_reply_byte() {
                    self.next_byte = byte;
                    self.wire_free = now;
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

    /// Takes the result of a write or a flush. `now` is read after it.
    pub(crate) fn handle_uart(
        &mut self,
        done: bool,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        if done {
            self.uart_done(now, engine);
        } else {
            self.uart_busy(now, engine);
        }
    }

    fn uart_done(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        if self.phase != Phase::Sending {
            return self.enter(Phase::Holding, now + self.margin());
        }
        self.echo.sent(self.next_byte & self.data_mask);
        let start = if now.has_reached(self.wire_free) {
            now
        } else {
            self.wire_free
        };
        self.wire_free = start + self.character;
        match engine.next_reply_byte() {
            Some(byte) => {
                self.next_byte = byte;
                // Staying one character ahead keeps the wire busy, yet a fast UART cannot
                // finish long before `wire_free`.
                self.enter(Phase::Sending, if self.bursts { now } else { start });
            }
            None => self.enter(Phase::Flushing, self.wire_free),
        }
    }

    fn uart_busy(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        let Some(refusals) = self.refusals.checked_add(1) else {
            // After 32 characters' time or more the UART is dead, and must not jam the bus.
            while engine.next_reply_byte().is_some() {}
            return self.enter(Phase::Holding, now + self.character);
        };
        self.refusals = refusals;
        self.due = if now.has_reached(self.wire_free) {
            now + Duration::from_micros(self.character.as_micros() / 8 + 1)
        } else {
            self.wire_free.earlier(now + self.character)
        };
    }

    /// How long the driver stays on once both the clock and `flush` say that the reply has left.
    ///
    /// A UART may start a bit late and run 3 % slow. That is capped at one slow character, the most
    /// by which a `flush` that watches only the transmit buffer can be early.
    fn margin(&self) -> Duration {
        let thirty_seconds = u32::from(self.echo.bytes_sent().min(29)) + 4;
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

    fn end_reply(&mut self, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        if let Some(at) = self.echo.disturbance() {
            engine.handle_error(LineError::Noise, at);
        }
        self.enter(Phase::Resuming, now);
    }

    fn enter(&mut self, phase: Phase, due: Instant) {
        self.phase = phase;
        self.due = due;
        self.refusals = 0;
    }
}

const fn limited(wait: Duration) -> Duration {
    if wait.as_micros() < LONGEST_WAIT.as_micros() {
        wait
    } else {
        LONGEST_WAIT
    }
}
