//! The commands of ADAM-4000 and I-7000 modules: for each class, a trait to implement and a
//! command set to give to the [`Slave`](crate::Slave).
//!
//! A trait's optional methods belong to commands that a simple module does without.

mod analog_in;
mod analog_out;
mod common;
mod digital;
mod latch;
mod preset;
mod watchdog;

pub use analog_in::{AnalogIn, AnalogInputs};
pub use analog_out::{AnalogOut, AnalogOutputs};
pub use digital::{Digital, DigitalIo};
pub use preset::Preset;
pub use watchdog::{HostWatchdog, Watchdog, WatchdogSetting};

pub(crate) use analog_in::input_text;
pub(crate) use analog_out::{output_text, parse_output, set_output};
pub(crate) use common::Common;
pub(crate) use watchdog::{read_watchdog, set_watchdog};
