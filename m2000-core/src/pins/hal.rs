//! `embedded-hal` pins for wiring that is not one plain pin to a signal.

use core::convert::Infallible;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin};

/// A pin that is low while its signal is on, such as a contact to ground.
///
/// For an array, write `pins.map(ActiveLow)`. An output must start high.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct ActiveLow<P>(pub P);

impl<P: ErrorType> ErrorType for ActiveLow<P> {
    type Error = P::Error;
}

impl<P: InputPin> InputPin for ActiveLow<P> {
    #[inline]
    fn is_high(&mut self) -> Result<bool, P::Error> {
        self.0.is_low()
    }

    #[inline]
    fn is_low(&mut self) -> Result<bool, P::Error> {
        self.0.is_high()
    }
}

impl<P: OutputPin> OutputPin for ActiveLow<P> {
    #[inline]
    fn set_low(&mut self) -> Result<(), P::Error> {
        self.0.set_high()
    }

    #[inline]
    fn set_high(&mut self) -> Result<(), P::Error> {
        self.0.set_low()
    }
}

/// A pin that the board does not have. It reads off, and ignores writes.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Unconnected;

impl ErrorType for Unconnected {
    type Error = Infallible;
}

impl InputPin for Unconnected {
    #[inline]
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(false)
    }

    #[inline]
    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(true)
    }
}

impl OutputPin for Unconnected {
    #[inline]
    fn set_low(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    #[inline]
    fn set_high(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
