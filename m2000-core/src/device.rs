//! What a kind of module tells the run loop.

use modbus_slave::map::Map;
use rs485_port::{Duration, Outcome, Serve};

use crate::store::{Condition, Error};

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
    /// [`TICK`](Self::TICK). A tick then comes with the first sample at or after its time. On a busy
    /// bus it may wait 375 µs for the next character. Missed ticks are made up one to a poll.
    const SAMPLE: Option<Duration> = None;

    /// How often the [retained](modbus_slave::map::Statement::retained) values are stored, if any
    /// has changed: up to an hour.
    const RETAIN_EVERY: Duration = Duration::from_secs(600);

    /// The [wear](StorageStatus::wear) from which the device is told [`Event::Worn`].
    const ENDURANCE: u32 = 10_000;

    /// Runs once, when the kept values are back from a flash that was in this `condition`.
    fn start(&mut self, board: &mut B, condition: Condition) {}

    /// Reads the fast inputs. `periods` have passed since the last call: 1, unless the loop was
    /// held up. Samples that were missed are not made up.
    fn sample(&mut self, board: &mut B, periods: u32) {}

    /// Takes one or more `samples` in a row that all find the fast inputs as they are now. With an
    /// [`EdgeCapture`](crate::runtime::EdgeCapture), every sample comes this way.
    ///
    /// By default it calls [`sample`](Self::sample) for each of up to 256, and the rest count as missed.
    fn sample_steady(&mut self, board: &mut B, samples: u32) {
        let missed = samples.saturating_sub(256);
        for left in (0..samples - missed).rev() {
            self.sample(board, if left == 0 { 1 + missed } else { 1 });
        }
    }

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

    /// Whether the supply is failing. A device with retained values is asked at every poll, and each
    /// time that this becomes `true` they are stored at once, with no erase.
    fn is_power_failing(&mut self, board: &mut B) -> bool {
        false
    }

    /// Takes note of how the storage is. It comes after the start and after each save.
    fn note_storage(&mut self, status: StorageStatus) {}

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
    /// Changed values are about to be stored. Samples and ticks go on meanwhile.
    Saving,
    /// They are stored.
    Saved,
    /// They could not be stored. What a request changed has gone back to what it was, and no hook
    /// has run. What the device changed stays, and goes with the next save.
    SaveFailed,
    /// Stored bits had decayed, and every value has been stored afresh from RAM.
    Repaired,
    /// The storage is worn out, or has had its [`ENDURANCE`](Device::ENDURANCE). It comes after the
    /// start and after each save for as long as that holds.
    Worn,
}

/// How a module's storage is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct StorageStatus {
    /// What it was last found to hold.
    pub condition: Condition,
    /// Why the last work on it failed, if it did.
    pub error: Option<Error>,
    /// About how many erase cycles the most worn page has had. On an EEPROM they are write cycles.
    pub wear: u32,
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
