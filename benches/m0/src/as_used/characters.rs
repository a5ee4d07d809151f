//! The job on a UART that moves a character at a time.

use core::convert::Infallible;

use embedded_hal_nb::nb;
use embedded_hal_nb::serial::{ErrorType, Read, Write};
use modbus_slave::{Registers, Rtu};
use rs485_port::{Hardware, Instant, Port};

use super::{LINE, Register};

/// Serves `tables` as the README teaches it, asleep between characters.
pub fn run(tables: &mut impl Registers) -> ! {
    let (mut port, mut rtu) = (Port::new(), Rtu::new(1, LINE));
    // The compiler must take it that the rest of a firmware reads and writes them.
    Register::Tables.set((&raw mut *tables).expose_provenance() as u32);
    loop {
        port.poll(&mut Uart, &mut rtu, tables);
        match port.deadline(&rtu) {
            Some(deadline) => Register::SleepUntil.set(deadline.as_micros()),
            None => Register::Sleep.set(0),
        }
    }
}

struct Uart;

impl ErrorType for Uart {
    type Error = Infallible;
}

impl Read for Uart {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        match Register::CanRead.get() {
            0 => Err(nb::Error::WouldBlock),
            _ => Ok(Register::Received.get() as u8),
        }
    }
}

impl Write for Uart {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        if Register::CanWrite.get() == 0 {
            return Err(nb::Error::WouldBlock);
        }
        Register::Transmit.set(byte.into());
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        match Register::HasSentAll.get() {
            0 => Err(nb::Error::WouldBlock),
            _ => Ok(()),
        }
    }
}

impl Hardware for Uart {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        super::now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        Register::DriverEnable.set(on.into());
    }
}
