//! A chip's UART, as firmware sees it.

use std::rc::Rc;

use embedded_hal_nb::serial::{self, ErrorKind};

use super::processor::Chip;
use super::wire::Character;

/// A UART with one receive register, and one transmit register in front of its shift register.
///
/// The firmware is polled at the end of every character that it sends or hears, as by an
/// interrupt. A character that ends before the one before it was read is lost to an overrun.
#[derive(Clone, Debug)]
pub struct Uart(pub(super) Rc<Chip>);

impl serial::ErrorType for Uart {
    type Error = ErrorKind;
}

impl serial::Read for Uart {
    #[inline]
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let uart = &self.0.uart;
        let Some(received) = uart.received.get() else {
            return Err(nb::Error::WouldBlock);
        };
        let lost = uart.overrun.take().then_some(Err(ErrorKind::Overrun));
        uart.received.set(lost);
        Ok(received?)
    }
}

impl serial::Write for Uart {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        let (chip, uart) = (&self.0, &self.0.uart);
        let (Some(line), true) = (uart.line.get(), chip.powered.get()) else {
            return Ok(());
        };
        if chip.now.get() < uart.free_at.get() {
            return Err(nb::Error::WouldBlock);
        }
        let start = chip.now.get().max(uart.idle_at.get());
        let end = start + uart.character.get();
        uart.free_at.set(start);
        uart.idle_at.set(end);
        if let Some(request_end) = uart.request_end.take() {
            uart.turnaround.set(start.saturating_sub(request_end));
        }
        chip.world.send(Character {
            byte,
            source: chip.source(),
            line: Some(line),
            start,
            end,
            fault: None,
        });
        Ok(())
    }

    #[inline]
    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        if self.0.now.get() < self.0.uart.idle_at.get() {
            return Err(nb::Error::WouldBlock);
        }
        Ok(())
    }
}
