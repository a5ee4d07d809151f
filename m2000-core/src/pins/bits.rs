//! Between `embedded-hal` pins and the bit masks that devices take and give.

use embedded_hal::digital::{InputPin, OutputPin};

/// The levels of up to 32 pins, with bit 0 for the first. A pin that fails reads low.
#[inline]
pub fn read(pins: &mut [impl InputPin]) -> u32 {
    let level = |pin: &mut _| u32::from(InputPin::is_high(pin).unwrap_or(false));
    pins.iter_mut()
        .rev()
        .fold(0, |bits, pin| bits << 1 | level(pin))
}

/// Drives each pin with its bit of `bits`, bit 0 for the first.
#[inline]
pub fn write(pins: &mut [impl OutputPin], mut bits: u32) {
    for pin in pins {
        // Devices write their outputs again and again, which is the retry.
        let _ = pin.set_state((bits & 1 != 0).into());
        bits >>= 1;
    }
}

#[cfg(test)]
mod tests {
    use embedded_hal::digital::{ErrorKind, ErrorType, InputPin, OutputPin};

    /// `None` is a pin that fails.
    #[derive(Debug, PartialEq)]
    struct Pin(Option<bool>);

    impl ErrorType for Pin {
        type Error = ErrorKind;
    }

    impl InputPin for Pin {
        fn is_high(&mut self) -> Result<bool, ErrorKind> {
            self.0.ok_or(ErrorKind::Other)
        }

        fn is_low(&mut self) -> Result<bool, ErrorKind> {
            self.is_high().map(|high| !high)
        }
    }

    impl OutputPin for Pin {
        fn set_low(&mut self) -> Result<(), ErrorKind> {
            self.0
                .as_mut()
                .map(|level| *level = false)
                .ok_or(ErrorKind::Other)
        }

        fn set_high(&mut self) -> Result<(), ErrorKind> {
            self.0
                .as_mut()
                .map(|level| *level = true)
                .ok_or(ErrorKind::Other)
        }
    }

    #[test]
    fn bit_0_is_the_first_pin_and_a_failing_pin_costs_no_other() {
        let mut pins = [Some(true), None, Some(false), Some(false)].map(Pin);
        super::write(&mut pins, 0b0110);
        assert_eq!(pins, [Some(false), None, Some(true), Some(false)].map(Pin));
        assert_eq!(super::read(&mut pins), 0b0100);
    }
}
