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
mod board;
mod device;
pub mod devices;
pub mod parts;
pub mod pins;
pub mod runtime;
pub mod store;
pub mod update;

pub use board::Board;
pub use device::{Device, Event, Stop, StorageStatus};
pub use runtime::Module;
