//! What a kind of module tells the run loop.

use modbus_slave::map::Map;
use rs485_port::{Duration, Outcome, Serve};

use crate::store::Condition;

/// A register map with its wiring to the pins `B`.
///
/// The [runtime](crate::runtime) restores the map's kept values and calls [`start`](Self::start).
/// From then on it calls the other methods, none of which may wait. To have a kept value stored
/// that the device changed itself, call [`Map::mark_unsaved`].
#[allow(unused_variables)]
pub trait Device<B: ?Sized>: Map {
    /// The protocol that it speaks on the bus.
    type Engine: Serve<Self>;

    /// The engine before [`between_requests`](Self::between_requests) has set it up.
    const ENGINE: Self::Engine;

    /// The period of [`tick`](Self::tick): 1 µs to 60 s.
    const TICK: Duration;

    /// The period of [`sample`](Self::sample), if it has one: from 1 µs, and shorter than
    /// [`TICK`](Self::TICK). Each tick then comes with the first sample at or after its time, or
    /// up to two later if a request is about to end. Missed ticks are made up one to a sample.
    const SAMPLE: Option<Duration> = None;

    /// Runs once, when the kept values are back from a flash that was in this `condition`.
    fn start(&mut self, board: &mut B, condition: Condition) {}

    /// Reads the fast inputs. `periods` have passed since the last call: 1, unless the loop was
    /// held up. Samples that were missed are not made up.
    fn sample(&mut self, board: &mut B, periods: u32) {}

    /// Lets one [`TICK`](Self::TICK) pass and drives the outputs. Ticks that were missed are made
    /// up, so that timers keep time: see [`skip_time`](Self::skip_time).
    fn tick(&mut self, board: &mut B);

    /// The storage has held the ticks up by `lost`, usually for an erase. Returns whether the
    /// device has allowed for that, such as by setting its clock forward.
    ///
    /// If it has, the time is not made up, and no output pulse is shortened. Otherwise ticks come
    /// 1/128 early until it is. Only ticks missed through a late poll come in a burst.
    fn skip_time(&mut self, lost: Duration) -> bool {
        false
    }

    /// Takes note of what the bus or the store has done.
    fn handle(&mut self, board: &mut B, event: Event) {}

    /// The moment to give `engine` its bus settings, or to stop.
    ///
    /// It comes after the start, after each tick and after each frame, but never during a save or
    /// while that engine's reply is waiting or on the wire. A frame may be arriving.
    fn between_requests(&mut self, engine: &mut Self::Engine) -> Option<Stop> {
        None
    }

    /// How long replies wait, beyond what the protocol demands: at most 60 s.
    fn reply_delay(&self) -> Duration {
        Duration::ZERO
    }
}

/// What a [`Device`] is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event {
    /// A frame has ended, and what it changed is stored. Any reply has yet to leave.
    Frame(Outcome),
    /// The reply has left a serial port.
    ReplySent,
    /// Kept values are about to be stored, which can hold the loop up for an erase.
    Saving,
    /// They are on flash.
    Saved,
    /// They could not be stored, and have gone back to what they were. No hook has run.
    SaveFailed,
}

impl Event {
    /// Whether this is a good request for this module, or a broadcast: a sign of a live master.
    pub const fn is_request(self) -> bool {
        matches!(
            self,
            Self::Frame(Outcome::Reply | Outcome::Unanswered | Outcome::Broadcast)
        )
    }
}

/// Why a module has stopped. Its reply has left and its settings are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Stop {
    /// Reset the chip.
    Restart,
    /// Take a firmware image. A firmware without a bootloader resets the chip.
    Update,
}
