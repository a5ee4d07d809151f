#![doc = include_str!("../README.md")]

mod address;
mod device;
mod error;
pub mod fast;
pub mod frames;
mod line;
mod master;
mod module;
mod port;
mod question;
#[doc(hidden)]
pub mod text;

pub use address::Address;
pub use device::{Device, Setup, Value, Ways};
#[cfg(feature = "files")]
pub use device::{LARGEST_FILE, read_text};
pub use error::{Error, Result};
pub use line::{parse_line, show_line};
pub use master::Master;
pub use module::{Change, Module, Reading, Step};
#[cfg(feature = "serial")]
pub use port::SerialPort;
pub use port::{Port, Socket, Stream};
pub use question::Framing;
