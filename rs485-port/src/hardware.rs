//! What the drivers need from a board.

use core::convert::Infallible;

use embedded_hal::digital::{ErrorType, OutputPin};

use crate::{Duration, Instant, LineSettings};

/// A UART, a clock and an RS-485 transceiver.
///
/// [`Wiring`] makes one from a HAL's parts. A board type can also implement it directly.
pub trait Hardware {
    /// The UART. Which traits it needs depends on the driver.
    type Uart;

    /// The UART.
    fn uart(&mut self) -> &mut Self::Uart;

    /// Reads a clock that never runs backwards and ticks several times per character.
    fn now(&mut self) -> Instant;

    /// Switches the transceiver's driver on or off. Leave it out if the hardware does that.
    fn set_driver_enable(&mut self, _on: bool) {}

    /// Gives the UART a speed and format: once at the start, then whenever the engine's change.
    ///
    /// It is never called while a reply is on the wire. Leave it out if the UART is already set
    /// up and its settings never change.
    fn set_line(&mut self, _line: LineSettings) {}

    /// Whether the UART has seen the start bit of a character that has yet to end, as an STM32's
    /// BUSY flag tells. Only an [`Arbitration`](crate::Arbitration) asks.
    ///
    /// Without it, slaves that open a window over half a bit apart garble each other's FFh.
    fn is_receiving(&mut self) -> bool {
        false
    }
}

/// How long the driver stays on once both the clock and the UART say that a reply of `len` bytes
/// has left.
///
/// A UART may start a bit late and run 3 % slow. That is capped at one slow character, the most by
/// which a UART that watches only its transmit buffer can be early.
#[inline]
pub(crate) fn hold_margin(character: Duration, len: u32) -> Duration {
    let thirty_seconds = len.min(29) + 4;
    Duration::from_micros(character.as_micros().wrapping_mul(thirty_seconds) / 32 + 1)
}

/// [`Hardware`] put together from a UART, a clock function and, where needed, a driver-enable
/// pin and a function that changes the line settings.
#[derive(Debug)]
pub struct Wiring<U, C, P = NoPin, L = fn(&mut U, LineSettings)> {
    uart: U,
    clock: C,
    driver_enable: P,
    set_line: L,
}

impl<U, C: FnMut() -> Instant> Wiring<U, C> {
    /// A UART with fixed settings, behind a transceiver that needs no pin from us.
    pub const fn new(uart: U, clock: C) -> Self {
        Self {
            uart,
            clock,
            driver_enable: NoPin,
            set_line: |_, _| {},
        }
    }
}

impl<U, C, P, L> Wiring<U, C, P, L> {
    /// Holds `pin` high while a reply is on the wire. Errors from the pin are ignored.
    pub fn with_driver_enable<Q: OutputPin>(self, pin: Q) -> Wiring<U, C, Q, L> {
        Wiring {
            uart: self.uart,
            clock: self.clock,
            driver_enable: pin,
            set_line: self.set_line,
        }
    }

    /// Calls `set_line` as [`Hardware::set_line`].
    pub fn with_set_line<M: FnMut(&mut U, LineSettings)>(self, set_line: M) -> Wiring<U, C, P, M> {
        Wiring {
            uart: self.uart,
            clock: self.clock,
            driver_enable: self.driver_enable,
            set_line,
        }
    }
}

impl<U, C, P, L> Hardware for Wiring<U, C, P, L>
where
    C: FnMut() -> Instant,
    P: OutputPin,
    L: FnMut(&mut U, LineSettings),
{
    type Uart = U;

    fn uart(&mut self) -> &mut U {
        &mut self.uart
    }

    fn now(&mut self) -> Instant {
        (self.clock)()
    }

    fn set_driver_enable(&mut self, on: bool) {
        // There is nobody to tell, and the next reply tries the pin again.
        let _ = self.driver_enable.set_state(on.into());
    }

    fn set_line(&mut self, line: LineSettings) {
        (self.set_line)(&mut self.uart, line);
    }
}

/// Stands in for the driver-enable pin of a [`Wiring`] that has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct NoPin;

impl ErrorType for NoPin {
    type Error = Infallible;
}

impl OutputPin for NoPin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}
