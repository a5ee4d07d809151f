#![doc = include_str!("../README.md")]
#![no_std]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

#[cfg(feature = "proptest")]
extern crate std;

mod arrays;
mod checksum;
mod exception;
mod fields;
mod lengths;
pub mod map;
mod pdu;
mod registers;
mod request;
mod serial;
mod server;
mod span;
#[cfg(feature = "proptest")]
pub mod strategies;
mod tcp;
mod units;
mod values;

pub use arrays::Arrays;
pub use checksum::{crc16, lrc};
pub use exception::Exception;
pub use registers::Registers;
pub use request::{Admission, Call, Reply, Request};
pub use rs485_port::{Duration, Engine, Instant, LineSettings, Outcome, Serve, Windows};
pub use serial::{
    Ascii, FastModbus, Framing, Glitches, Mode, Rtu, RtuOrAscii, ShortSilences, Slave, Timing,
    Tolerance, TolerantRtu, TolerantRtuOrAscii,
};
pub use server::{Counters, Diagnostics, Monitor};
pub use span::{Access, FileSpan, Span, Table};
pub use tcp::{RtuConnection, TcpClients, TcpConnection, TcpError, TcpStreamError};
pub use units::{Offer, Units};
pub use values::{Sink, Values};
