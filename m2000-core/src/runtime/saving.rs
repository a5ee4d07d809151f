//! When a device's settings are stored.

use modbus_slave::map::Map;
use rs485_port::Duration;

use super::chip::Platform;
use super::settings::Settings;
use crate::device::{Device, Event};
use crate::store::Condition;

/// How long after a frame the bus counts as busy. A save that no request asked for then waits
/// for the next reply, since a stall at any other time can cost the master a request.
const BUSY_BUS: Duration = Duration::from_millis(500);

/// Delays such a save even on a quiet bus, so that it does not coincide with a master that polls
/// every 100 ms or every second.
const SAVE_DELAY: Duration = Duration::from_millis(25);

#[repr(C)]
pub(super) struct Saving<M: Map> {
    /// A save has been asked for, and has not ended.
    is_under_way: bool,
    has_failed: bool,
    /// The device has changed persistent values by itself.
    is_waiting: bool,
    bus_busy_micros: u32,
    settings: Settings<M>,
}

impl<M: Map> Saving<M> {
    #[inline(always)]
    pub(super) const fn new() -> Self {
        Self {
            is_under_way: false,
            has_failed: false,
            is_waiting: false,
            bus_busy_micros: 0,
            settings: Settings::new(),
        }
    }

    /// Gives the device its stored values. `None` while the storage has to be waited for.
    pub(super) fn load(
        &mut self,
        device: &mut M,
        platform: &mut impl Platform,
    ) -> Option<Condition> {
        Some(self.settings.load(platform.storage(), device))
    }

    #[inline(always)]
    pub(super) fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    /// Whether what the last request changed could not be stored.
    #[inline(always)]
    pub(super) fn has_failed(&self) -> bool {
        self.has_failed
    }

    #[inline(always)]
    pub(super) fn pass_time(&mut self, time: Duration) {
        self.bus_busy_micros = self.bus_busy_micros.saturating_sub(time.as_micros());
    }

    /// Begins to store what a request has changed, if anything.
    #[inline(always)]
    pub(super) fn after_request(&mut self, device: &mut M) {
        self.has_failed = false;
        if device.take_unsaved() {
            self.begin();
        }
    }

    /// Follows [`Event::Frame`]. While a master waits for its reply, a stall costs it nothing.
    #[inline(always)]
    pub(super) fn before_reply(&mut self, device: &mut M, is_master_waiting: bool) {
        self.is_waiting |= device.take_unsaved();
        if !self.is_waiting {
            self.bus_busy_micros = BUSY_BUS.as_micros();
        } else if is_master_waiting {
            self.begin();
        }
    }

    /// Begins to store the device's own changes, once the bus is quiet or the module must stop.
    #[inline(always)]
    pub(super) fn between_requests(
        &mut self,
        device: &mut M,
        is_stopping: bool,
        is_line_idle: impl FnOnce() -> bool,
    ) {
        if device.take_unsaved() && !self.is_waiting {
            self.is_waiting = true;
            self.bus_busy_micros = self.bus_busy_micros.max(SAVE_DELAY.as_micros());
        }
        if self.is_waiting && (is_stopping || self.bus_busy_micros == 0 && is_line_idle()) {
            self.begin();
        }
    }

    #[inline(always)]
    fn begin(&mut self) {
        (self.is_under_way, self.is_waiting) = (true, false);
    }

    /// Does the next piece of the save. Returns `false` if the storage has to be waited for.
    pub(super) fn step<X: Platform>(&mut self, device: &mut M, platform: &mut X) -> bool
    where
        M: Device<X::Pins>,
    {
        self.is_under_way = false;
        if self.settings.has_changes(device) {
            device.handle(platform.pins(), Event::Saving);
            self.has_failed = !self.settings.save(platform.storage(), device);
            let event = if self.has_failed {
                Event::SaveFailed
            } else {
                Event::Saved
            };
            device.handle(platform.pins(), event);
        }
        true
    }
}
