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
mod arbitration;
mod drivers;
mod echo;
mod either;
mod engine;
mod frames;
mod hardware;
mod line;
mod port;
mod time;

pub use arbitration::{Arbitration, Windows};
pub use either::Either;
pub use engine::{Engine, Outcome, Serve};
pub use frames::{AsyncFrameUart, AsyncFrames, AsyncFramesHardware, Frame, FramePort, FrameUart};
pub use hardware::{Hardware, NoPin, Wiring};
pub use line::{DataBits, LineError, LineSettings, Parity, StopBits};
pub use port::Port;
pub use time::{Duration, Instant};
