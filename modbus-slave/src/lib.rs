#![doc = include_str!("../README.md")]
#![no_std]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

mod exception;
pub mod map;
mod registers;
mod values;

pub use exception::Exception;
pub use registers::{Access, Registers, Span, Table};
pub use values::{Sink, Values};
