use m2000_core::runtime::Chip;
use rs485_port::Instant;

use crate::bus::Bus;
use crate::clock::Clock;
use crate::flash::SettingsFlash;
use crate::pins::Pins;
use crate::watchdog::Watchdog;

/// The clock, the last 4 KiB of flash for the settings, and the running watchdog.
pub struct Microbit {
    clock: Clock,
    settings: SettingsFlash,
    watchdog: Watchdog,
}

impl Microbit {
    /// Starts the watchdog and the [`Bus`]. Call it once.
    pub fn start() -> (Self, Bus, Pins) {
        let watchdog = Watchdog::start();
        let (bus, pins) = Bus::start();
        let chip = Self {
            clock: bus.clock(),
            settings: SettingsFlash::new(),
            watchdog,
        };
        (chip, bus, pins)
    }

    pub(crate) fn clock(&self) -> Clock {
        self.clock
    }

    /// Sleeps until a character arrives or `deadline` comes.
    #[inline(always)]
    pub fn sleep_until(&mut self, deadline: Instant) {
        self.clock.sleep_until(deadline);
    }
}

impl Chip for Microbit {
    type Storage = SettingsFlash;

    #[inline(always)]
    fn now(&mut self) -> Instant {
        self.clock.now()
    }

    fn storage(&mut self) -> &mut SettingsFlash {
        &mut self.settings
    }

    fn feed_watchdog(&mut self) {
        self.watchdog.feed();
    }
}
