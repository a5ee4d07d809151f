use nrf51_hal::pac::{Peripherals, WDT};
use nrf51_hal::wdt::{self, WatchdogHandle, count::One, handles::Hdl0};

/// One second of the 32,768 Hz clock.
const TIMEOUT_TICKS: u32 = 32_768;

/// The hardware watchdog. It resets the chip unless it is fed every second.
pub struct Watchdog(Option<WatchdogHandle<Hdl0>>);

impl Watchdog {
    /// Starts it, or takes it over if it is running.
    pub fn start() -> Self {
        // SAFETY: only this type uses the peripheral, and feeding it twice does no harm.
        let peripheral = unsafe { Peripherals::steal() }.WDT;
        let parts = match wdt::Watchdog::try_new(peripheral) {
            Ok(mut watchdog) => {
                watchdog.set_lfosc_ticks(TIMEOUT_TICKS);
                Some(watchdog.activate::<One>())
            }
            // It runs on through a software reset, and through a bootloader's jump.
            Err(running) => wdt::Watchdog::try_recover::<One>(running).ok(),
        };
        let mut watchdog = Self(parts.map(|parts| parts.handles.0));
        watchdog.feed();
        watchdog
    }

    /// Whether it has been started. Only its own reset or a power cut stops it.
    pub fn is_running() -> bool {
        // SAFETY: reading changes nothing.
        unsafe { (*WDT::ptr()).runstatus.read().bits() != 0 }
    }

    /// Starts the second anew.
    pub fn feed(&mut self) {
        if let Some(handle) = &mut self.0 {
            handle.pet();
        }
    }
}
