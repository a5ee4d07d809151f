//! Runs of neighbouring pins, which are read or driven at one instant.

use core::convert::Infallible;
use core::ops::Range;

use embedded_hal::digital::{ErrorType, InputPin};
use stm32_metapac::gpio::regs::Bsrr;
use stm32_metapac::gpio::vals::{Moder, Pupdr};
use stm32_metapac::{GPIOA, GPIOB, gpio::Gpio};

pub const A: Port = Port(GPIOA);
pub const B: Port = Port(GPIOB);

#[derive(Clone, Copy)]
pub struct Port(Gpio);

// Inlined, these see constant pin numbers, and the range checks of the registers fall away.
impl Port {
    #[inline(always)]
    pub fn inputs(self, pins: Range<usize>, pull: Pupdr) -> Run {
        (self.0.pupdr()).modify(|w| pins.clone().for_each(|pin| w.set_pupdr(pin, pull)));
        self.with_mode(pins, Moder::INPUT)
    }

    /// They start low.
    #[inline(always)]
    pub fn outputs(self, pins: Range<usize>) -> Run {
        self.with_mode(pins, Moder::OUTPUT)
    }

    /// Hands `pin` to a peripheral. The datasheet's pin table gives the `function`.
    #[inline(always)]
    pub fn alternate(self, pin: usize, function: u8, pull: Pupdr) {
        self.0.pupdr().modify(|w| w.set_pupdr(pin, pull));
        (self.0.afr(pin / 8)).modify(|w| w.set_afr(pin % 8, function));
        self.with_mode(pin..pin + 1, Moder::ALTERNATE);
    }

    #[inline(always)]
    fn with_mode(self, pins: Range<usize>, mode: Moder) -> Run {
        (self.0.moder()).modify(|w| pins.clone().for_each(|pin| w.set_moder(pin, mode)));
        Run {
            port: self.0,
            first: pins.start,
            mask: (1 << pins.len()) - 1,
        }
    }
}

/// Bit 0 of each mask here is the run's first pin.
pub struct Run {
    port: Gpio,
    first: usize,
    mask: u32,
}

impl Run {
    /// The pins that are low.
    pub fn low(&self) -> u32 {
        !self.port.idr().read().0 >> self.first & self.mask
    }

    /// Drives the pins in `high` high, and the others low.
    pub fn set(&self, high: u32) {
        // The register's upper half clears pins, and its lower half sets them.
        let bits = (!high & self.mask) << 16 | high & self.mask;
        self.port.bsrr().write_value(Bsrr(bits << self.first));
    }
}

impl ErrorType for Run {
    type Error = Infallible;
}

/// For a run of one pin.
impl InputPin for Run {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.low() == 0)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(self.low() != 0)
    }
}
