#![doc = include_str!("../README.md")]
// The lower floors have crate-private items that only the command uses.
#![cfg_attr(not(feature = "app"), allow(dead_code, unused_imports))]

mod error;
pub mod flash;

// The floors. Each imports only those before it.
mod hardware;

mod world;

pub mod devices;

mod kit;

#[cfg(feature = "app")]
mod app;

#[cfg(feature = "app")]
#[doc(hidden)] // For the `m2000` command. Not part of the API.
pub use app::panel;
#[cfg(feature = "app")]
pub use app::run_command_line;
pub use error::Error;
pub use hardware::{
    Analog, AnalogOutput, Binding, BoardFlash, Contact, OPEN, Output, PinInfo, PinKind, Pins,
    SimBoard, Uart,
};
pub use kit::traffic::Traffic;
pub use kit::upgrade::upgrade_faults;
pub use kit::{conformance, scenario};
pub use world::{
    Activity, Addressed, Bus, Firmware, Model, Next, Node, Protocol, Reply, Station, Symbol,
};

/// What [`impl_board!`] expands to. Not part of the API.
#[doc(hidden)]
pub mod private {
    pub use m2000_core::Board;
    pub use rs485_port::{Hardware, Instant, LineSettings};
}
