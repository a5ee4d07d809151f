//! A chip's UART and its transceiver.

use std::cell::Cell;
use std::rc::Rc;

use embedded_hal_nb::serial::{self, ErrorKind};
use rs485_port::LineSettings;

use super::time::{Micros, NEVER};
use super::{Character, Chip, Signal, Source};

#[derive(Debug, Default)]
pub(crate) struct UartState {
    /// `None` until the firmware has set the UART up.
    pub(crate) line: Cell<Option<LineSettings>>,
    /// How long a character took when the UART was last on.
    pub(crate) character: Cell<Micros>,
    pub(crate) echo: Cell<bool>,
    pub(crate) overruns: Cell<u64>,
    pub(crate) turnaround: Cell<Micros>,
    received: Cell<Option<Result<u8, ErrorKind>>>,
    overrun: Cell<bool>,
    pub(crate) driving: Cell<bool>,
    /// When the transmit register is free for another byte.
    free_at: Cell<Micros>,
    /// When the last stop bit will have left.
    idle_at: Cell<Micros>,
    /// The end of another's last character, until we begin to answer it.
    request_end: Cell<Option<Micros>>,
}

impl UartState {
    /// Whether a character waits to be read, which keeps the receive interrupt pending.
    #[inline]
    pub(crate) fn has_received(&self) -> bool {
        self.received.get().is_some()
    }
}

impl Chip {
    /// Hands the UART a character from the line. Returns whether it noticed.
    pub(crate) fn hear(&self, character: &Character, while_driving: bool) -> bool {
        let uart = &self.uart;
        if uart.line.get().is_none() || (while_driving && !uart.echo.get()) {
            return false;
        }
        if character.source != self.source() {
            uart.request_end.set(Some(character.end));
        }
        if uart.received.get().is_some() {
            uart.overrun.set(true);
            uart.overruns.set(uart.overruns.get() + 1);
        } else {
            let received = character.received_with(uart.line.get());
            uart.received.set(Some(received));
        }
        true
    }

    pub(super) fn reset_uart(&self, at: Micros) {
        self.set_line(None, at);
        self.set_driver(false, at);
        self.uart.received.set(None);
        self.uart.overrun.set(false);
    }

    pub(crate) fn source(&self) -> Source {
        Source::Chip(self.index)
    }

    pub(super) fn set_line(&self, line: Option<LineSettings>, at: Micros) {
        if self.uart.line.replace(line) != line {
            self.world.wire.borrow_mut().abort(self.source(), at);
            if let Some(line) = line {
                let character = line.character_time().as_micros();
                self.uart.character.set(character.into());
            }
            self.uart.free_at.set(0);
            self.uart.idle_at.set(0);
        }
    }

    pub(super) fn set_driver(&self, on: bool, at: Micros) {
        if self.uart.driving.replace(on) == on {
            return;
        }
        let mut wire = self.world.wire.borrow_mut();
        if on {
            wire.drive(self.source(), at, NEVER);
        } else {
            wire.release(self.source(), at);
        }
        let signal = Signal::DriverEnable { chip: self.index };
        self.world.record(at, signal, on.into());
    }
}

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
