//! One module's processor: its clock, its power, and the state of its UART and flash.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use embedded_hal_nb::serial::ErrorKind;
use rs485_port::{Instant, LineSettings};

use super::shared::{Signal, World};
use super::stalls::Storage;
use super::time::{Micros, NEVER};
use super::wire::{Character, Source};
use crate::flash::SimFlash;

#[derive(Debug, Default)]
pub(crate) struct UartState {
    /// `None` until the firmware has set the UART up.
    pub(crate) line: Cell<Option<LineSettings>>,
    /// How long a character took when the UART was last on.
    pub(crate) character: Cell<Micros>,
    pub(crate) echo: Cell<bool>,
    pub(crate) overruns: Cell<u64>,
    pub(crate) turnaround: Cell<Micros>,
    pub(super) received: Cell<Option<Result<u8, ErrorKind>>>,
    pub(super) overrun: Cell<bool>,
    pub(crate) driving: Cell<bool>,
    /// When the transmit register is free for another byte.
    pub(super) free_at: Cell<Micros>,
    /// When the last stop bit will have left.
    pub(super) idle_at: Cell<Micros>,
    /// The end of another's last character, until we begin to answer it.
    pub(super) request_end: Cell<Option<Micros>>,
}

impl UartState {
    /// Whether a character waits to be read, which keeps the receive interrupt pending.
    #[inline]
    pub(crate) fn has_received(&self) -> bool {
        self.received.get().is_some()
    }
}

#[derive(Debug)]
pub(crate) struct Chip {
    pub(crate) world: Rc<World>,
    pub(crate) index: usize,
    /// How far this chip has run. Only flash operations move it during a poll.
    pub(crate) now: Cell<Micros>,
    pub(crate) powered: Cell<bool>,
    pub(crate) uart: UartState,
    pub(crate) storage: RefCell<Storage>,
    pub(crate) is_power_up: Cell<bool>,
    pub(crate) firmware_version: Cell<Option<u32>>,
    reset_at: Cell<Micros>,
}

impl Chip {
    pub(crate) fn new(world: Rc<World>, index: usize, flash: SimFlash) -> Rc<Self> {
        Rc::new(Self {
            now: world.now.clone(),
            world,
            index,
            powered: Cell::new(false),
            uart: UartState::default(),
            storage: RefCell::new(Storage::new(flash)),
            is_power_up: Cell::new(true),
            firmware_version: Cell::new(None),
            reset_at: Cell::new(0),
        })
    }

    /// Puts the clock and the UART back as they come out of reset.
    pub(crate) fn reset(&self, at: Micros) {
        self.now.set(at);
        self.reset_at.set(at);
        self.reset_uart(at);
    }

    /// What the firmware's clock reads.
    #[inline]
    pub(crate) fn instant(&self) -> Instant {
        Instant::from_micros(self.now.get().wrapping_sub(self.reset_at.get()) as u32)
    }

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

    fn reset_uart(&self, at: Micros) {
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
