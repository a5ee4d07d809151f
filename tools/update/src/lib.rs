#![doc = include_str!("../README.md")]

mod error;
mod firmware;
mod master;
mod send;

pub use error::{Error, MAX_FIRMWARE_LEN};
pub use firmware::sign;
pub use send::{Progress, send, send_with};
