//! What firmware runs on: a chip with a clock, a UART, pins and flash, and the wire between chips.

mod binding;
mod chip;
mod pins;
mod storage;
pub(crate) mod time;
mod uart;
mod wire;

use std::cell::{Cell, RefCell};

pub use binding::Binding;
pub(crate) use chip::Chip;
pub use chip::SimBoard;
pub(crate) use pins::Pin;
pub use pins::{Analog, AnalogOutput, Contact, OPEN, Output, PinInfo, PinKind, Pins};
pub use storage::BoardFlash;
pub use uart::Uart;
pub(crate) use wire::{Character, Source, Wire};

use crate::hardware::time::Micros;
use crate::kit::vcd::MOST_CHANGES;

/// What all the chips on one bus share.
#[derive(Debug, Default)]
pub(crate) struct World {
    /// The time up to which every chip has run. A chip that is stalled in flash is ahead of it.
    pub(crate) now: Cell<Micros>,
    /// No chip may run up to this time before the bus has had its turn.
    pub(crate) horizon: Cell<Micros>,
    pub(crate) wire: RefCell<Wire>,
    /// Collected only while a waveform is wanted.
    pub(crate) trace: RefCell<Option<Vec<Change>>>,
}

impl World {
    pub(crate) fn send(&self, character: Character) {
        self.horizon.set(self.horizon.get().min(character.end));
        self.wire.borrow_mut().send(character);
    }

    pub(crate) fn record(&self, time: Micros, signal: Signal, value: f64) {
        if let Some(trace) = self.trace.borrow_mut().as_mut()
            && trace.len() < MOST_CHANGES
        {
            trace.push(Change {
                time,
                signal,
                value,
            });
        }
    }
}

/// Something that a waveform shows. Chips and pins are given by their index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Signal {
    Pin {
        chip: usize,
        pin: usize,
    },
    Power {
        chip: usize,
    },
    DriverEnable {
        chip: usize,
    },
    /// The level of the line, bit by bit.
    Line,
    /// One bit of the byte that is on the line.
    Byte {
        bit: u8,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) time: Micros,
    pub(crate) signal: Signal,
    pub(crate) value: f64,
}
