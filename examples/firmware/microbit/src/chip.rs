use m2000_core::runtime::Chip;
use rs485_port::Instant;

use crate::bus::Bus;
use crate::clock::Clock;
use crate::flash::Flash;
use crate::pins::Pins;
use crate::watchdog::Watchdog;

const SETTINGS_SIZE: u32 = if cfg!(feature = "big-sectors") { 32 } else { 4 } * 1024;

/// The clock, the last 4 KiB of flash for the settings, and the running watchdog.
pub struct Microbit {
    clock: Clock,
    settings: Flash,
    watchdog: Watchdog,
}

impl Microbit {
    /// Starts the watchdog and the [`Bus`]. Call it once.
    pub fn start() -> (Self, Bus, Pins) {
        let watchdog = Watchdog::start();
        let (bus, pins) = Bus::start();
        let chip = Self {
            clock: bus.clock(),
            // SAFETY: `memory.x` keeps the image out of these pages.
            settings: unsafe { Flash::new(0x4_0000 - SETTINGS_SIZE..0x4_0000) },
            watchdog,
        };
        (chip, bus, pins)
    }

    /// Sleeps until a character arrives or `deadline` comes.
    #[inline(always)]
    pub fn sleep_until(&mut self, deadline: Instant) {
        self.clock.sleep_until(deadline);
    }
}

impl Chip for Microbit {
    type Storage = Flash;

    #[inline(always)]
    fn now(&mut self) -> Instant {
        self.clock.now()
    }

    fn storage(&mut self) -> &mut Flash {
        &mut self.settings
    }

    fn feed_watchdog(&mut self) {
        self.watchdog.feed();
    }
}
