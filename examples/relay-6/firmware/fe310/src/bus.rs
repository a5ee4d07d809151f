//! RS-485 on UART0, a character at a time. This UART has no parity and reports no errors.

use core::convert::Infallible;

use e310x::Uart0;
use embedded_hal_nb::nb::{self, Error::WouldBlock};
use embedded_hal_nb::serial::{ErrorType, Read, Write};
use rs485_port::{Hardware, Instant, LineSettings, StopBits};

use crate::chip;
use crate::gpio::Run;

pub struct Bus {
    uart: Uart0,
    driver_enable: Run,
    is_driving: bool,
}

impl Bus {
    pub fn start() -> Self {
        Run::alternate(16..18);
        Self {
            // SAFETY: nothing else uses this UART.
            uart: unsafe { Uart0::steal() },
            driver_enable: Run::outputs(10..11),
            is_driving: false,
        }
    }
}

impl Hardware for Bus {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        chip::now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.driver_enable.set(on.into());
        self.is_driving = on;
    }

    fn set_line(&mut self, line: LineSettings) {
        let divisor = (chip::HZ + line.baud() / 2) / line.baud() - 1;
        // SAFETY: the divisor fits for any speed from 245 baud.
        self.uart.div().write(|w| unsafe { w.bits(divisor) });
        self.uart.txctrl().write(|w| {
            w.nstop().bit(line.stop_bits() == StopBits::Two);
            // SAFETY: a watermark of 1 is reached when the FIFO is empty, which `flush` asks.
            unsafe { w.counter().bits(1) }.enable().set_bit()
        });
        self.uart.rxctrl().write(|w| w.enable().set_bit());
    }
}

impl ErrorType for Bus {
    type Error = Infallible;
}

impl Read for Bus {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        // QEMU delivers a reply early, so the next request can come while the driver is still on.
        // It must wait in the UART, or it would count as a collision.
        if cfg!(feature = "qemu") && self.is_driving {
            return Err(WouldBlock);
        }
        let received = self.uart.rxdata().read();
        let byte = received.data().bits();
        (received.empty().bit_is_clear().then_some(byte)).ok_or(WouldBlock)
    }
}

impl Write for Bus {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        if self.uart.txdata().read().full().bit_is_set() {
            return Err(WouldBlock);
        }
        // SAFETY: any byte may be sent.
        self.uart.txdata().write(|w| unsafe { w.data().bits(byte) });
        Ok(())
    }

    /// This is a character early, which the port allows for.
    fn flush(&mut self) -> nb::Result<(), Infallible> {
        let is_empty = self.uart.ip().read().txwm().bit_is_set();
        is_empty.then_some(()).ok_or(WouldBlock)
    }
}
