//! The half-duplex state machine behind every driver. It leaves the UART to them.

mod reply;

use core::hint::cold_path;

pub(crate) use self::reply::{drop_reply, next_reply_byte};
use crate::echo::Echo;
use crate::{Arbitration, Duration, Engine, Instant, LineError, LineSettings, Outcome, Serve};

/// The longest reply delay or echo latency.
pub(crate) const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// When an idle port is next due, for a caller that needs a time.
pub(crate) const IDLE_WAIT: Duration = Duration::from_secs(1);

/// In the order that a request goes through them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(u32)]
pub(crate) enum Phase {
    Listening,
    /// Listening, and `due` is the deadline that the engine gave after its last character.
    Receiving,
    /// Listening, with work left over from the last call.
    Resuming,
    /// A reply waits for its delay.
    Delaying,
    /// The driver is on, and the next byte waits for its time.
    Sending,
    /// Likewise, but the UART has refused that byte.
    Retrying,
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
    OneAhead,
    Unbuffered,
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
// Cortex-M0 reaches a byte in one instruction only within a struct's first 32, and on the stack not
// at all. So what every character needs is a word.
#[repr(C)]
pub struct Port {
    phase: Phase,
    pace: Pace,
    /// What is written again while `Retrying`.
    refused_byte: u8,
    /// How often in a row the UART was busy.
    refusals: u8,
    data_mask: u32,
    /// What the UART was last set to.
    line: LineSettings,
    echo: Echo,
    /// When the phase next needs attention. While `Listening`, what the engine last said.
    due: Instant,
    /// When the bytes written so far will have left, at the nominal speed.
    wire_free: Instant,
    /// What `wire_free` was at the last refusal.
    refused_at: Instant,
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
            refused_byte: 0,
            refusals: 0,
            pace: Pace::OneAhead,
            data_mask: 0,
            line: LineSettings::UNSET,
            echo: Echo::NEW,
            due: Instant::from_micros(0),
            wire_free: Instant::from_micros(0),
            refused_at: Instant::from_micros(0),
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
    pub fn is_replying(&self) -> bool {
        self.phase >= Phase::Delaying
    }

    /// Whether the transceiver's driver is on.
    pub fn is_sending(&self) -> bool {
        (Phase::Sending..=Phase::Holding).contains(&self.phase)
    }

    /// When the port next needs a call. `None` means not before a character arrives.
    ///
    /// It may lie in the past. It covers sending too, so no transmit interrupt is needed. New
    /// timing that the engine gets within a frame shows here from its next character on.
    pub fn deadline(&self, engine: &(impl Engine + ?Sized)) -> Option<Instant> {
        Some(match self.phase {
            Phase::Listening => deadline(engine)?,
            _ => self.due,
        })
    }

    /// The [`deadline`](Self::deadline) as the last [`poll`](Self::poll) left it, for a loop that
    /// always needs a time. An idle port is due a second after that call.
    pub fn due(&self) -> Instant {
        self.due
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
        self.end_frame(now, engine, app)
    }

    /// Makes the next call due at `now` if the UART has yet to get the engine's line settings.
    #[deprecated(note = "`poll` looks at the line settings in every call")]
    pub fn watch_line(&mut self, now: Instant, engine: &(impl Engine + ?Sized)) {
        if self.phase < Phase::Resuming && self.line != engine.line() {
            self.resume_at(now);
        }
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
            // The engine has a new deadline, which the next call asks for.
            Outcome::Idle => self.ask_engine_from_now_on(),
            Outcome::Reply if engine.arbitration().is_some_and(Arbitration::take_win) => {
                self.enter(Phase::Delaying, now);
            }
            Outcome::Reply => self.enter(Phase::Delaying, now + self.reply_delay),
            // The request may have changed the line settings.
            _ => self.resume_at(now),
        }
        outcome
    }

    pub(crate) fn is_frame_due(&self, now: Instant, engine: &(impl Engine + ?Sized)) -> bool {
        !self.is_replying() && engine.deadline().is_some_and(|end| now.has_reached(end))
    }

    pub(crate) fn phase(&self) -> Phase {
        self.phase
    }

    pub(crate) fn character_time(&self) -> Duration {
        self.character
    }

    /// Enters `phase` until the engine's deadline, or plain listening if it has none.
    #[inline(always)]
    pub(crate) fn note_deadline(
        &mut self,
        phase: Phase,
        now: Instant,
        engine: &(impl Engine + ?Sized),
    ) {
        match engine.deadline() {
            Some(deadline) => self.enter(phase, deadline),
            None => {
                cold_path();
                self.enter(Phase::Listening, now + IDLE_WAIT);
            }
        }
    }

    /// Makes the next call due at `now`. No reply is under way.
    pub(crate) fn resume_at(&mut self, now: Instant) {
        self.enter(Phase::Resuming, now);
    }

    /// Begins a spell of listening. No reply is under way.
    pub(crate) fn listen(&mut self, now: Instant, engine: &(impl Engine + ?Sized)) {
        if self.phase != Phase::Receiving {
            self.note_deadline(Phase::Listening, now, engine);
        }
    }

    /// Listens, and asks the engine for every deadline.
    pub(crate) fn ask_engine_from_now_on(&mut self) {
        self.phase = Phase::Listening;
    }

    pub(crate) fn line(&self) -> LineSettings {
        self.line
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn adopt_line(&mut self, line: LineSettings) {
        // The engine's deadline may have changed with the speed.
        (self.phase, self.line) = (Phase::Listening, line);
        self.data_mask = line.data_mask().into();
        self.character = line.character_time_by_shifts();
    }

    /// Gives the engine what the UART received while no reply was under way.
    pub(crate) fn handle_character(
        &mut self,
        character: Result<u8, LineError>,
        now: Instant,
        engine: &mut (impl Engine + ?Sized),
    ) {
        match character {
            Ok(byte) => engine.handle_byte(byte & self.data_mask as u8, now),
            Err(error) => engine.handle_error(error, now),
        }
        self.note_deadline(Phase::Receiving, now, engine);
    }

    fn enter(&mut self, phase: Phase, due: Instant) {
        (self.phase, self.due) = (phase, due);
    }
}

/// One copy for the callers that do not run with every character.
#[inline(never)]
fn deadline(engine: &(impl Engine + ?Sized)) -> Option<Instant> {
    engine.deadline()
}

pub(crate) const fn limited(wait: Duration) -> Duration {
    if wait.as_micros() < LONGEST_WAIT.as_micros() {
        wait
    } else {
        LONGEST_WAIT
    }
}
