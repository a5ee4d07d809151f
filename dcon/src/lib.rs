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
mod arbitrary;
mod checksum;
pub mod classic;
mod commands;
mod frame;
mod module;
mod number;
pub mod pre;
mod receiver;
mod refusal;
mod reply;
mod slave;

pub use checksum::checksum;
pub use commands::{Broadcast, Commands};
pub use frame::MAX_BODY;
pub use module::{BAUD_RATES, Module, Settings};
pub use number::{Format, Number, Range, parse_hex};
pub use refusal::Refusal;
pub use reply::Reply;
pub use slave::Slave;
