#![doc = include_str!("../README.md")]

mod bootloader;
mod bus;
mod cli;
pub mod conformance;
pub mod devices;
mod error;
mod firmware;
pub mod flash;
mod frames;
mod hardware;
mod master;
mod model;
mod module;
mod node;
mod panel;
mod random;
pub mod scenario;
mod serve;
mod time;
mod traffic;
mod vcd;

pub use bus::{Activity, Bus};
pub use cli::run_command_line;
pub use error::Error;
pub use firmware::{Firmware, Next, Protocol, Station};
pub use hardware::{
    Analog, AnalogOutput, BoardFlash, Contact, OPEN, Output, PinInfo, PinKind, Pins, SimBoard, Uart,
};
pub use master::{Reply, Symbol};
pub use model::Model;
pub use module::Addressed;
pub use node::Node;
pub use traffic::Traffic;

/// What [`impl_board!`] expands to. Not part of the API.
#[doc(hidden)]
pub mod private {
    pub use m2000_core::Board;
    pub use rs485_port::{Hardware, Instant, LineSettings};
}
