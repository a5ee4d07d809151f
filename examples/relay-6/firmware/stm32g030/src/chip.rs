//! What the runtime needs of the STM32G030: a clock, flash for the settings, and a watchdog.

use m2000_core::runtime::Chip;
use rs485_port::Instant;
use stm32_metapac::iwdg::vals::Key;
use stm32_metapac::{IWDG, RCC, UID};

use crate::clock;
use crate::flash::Flash;
use crate::layout::SETTINGS;

type Settings = Flash<{ SETTINGS.start }, { SETTINGS.end }>;

pub struct Stm32 {
    settings: Settings,
}

impl Stm32 {
    /// Starts the clock and the watchdog, and powers the peripherals that the firmware uses.
    pub fn start() -> Self {
        // The watchdog keeps its timeout from reset, about 0.5 s. An erase takes 40 ms at most.
        IWDG.kr().write(|w| w.set_key(Key::START));
        RCC.gpioenr().modify(|w| {
            w.set_gpioaen(true);
            w.set_gpioben(true);
        });
        RCC.ahbenr().modify(|w| w.set_dma1en(true));
        RCC.apbenr2().modify(|w| w.set_usart1en(true));
        // This comes last, since a peripheral needs two cycles before its first use.
        clock::start();
        Self { settings: Flash }
    }
}

impl Chip for Stm32 {
    type Storage = Settings;

    fn now(&mut self) -> Instant {
        clock::now()
    }

    fn storage(&mut self) -> &mut Settings {
        &mut self.settings
    }

    fn feed_watchdog(&mut self) {
        IWDG.kr().write(|w| w.set_key(Key::RESET));
    }
}

/// The chip's 96-bit identifier, folded into 32 bits. Two chips can share it, but rarely do.
pub fn serial_number() -> u32 {
    let words = (0..3).map(|n| UID.uid(n).read());
    words.fold(0, |sum, word| (sum ^ word).wrapping_mul(0x9E37_79B1))
}
