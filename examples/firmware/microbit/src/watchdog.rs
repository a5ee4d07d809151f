use nrf51_hal::pac::{WDT, wdt::RegisterBlock};

/// One second of the 32,768 Hz clock.
const TIMEOUT_TICKS: u32 = 32_768;

/// The hardware watchdog. It resets the chip unless it is fed every second.
pub struct Watchdog(());

fn registers() -> &'static RegisterBlock {
    // SAFETY: only this type uses the peripheral, and feeding it twice does no harm.
    unsafe { &*WDT::ptr() }
}

impl Watchdog {
    /// Starts it, or takes it over if it is running.
    pub fn start() -> Self {
        // It runs on through a software reset and a bootloader's jump, and then ignores these.
        // SAFETY: the registers take any of these values.
        registers().crv.write(|w| unsafe { w.bits(TIMEOUT_TICKS) });
        registers().tasks_start.write(|w| unsafe { w.bits(1) });
        let mut watchdog = Self(());
        watchdog.feed();
        watchdog
    }

    /// Whether it has been started. Only its own reset or a power cut stops it.
    pub fn is_running() -> bool {
        registers().runstatus.read().bits() != 0
    }

    /// Starts the second anew.
    pub fn feed(&mut self) {
        registers().rr[0].write(|w| w.rr().reload());
    }
}
