#![doc = include_str!("../README.md")]
#![no_std]
#![deny(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unreachable,
    clippy::unwrap_used
)]

mod engine;
mod line;
mod time;

pub use engine::{Engine, Outcome, Serve};
pub use line::{DataBits, LineError, LineSettings, Parity, StopBits};
pub use time::{Duration, Instant};
