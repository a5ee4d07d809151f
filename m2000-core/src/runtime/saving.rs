//! When a device's values are stored.

use modbus_slave::map::{Ledger, Map, Scope};
use rs485_port::{Duration, Instant};
use settings_store::{Condition, Error, Job, State};

use super::chip::Platform;
use super::settings::{Progress, Settings};
use crate::device::{Device, Event, StorageStatus};

/// How long after a frame the bus counts as busy. Work that no request asked for then waits for
/// the next reply, since a stall at any other time can cost the master a request.
const BUSY_BUS: Duration = Duration::from_millis(500);

/// Delays such work even on a quiet bus, so that it does not coincide with a master that polls
/// every 100 ms or every second.
const SAVE_DELAY: Duration = Duration::from_millis(25);

/// On a fast chip, one poll takes further steps until this long has passed, up to [`MOST_STEPS`].
const SLICE: Duration = Duration::from_micros(30);
const MOST_STEPS: u32 = 4;

// Work that waits for its moment.
const SETTINGS: u8 = 1;
const RETAINED: u8 = 2;
const UPKEEP: u8 = 4;

// Cortex-M0 reaches the first fields of a struct with the fewest instructions.
#[repr(C)]
pub(super) struct Saving<M: Map, S> {
    has_failed: bool,
    waiting: u8,
    is_power_failing: bool,
    /// The power has begun to fail, and its save has yet to begin.
    is_urgent: bool,
    bus_busy_micros: u32,
    /// Since the retained values were last due.
    retained_micros: u32,
    settings: Settings<M, S>,
}

impl<M: Map, S: State> Saving<M, S> {
    pub(super) const HAS_RETAINED: bool = Ledger::<M>::RETAINED != 0;

    pub(super) const fn new() -> Self {
        Self {
            has_failed: false,
            waiting: 0,
            is_power_failing: false,
            is_urgent: false,
            bus_busy_micros: 0,
            retained_micros: 0,
            settings: Settings::new(),
        }
    }

    /// Gives the device its stored values. `None` while the storage has to be waited for.
    pub(super) fn load<X>(&mut self, device: &mut M, platform: &mut X) -> Option<Condition>
    where
        X: Platform<State = S>,
    {
        if self.settings.is_idle() {
            self.settings.begin(Job::Load);
        }
        loop {
            match self.settings.step(platform.storage(), device) {
                Progress::Waiting => return None,
                Progress::Done => break,
                _ => {}
            }
        }
        self.settings.ledger.apply(device);
        Some(self.settings.state.condition())
    }

    /// Follows [`Device::start`].
    pub(super) fn after_start<P>(&mut self, device: &mut M, pins: &mut P)
    where
        M: Device<P>,
    {
        self.report(device, pins);
        // A power failure may come at once, and must find its room.
        if Self::HAS_RETAINED && self.settings.state.needs_upkeep() {
            self.settings.begin(Job::Upkeep);
        }
    }

    pub(super) fn status(&self) -> StorageStatus {
        self.settings.status()
    }

    pub(super) fn is_under_way(&self) -> bool {
        !self.settings.is_idle() || Self::HAS_RETAINED && self.is_urgent
    }

    /// Whether what the last request changed could not be stored.
    pub(super) fn has_failed(&self) -> bool {
        self.has_failed
    }

    pub(super) fn pass_time(&mut self, time: Duration, retain_every: Duration) {
        self.bus_busy_micros = self.bus_busy_micros.saturating_sub(time.as_micros());
        if Self::HAS_RETAINED {
            self.retained_micros = self.retained_micros.saturating_add(time.as_micros());
            if self.retained_micros >= retain_every.as_micros() {
                self.retained_micros = 0;
                self.waiting |= RETAINED;
            }
        }
    }

    /// Asks for the power-fail save each time that the signal rises.
    pub(super) fn watch_power(&mut self, is_failing: bool) {
        self.is_urgent |= is_failing && !self.is_power_failing;
        self.is_power_failing = is_failing;
    }

    /// Begins to store what a request has written, if anything.
    pub(super) fn after_request(&mut self, device: &mut M) {
        self.has_failed = false;
        if self.settings.ledger.take_request(device) {
            self.settings.begin_save(Job::Save, Scope::Request);
        }
    }

