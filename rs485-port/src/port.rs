//! The half-duplex state machine behind every driver. It does no I/O.

mod reply;

pub(crate) use self::reply::Action;
use crate::echo::Echo;
use crate::{Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

/// The longest reply delay or echo latency.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// When an idle port is next due, for a caller that needs a time.
const IDLE_WAIT: Duration = Duration::from_secs(1);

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

/// How far the writing of a reply runs ahead of the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Pace {
    Unbuffered,
    OneAhead,
    Bursts,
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
    pace: Pace,
    /// The bits of a byte that are data. Some UARTs put the parity bit above seven of them.
    data_mask: u8,
    is_line_set: bool,
    /// What the UART was last set to.
    line: LineSettings,
    echo: Echo,
    /// When the phase next needs attention. While `Listening`, what the engine last said.
    due: Instant,
    /// When the bytes written so far will have left, at the nominal speed.
    wire_free: Instant,
    character: Duration,
    /// How long before `wire_free` the next byte is written.
    lead: Duration,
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
            pace: Pace::OneAhead,
            data_mask: 0,
            is_line_set: false,
            line: LineSettings::new(1),
            echo: Echo::NEW,
            due: Instant::from_micros(0),
            wire_free: Instant::from_micros(0),
            character: Duration::ZERO,
            lead: Duration::ZERO,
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
    /// For an operating system's serial port, a UART that drives driver-enable itself, or any
    /// caller that may be a few characters late.
    /// A UART that runs fast then has its driver held on for longer, by its error over the reply.
    pub const fn with_burst_writes(mut self) -> Self {
        self.pace = Pace::Bursts;
        self
    }

    /// Writes each byte of a reply only once the one before has left.
    ///
    /// For a UART with no transmit buffer, which the port otherwise finds out anew in each reply.
    pub const fn with_unbuffered_writes(mut self) -> Self {
        self.pace = Pace::Unbuffered;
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
    #[inline(always)]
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
            Phase::Listening => deadline(engine),
            _ => Some(self.due),
        }
    }

    /// Carries out the frame that has ended by `now`, if there is one, and schedules its reply.
    ///
    /// Only [`listen_async`](Self::listen_async) leaves this step to its caller.
    #[inline(always)]
    pub fn answer<A: ?Sized>(
        &mut self,
        now: Instant,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        if !self.is_frame_due(now, engine) {
            return Outcome::Idle;
        }
        self.end_frame(now, engine, app)
    }

    #[inline(never)]
    pub(crate) fn end_frame<A: ?Sized>(
        &mut self,
        now: Instant,
        engine: &mut (impl Serve<A> + ?Sized),
        app: &mut A,
    ) -> Outcome {
        let outcome = engine.poll(now, app);
        match outcome {
            Outcome::Idle => self.note_deadline(now, engine),
            Outcome::Reply => {
                self.echo.restart();
                self.enter(Phase::Delaying, now + self.reply_delay);
            }
            // The request may have changed the line settings.
            _ => self.resume_at(now),
        }
        outcome
    }

    #[inline(always)]
    pub(crate) fn is_frame_due(&self, now: Instant, engine: &(impl Engine + ?Sized)) -> bool {
        !self.is_replying() && deadline(engine).is_some_and(|end| now.has_reached(end))
    }

    pub(crate) fn character_time(&self) -> Duration {
        self.character
    }

    /// When [`poll_characters`](Self::poll_characters) next needs a call, if no character arrives.
    #[inline(always)]
    pub fn due(&self) -> Instant {
        self.due
    }

    #[inline(always)]
    pub(crate) fn is_writing(&self) -> bool {
        self.phase == Phase::Sending
    }

    #[inline(always)]
    pub(crate) fn next_byte(&self) -> u8 {
        self.next_byte
    }

    #[inline(always)]
    pub(crate) fn note_deadline(&mut self, now: Instant, engine: &(impl Engine + ?Sized)) {
        self.due = deadline(engine).unwrap_or(now + IDLE_WAIT);
    }

    /// Makes the next call due at `now`. No reply is under way.
    #[inline(always)]
    pub(crate) fn resume_at(&mut self, now: Instant) {
        self.enter(Phase::Resuming, now);
    }

    /// Makes the next call due at `now` if the UART has yet to get the engine's line settings.
    ///
    /// Only [`poll_characters`](Self::poll_characters) needs to be told.
    #[inline(always)]
    pub fn watch_line(&mut self, now: Instant, engine: &(impl Engine + ?Sized)) {
        if self.phase == Phase::Listening && !self.has_line_of(engine) {
            self.resume_at(now);
        }
    }

    #[inline(always)]
    fn has_line_of(&self, engine: &(impl Engine + ?Sized)) -> bool {
        self.is_line_set && self.line == engine.line()
    }

    /// Begins a spell of listening. Returns whether the UART must first take new settings.
    #[inline(always)]
    pub(crate) fn listen(&mut self, engine: &(impl Engine + ?Sized)) -> bool {
        if self.is_replying() {
            return false;
        }
        self.phase = Phase::Listening;
        !self.has_line_of(engine)
    }

    pub(crate) fn adopt_line(&mut self, line: LineSettings) {
        (self.line, self.is_line_set) = (line, true);
        self.character = line.character_time();
        self.data_mask = u8::MAX >> (8 - line.data_bits() as u8);
    }

    /// Takes what the UART received.
    #[inline(always)]
    pub(crate) fn handle_character(
        &mut self,
        character: Result<u8, LineError>,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        match character {
            Ok(byte) => self.handle_byte(byte, now, engine),
            Err(error) => self.handle_error(error, now, engine),
        }
    }

    #[inline(never)]
    fn handle_byte(&mut self, byte: u8, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        let byte = byte & self.data_mask;
        if self.is_replying() {
            return self.handle_echo(Some(byte), now, engine);
        }
        engine.handle_byte(byte, now);
        self.due = engine.deadline().unwrap_or(now + IDLE_WAIT);
    }

    #[cold]
    fn handle_error(
        &mut self,
        error: LineError,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        if self.is_replying() {
            return self.handle_echo(None, now, engine);
        }
        engine.handle_error(error, now);
        self.note_deadline(now, engine);
    }

    fn handle_echo(&mut self, byte: Option<u8>, now: Instant, engine: &mut (impl Engine + ?Sized)) {
        self.echo.heard(byte, now);
        if self.phase == Phase::Echoing && self.echo.is_complete() {
            self.end_reply(now, engine);
        }
    }

    #[inline(always)]
    fn enter(&mut self, phase: Phase, due: Instant) {
        self.phase = phase;
        self.due = due;
        self.refusals = 0;
    }
}

/// One copy for the callers that do not run with every character.
#[inline(never)]
fn deadline(engine: &(impl Engine + ?Sized)) -> Option<Instant> {
    engine.deadline()
}

const fn limited(wait: Duration) -> Duration {
    if wait.as_micros() < LONGEST_WAIT.as_micros() {
        wait
    } else {
        LONGEST_WAIT
    }
}
