use nrf51_hal::pac::WDT;
use nrf51_hal::wdt::{self, WatchdogHandle, count::One, handles::Hdl0};

/// One second of the 32,768 Hz clock.
const TIMEOUT_TICKS: u32 = 32_768;

/// The hardware watchdog. It resets the chip unless it is fed every second.
pub struct Watchdog(Option<WatchdogHandle<Hdl0>>);

impl Watchdog {
    pub(crate) fn start(peripheral: WDT) -> Self {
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

    /// Starts the second anew.
    pub fn feed(&mut self) {
        if let Some(handle) = &mut self.0 {
            handle.pet();
        }
    }
}
