//! Runs of neighbouring pins, which are read or driven at one instant.

use core::convert::Infallible;
use core::ops::Range;

use e310x::Gpio0;
use embedded_hal::digital::{ErrorType, InputPin};

fn port() -> Gpio0 {
    // SAFETY: no interrupt handler runs, so changes to the registers never overlap.
    unsafe { Gpio0::steal() }
}

/// Sets the bits in `$mask` of one of the port's registers to those of `$bits`.
macro_rules! change {
    ($register:ident, $mask:expr, $bits:expr) => {{
        let (mask, bits): (u32, u32) = ($mask, $bits);
        // SAFETY: each bit is a pin, and may have either value.
        (port().$register()).modify(|old, w| unsafe { w.bits(old.bits() & !mask | bits & mask) });
    }};
}

pub struct Run {
    first: u32,
    mask: u32,
}

impl Run {
    fn new(pins: Range<u32>) -> Self {
        let (first, mask) = (pins.start, (1 << pins.end) - (1 << pins.start));
        Self { first, mask }
    }

    /// With pull-ups.
    pub fn inputs(pins: Range<u32>) -> Self {
        let run = Self::new(pins);
        change!(pullup, run.mask, !0);
        change!(input_en, run.mask, !0);
        run
    }

    /// They start low.
    pub fn outputs(pins: Range<u32>) -> Self {
        let run = Self::new(pins);
        run.set(0);
        change!(output_en, run.mask, !0);
        run
    }

    /// Hands the pins to their first peripheral, such as a UART.
    pub fn alternate(pins: Range<u32>) {
        let run = Self::new(pins);
        change!(pullup, run.mask, !0);
        change!(iof_sel, run.mask, 0);
        change!(iof_en, run.mask, !0);
    }

    /// The pins that are low, with bit 0 for the first.
    pub fn low(&self) -> u32 {
        (!port().input_val().read().bits() & self.mask) >> self.first
    }

    /// Drives the pins in `high` high, and the others low.
    pub fn set(&self, high: u32) {
        change!(output_val, self.mask, high << self.first);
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
