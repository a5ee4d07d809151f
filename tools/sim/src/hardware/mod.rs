//! What firmware runs on: a chip with a clock, a UART, pins and flash, and the wire between chips.

mod binding;
mod chip;
mod pins;
mod processor;
mod shared;
mod stalls;
mod storage;
mod ties;
pub(crate) mod time;
mod uart;
mod wire;

pub use binding::Binding;
pub use chip::SimBoard;
pub(crate) use pins::Pin;
pub use pins::{Analog, AnalogOutput, Contact, OPEN, Output, PinInfo, PinKind, Pins};
pub(crate) use processor::Chip;
pub(crate) use shared::{Change, GARBLED, MOST_CHANGES, Signal, UNDRIVEN, World};
pub use storage::BoardFlash;
pub use uart::Uart;
pub(crate) use wire::{Character, Source, half_a_bit};