    /// Follows [`Event::Frame`]. While a master waits for its reply, a stall costs it nothing.
    pub(super) fn before_reply(&mut self, device: &mut M, is_master_waiting: bool) {
        if (self.waiting == 0) | is_master_waiting {
            self.bus_busy_micros = BUSY_BUS.as_micros();
        }
        if self.has_waiting_work(device) && is_master_waiting {
            self.begin_waiting();
        }
    }

    /// Begins waiting work once the bus is quiet, and stores all there is if the module must stop.
    pub(super) fn between_requests(&mut self, is_stopping: bool, is_line_idle: bool) {
        if is_stopping {
            self.waiting &= !UPKEEP;
            self.waiting |= if Self::HAS_RETAINED { RETAINED } else { 0 };
        }
        if self.waiting != 0 && (is_stopping || self.bus_busy_micros == 0 && is_line_idle) {
            self.begin_waiting();
        }
    }

    /// Takes note of new work that no request asked for, and says whether there is any such work.
    #[inline(never)]
    pub(super) fn has_waiting_work(&mut self, device: &mut M) -> bool {
        let new_work = u8::from(device.take_unsaved()) * SETTINGS
            + u8::from(self.settings.state.needs_upkeep()) * UPKEEP;
        if new_work != 0 {
            core::hint::cold_path();
            if self.waiting == 0 {
                self.bus_busy_micros = self.bus_busy_micros.max(SAVE_DELAY.as_micros());
            }
            self.waiting |= new_work;
        }
        self.waiting != 0
    }

    #[inline(never)]
    fn begin_waiting(&mut self) {
        let waiting = core::mem::take(&mut self.waiting);
        if Self::HAS_RETAINED && waiting & RETAINED != 0 {
            self.settings.begin_save(Job::Save, Scope::All);
        } else if waiting & SETTINGS != 0 {
            self.settings.begin_save(Job::Save, Scope::Settings);
        } else if self.may_keep_up() {
            self.settings.begin(Job::Upkeep);
        }
    }

    fn may_keep_up(&self) -> bool {
        self.settings.state.needs_upkeep() && !(Self::HAS_RETAINED && self.is_power_failing)
    }

    /// Does the next piece of the work, or all of it if the power is failing. Returns `false` if
    /// it has to wait for the storage, or for the end of a reply that it would put a gap in.
    pub(super) fn step<X>(
        &mut self,
        device: &mut M,
        platform: &mut X,
        began: Instant,
        is_sending: bool,
    ) -> bool
    where
        M: Device<X::Pins>,
        X: Platform<State = S>,
    {
        let mut steps = 0;
        while self.is_under_way() {
            if Self::HAS_RETAINED && self.is_urgent {
                self.settings.make_way();
                if self.settings.is_idle() {
                    self.is_urgent = false;
                    self.settings.begin_save(Job::PowerFail, Scope::Retained);
                }
            }
            if !self.is_racing() && is_sending && self.settings.may_stall() {
                return false;
            }
            steps += 1;
            match self.settings.step(platform.storage(), device) {
                Progress::Waiting => return false,
                Progress::Storing => device.handle(platform.pins(), Event::Saving),
                Progress::Done => self.finish(device, platform.pins()),
                Progress::Busy | Progress::Needless => {}
            }
            if !self.is_racing()
                && (steps >= MOST_STEPS
                    || self.settings.may_stall()
                    || platform.now().has_reached(began + SLICE))
            {
                break;
            }
        }
        true
    }

    /// Whether the work races a failing supply, and so waits for nothing.
    fn is_racing(&self) -> bool {
        Self::HAS_RETAINED && (self.is_urgent || self.settings.job == Job::PowerFail)
    }

    fn finish<P>(&mut self, device: &mut M, pins: &mut P)
    where
        M: Device<P>,
    {
        let settings = &self.settings;
        let has_failed = settings.error.is_some();
        self.has_failed |= has_failed && settings.is_requested;
        if settings.job != Job::Upkeep && (has_failed || settings.ledger.has_new_values()) {
            let event = if has_failed {
                Event::SaveFailed
            } else {
                Event::Saved
            };
            device.handle(pins, event);
        }
        if !has_failed && settings.state.found_decay() {
            device.handle(pins, Event::Repaired);
        }
        self.report(device, pins);
    }

    fn report<P>(&self, device: &mut M, pins: &mut P)
    where
        M: Device<P>,
    {
        let status = self.status();
        device.note_storage(status);
        if status.error == Some(Error::Worn) || status.wear >= M::ENDURANCE {
            device.handle(pins, Event::Worn);
        }
    }
}
