//! Priborenergo's PRE analog modules, which speak Modbus RTU or DCON on one port, and Modbus TCP.
//!
//! A chip binds its pins to the module's statement, such as [`Pre8aiPins`]. That implements [`Io`]
//! and the traits of the module's channels.
//!
//! | module | channels | traits |
//! |---|---|---|
//! | [`Pre8ai`] | voltage and current inputs | [`InputIo`] |
//! | [`Pre4ao`] | voltage and current outputs | [`OutputIo`] |
//! | [`Pre4ai2ao`] | both | [`InputIo`], [`OutputIo`] |
//! | [`Pre8ti`], [`Pre4ti`] | thermocouples | [`InputIo`], [`ColdJunctionIo`] |
//! | [`Pre8tr`], [`Pre4tr`] | RTDs | [`InputIo`] |
//! | [`Pre1tn`] | a load cell | [`BridgeIo`] |
//! | [`Pre1me`] | a mains meter | [`MainsIo`] |

mod analog_in;
mod analog_mixed;
mod analog_out;
mod commands;
mod common;
mod engine;
mod input_types;
mod io;
mod load_cell;
mod mains;
mod member;
mod output;
mod output_stage;
mod panel;
mod pins;
mod registers;
mod scanner;
mod temperature;
mod view;
mod watchdog;
mod wiring;

pub use analog_in::Pre8ai;
pub use analog_mixed::Pre4ai2ao;
pub use analog_out::Pre4ao;
pub use engine::RtuOrDcon;
pub use io::{
    AdcRate, BridgeIo, ColdJunctionIo, Drive, InputIo, Io, Leds, MainsIo, OPEN_CIRCUIT, OutputIo,
    Setup, Unit,
};
pub use load_cell::Pre1tn;
pub use mains::Pre1me;
pub use pins::{
    Pre1mePins, Pre1tnPins, Pre4ai2aoPins, Pre4aoPins, Pre4tiPins, Pre4trPins, Pre8aiPins,
    Pre8tiPins, Pre8trPins,
};
pub use temperature::{Pre4ti, Pre4tr, Pre8ti, Pre8tr};
