//! What the simulator runs, and the loop that runs it.

use modbus_slave::map::{Description, Number};
use rs485_port::Instant;

use crate::hardware::Chip;
use crate::hardware::time::{Micros, NEVER};

/// What firmware wants after a poll.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// Another poll at this instant, which may have passed, or when anything happens before it.
    At(Instant),
    /// Nothing, until a character arrives or an input is set.
    Idle,
    /// A reset.
    Restart,
    /// A reset into the [bootloader](crate::Model::with_bootloader), or a plain one if there is none.
    Update,
}

impl From<Option<Instant>> for Next {
    fn from(deadline: Option<Instant>) -> Self {
        deadline.map_or(Self::Idle, Self::At)
    }
}

/// A protocol on the serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Protocol {
    /// Modbus RTU.
    Rtu,
    /// Modbus ASCII.
    Ascii,
    /// DCON.
    Dcon {
        /// Whether frames carry a checksum.
        checksum: bool,
    },
}

impl std::fmt::Display for Protocol {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Rtu => "Modbus RTU",
            Self::Ascii => "Modbus ASCII",
            Self::Dcon { checksum: false } => "DCON",
            Self::Dcon { checksum: true } => "DCON with checksums",
        })
    }
}

/// Where a master finds a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Station {
    /// The protocol in effect.
    pub protocol: Protocol,
    /// The address in effect.
    pub address: u8,
    /// The number by which Fast Modbus finds it, if it speaks that.
    pub serial_number: Option<u32>,
}

impl Station {
    /// A module that speaks `protocol` at `address`.
    pub const fn new(protocol: Protocol, address: u8) -> Self {
        Self {
            protocol,
            address,
            serial_number: None,
        }
    }

    /// The same module, which also speaks Fast Modbus.
    pub const fn with_serial_number(mut self, serial_number: u32) -> Self {
        self.serial_number = Some(serial_number);
        self
    }
}

/// Code that runs on a [`SimBoard`](crate::SimBoard).
///
/// Only [`poll`](Self::poll) is needed. The rest lets the simulator explain silences, show
/// registers by name and serve TCP.
pub trait Firmware: 'static {
    /// Does what is due, without waiting. It is called after a reset, at the time that it asked
    /// for, at the end of every character, and when an input is set.
    fn poll(&mut self) -> Next;

    /// Its protocol and address now.
    fn station(&self) -> Option<Station> {
        None
    }

    /// A value of the model's [map](crate::Model::with_map), read without side effects.
    fn peek(&self, _register: &Description) -> Option<Number> {
        None
    }

    /// That value for people to read, as [`Description::show`] gives it. Only text needs more than
    /// the default does.
    fn show(&self, register: &Description) -> Option<String> {
        Some(register.labelled(self.peek(register)?).to_string())
    }

    /// Whether a reply on the serial line is waiting or on its way out. TCP requests wait for it.
    fn is_replying(&self) -> bool {
        false
    }

    /// Serves one whole Modbus TCP request, header included, and gives the reply if there is one.
    fn serve_tcp(&mut self, _request: &[u8]) -> Option<Vec<u8>> {
        None
    }
}

/// Why [`Running::run`] returned.
pub(crate) enum Stop {
    /// It next wants a poll at this time.
    Until(Micros),
    Restart,
    Update,
    PowerCut,
}

/// [`Firmware`] with its loop, so that a long idle spell costs one virtual call and not millions.
pub(crate) trait Running: Firmware {
    /// Polls at `wake`, and on from there up to the horizon.
    fn run(&mut self, chip: &Chip, wake: Micros) -> Stop;
}

impl<F: Firmware> Running for F {
    fn run(&mut self, chip: &Chip, mut wake: Micros) -> Stop {
        let horizon = &chip.world.horizon;
        while wake < horizon.get() {
            chip.now.set(wake);
            let next = self.poll();
            if !chip.powered.get() {
                return Stop::PowerCut;
            }
            wake = match next {
                Next::At(deadline) => {
                    // Even a deadline that has passed costs a microsecond, so that time moves.
                    let ahead = deadline.since(chip.instant()).as_micros().cast_signed();
                    chip.now.get().wrapping_add(ahead.max(1) as Micros)
                }
                Next::Idle => NEVER,
                Next::Restart => return Stop::Restart,
                Next::Update => return Stop::Update,
            };
            if chip.uart.has_received() {
                wake = chip.now.get() + 1;
            }
        }
        Stop::Until(wake)
    }
}
