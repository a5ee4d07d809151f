#![doc = include_str!("../README.md")]
#![no_std]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

pub mod analog;
#[cfg(feature = "proptest")]
mod arbitrary;
pub mod contact;
pub mod meter;
pub mod monitor;
pub mod output;
pub mod panel;
mod rounding;
pub mod sensors;
pub mod time;
