//! The STM32G071, which knows nothing of the device.

use embassy_stm32::flash::{Bank1Region, Blocking, Flash};
use embassy_stm32::peripherals::{FLASH, IWDG};
use embassy_stm32::wdg::IndependentWatchdog;
use embassy_stm32::{Peri, mode::Async, pac, usart};
use m2000_core::runtime::Chip;
use m2000_core::store::Region;
use rs485_port::{AsyncFrameUart, Instant, LineError, LineSettings, Parity, StopBits};

pub fn now() -> Instant {
    Instant::from_micros(embassy_time::Instant::now().as_micros() as u32)
}

pub struct Stm32 {
    settings: Region<Bank1Region<'static, Blocking>>,
    watchdog: IndependentWatchdog<'static, IWDG>,
}

impl Stm32 {
    /// Starts the watchdog. `memory.x` keeps the image out of the settings' 4 KiB.
    pub fn new(flash: Peri<'static, FLASH>, watchdog: Peri<'static, IWDG>) -> Self {
        let flash = Flash::new_blocking(flash).into_blocking_regions();
        let settings = Region::new(flash.bank1_region, 124 * 1024..128 * 1024);
        let mut watchdog = IndependentWatchdog::new(watchdog, 1_000_000);
        watchdog.unleash();
        Self { settings, watchdog }
    }
}

impl Chip for Stm32 {
    type Storage = Region<Bank1Region<'static, Blocking>>;

    fn now(&mut self) -> Instant {
        now()
    }

    fn storage(&mut self) -> &mut Self::Storage {
        &mut self.settings
    }

    fn feed_watchdog(&mut self) {
        self.watchdog.pet();
    }
}

/// Reading a word whose write was cut short raises this. The store's checksum rejects the word.
#[cortex_m_rt::exception]
unsafe fn NonMaskableInt() {
    pac::FLASH.eccr().modify(|w| w.set_eccd(true));
}

pub struct Uart(pub usart::Uart<'static, Async>);

impl AsyncFrameUart for Uart {
    async fn receive(&mut self, buffer: &mut [u8]) -> Result<usize, LineError> {
        (self.0.read_until_idle(buffer).await).map_err(|error| match error {
            usart::Error::Parity => LineError::Parity,
            usart::Error::Framing => LineError::Framing,
            usart::Error::Overrun => LineError::Overrun,
            _ => LineError::Noise,
        })
    }

    async fn send(&mut self, reply: &[u8]) {
        // Neither can fail on this UART.
        let _ = self.0.write(reply).await;
        let _ = self.0.flush().await;
    }

    fn set_line(&mut self, line: LineSettings) {
        let mut config = usart::Config::default();
        config.baudrate = line.baud();
        config.parity = match line.parity() {
            Parity::None => usart::Parity::ParityNone,
            Parity::Even => usart::Parity::ParityEven,
            Parity::Odd => usart::Parity::ParityOdd,
        };
        if line.stop_bits() == StopBits::Two {
            config.stop_bits = usart::StopBits::STOP2;
        }
        // This UART has every speed in the register's range.
        let _ = embassy_embedded_hal::SetConfig::set_config(&mut self.0, &config);
    }
}
