//! What the runtime needs of the FE310: a clock and a watchdog.

use e310x::{Prci, Wdog};
use m2000_core::runtime::Chip;
use m2000_core::store::NoStorage;
use riscv::register::mcycle;
use rs485_port::Instant;

/// The crystal.
pub const HZ: u32 = 16_000_000;

/// QEMU's cycle counter counts nanoseconds.
const CYCLES_PER_MICROSECOND: u32 = if cfg!(feature = "qemu") {
    1000
} else {
    HZ / 1_000_000
};

pub fn now() -> Instant {
    Instant::from_micros((mcycle::read64() / u64::from(CYCLES_PER_MICROSECOND)) as u32)
}

/// The watchdog, ready for one write.
fn unlocked_watchdog() -> Wdog {
    // SAFETY: nothing else uses the watchdog, and this is its key.
    unsafe {
        let watchdog = Wdog::steal();
        watchdog.wdogkey().write(|w| w.bits(0x0051_F15E));
        watchdog
    }
}

/// The settings would have to share the SPI flash that the code runs from, so there are none.
pub struct Fe310(NoStorage);

impl Fe310 {
    /// Runs the chip from its crystal, and starts the watchdog.
    pub fn start() -> Self {
        // SAFETY: nothing else sets the clocks.
        let clocks = unsafe { Prci::steal() };
        clocks.hfxosccfg().write(|w| w.enable().set_bit());
        while clocks.hfxosccfg().read().ready().bit_is_clear() {}
        (clocks.pllcfg()).modify(|_, w| w.refsel().set_bit().bypass().set_bit());
        clocks.plloutdiv().write(|w| w.divby1().set_bit());
        clocks.pllcfg().modify(|_, w| w.sel().set_bit());

        let mut chip = Self(NoStorage);
        chip.feed_watchdog();
        // SAFETY: any count will do. This is half a second.
        (unlocked_watchdog().wdogcmp()).write(|w| unsafe { w.value().bits(16_384) });
        (unlocked_watchdog().wdogcfg()).write(|w| w.rsten().set_bit().enalways().set_bit());
        chip
    }
}

impl Chip for Fe310 {
    type Storage = NoStorage;

    fn now(&mut self) -> Instant {
        now()
    }

    fn storage(&mut self) -> &mut NoStorage {
        &mut self.0
    }

    fn feed_watchdog(&mut self) {
        // SAFETY: this is the value that feeds it.
        (unlocked_watchdog().wdogfeed()).write(|w| unsafe { w.bits(0x0D09_F00D) });
    }
}
