//! Runs of neighbouring pins, which are read or driven at one instant.

use core::convert::Infallible;
use core::ops::RangeInclusive;

use embedded_hal::digital::{ErrorType, InputPin};
use stm32_metapac::gpio::Gpio;
use stm32_metapac::gpio::regs::{Afr, Bsrr, Moder as Modes, Pupdr as Pulls};
use stm32_metapac::gpio::vals::{Moder, Pupdr};

/// Bit 0 of each mask here is the run's first pin.
#[derive(Clone, Copy)]
pub struct Run {
    port: Gpio,
    first: u8,
    len: u8,
}

// Inlined, these work on constants, and each comes to a few instructions.
impl Run {
    pub const fn new(port: Gpio, pins: RangeInclusive<u8>) -> Self {
        let (first, len) = (*pins.start(), *pins.end() + 1 - *pins.start());
        Self { port, first, len }
    }

    #[inline(always)]
    pub fn make_inputs(self, pull: Pupdr) {
        self.configure(Moder::INPUT, pull);
    }

    /// They start low.
    #[inline(always)]
    pub fn make_outputs(self) {
        self.configure(Moder::OUTPUT, Pupdr::FLOATING);
    }

    /// Hands the pins, which must lie within 0–7 or 8–15, to a peripheral. The datasheet's pin
    /// table gives the `function`.
    #[inline(always)]
    pub fn make_alternate(self, function: u8, pull: Pupdr) {
        let functions = self.port.afr(usize::from(self.first / 8));
        functions.write_value(Afr(self.with_fields(functions.read().0, 4, function)));
        self.configure(Moder::ALTERNATE, pull);
    }

    /// The pins that are low.
    #[inline(always)]
    pub fn low(self) -> u32 {
        !self.port.idr().read().0 >> self.first & self.mask(1)
    }

    /// Drives the pins in `high` high, and the others low.
    #[inline(always)]
    pub fn set(self, high: u32) {
        // The register's upper half clears pins, and its lower half sets them.
        let bits = (!high & self.mask(1)) << 16 | high & self.mask(1);
        self.port.bsrr().write_value(Bsrr(bits << self.first));
    }

    #[inline(always)]
    fn configure(self, mode: Moder, pull: Pupdr) {
        let (pulls, modes) = (self.port.pupdr(), self.port.moder());
        pulls.write_value(Pulls(self.with_fields(pulls.read().0, 2, pull.to_bits())));
        modes.write_value(Modes(self.with_fields(modes.read().0, 2, mode.to_bits())));
    }

    /// `register`, which has `width` bits for each pin, with `value` for ours.
    #[inline(always)]
    fn with_fields(self, register: u32, width: u8, value: u8) -> u32 {
        let ours = self.mask(width) << (self.first * width % 32);
        let in_every_field = u32::MAX / ((1 << width) - 1) * u32::from(value);
        register & !ours | in_every_field & ours
    }

    #[inline(always)]
    fn mask(self, width: u8) -> u32 {
        u32::MAX >> (32 - self.len * width)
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
