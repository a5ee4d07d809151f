//! What the chips on one bus share: the time, the wire, and the trace for a waveform.

use std::cell::{Cell, RefCell};

use rs485_port::Parity;

use super::time::Micros;
use super::wire::{Character, Wire};

/// Recording stops after this many changes.
pub(crate) const MOST_CHANGES: usize = 10_000_000;

/// The levels of a wire besides 0 and 1.
pub(crate) const GARBLED: f64 = -1.0;
pub(crate) const UNDRIVEN: f64 = -2.0;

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

    /// Draws a character on the line, bit by bit.
    pub(crate) fn record_character(&self, character: &Character) {
        let (Some(line), true) = (character.line, self.trace.borrow().is_some()) else {
            return;
        };
        let Character { start, end, .. } = *character;
        if character.fault.is_some() {
            self.record(start, Signal::Line, GARBLED);
            self.record_byte(start, |_| GARBLED);
        } else {
            let data = (0..line.data_bits() as u8).map(|bit| character.byte >> bit & 1 == 1);
            let odd = data.clone().fold(false, |odd, bit| odd ^ bit);
            let parity = match line.parity() {
                Parity::None => None,
                Parity::Even => Some(odd),
                Parity::Odd => Some(!odd),
            };
            let bits = [false].into_iter().chain(data).chain(parity).chain([true]);
            for (index, level) in (0..).zip(bits) {
                let time = start + index * 1_000_000 / Micros::from(line.baud());
                self.record(time, Signal::Line, level.into());
            }
            self.record_byte(start, |bit| (character.byte >> bit & 1).into());
        }
        self.record(end, Signal::Line, 1.0);
        self.record_byte(end, |_| UNDRIVEN);
    }

    /// The byte is eight wires. GTKWave joins them, and PulseView stops reading at a true vector.
    fn record_byte(&self, time: Micros, level: impl Fn(u8) -> f64) {
        (0..8).for_each(|bit| self.record(time, Signal::Byte { bit }, level(bit)));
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
