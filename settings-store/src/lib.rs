#![doc = include_str!("../README.md")]
#![no_std]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

#[cfg(feature = "mock")]
extern crate std;

#[cfg(feature = "proptest")]
mod arbitrary;
mod cell;
#[doc(hidden)]
pub mod crc32;
mod log;
#[cfg(feature = "mock")]
pub mod mock;
mod region;
mod store;
mod survey;
mod writer;

#[doc(hidden)]
pub use cell::Aligned;
pub use region::Region;
pub use store::{Condition, Error, MAX_KEY, Store};
