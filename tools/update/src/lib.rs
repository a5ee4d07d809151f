#![doc = include_str!("../README.md")]

mod error;
mod firmware;
mod master;
mod send;

pub use error::Error;
pub use firmware::{MAX_FIRMWARE_LEN, sign};
pub use send::{Progress, send};
