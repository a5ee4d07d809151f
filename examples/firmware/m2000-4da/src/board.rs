//! The micro:bit with the two things that the module adds: captured contacts and a scanning ADC.

use m2000_core::runtime::{Chip, EdgeCapture};
use microbit::{Microbit, SettingsFlash};
use rs485_port::Instant;

/// The contacts are on P0.20–P0.23.
pub type Contacts = microbit::Edges<20>;
/// The multiplexer's select pins are P0.10–P0.12.
pub type Scanner = microbit::Scanner<10>;

pub struct Board {
    pub chip: Microbit,
    pub contacts: Contacts,
    pub scanner: Scanner,
    pub ticks: u32,
}

impl Chip for Board {
    type Storage = SettingsFlash;

    fn now(&mut self) -> Instant {
        self.chip.now()
    }

    fn storage(&mut self) -> &mut SettingsFlash {
        self.chip.storage()
    }

    fn feed_watchdog(&mut self) {
        self.chip.feed_watchdog();
        // A tick has just ended, and the next will want fresh codes. The loads, on the last two
        // channels, are read only in every eighth.
        let channels = if self.ticks.is_multiple_of(8) { 8 } else { 6 };
        self.scanner.begin_round(channels);
        self.ticks = self.ticks.wrapping_add(1);
    }

    fn edges(&mut self) -> Option<&mut impl EdgeCapture> {
        Some(&mut self.contacts)
    }
}
