#![doc = include_str!("../README.md")]

mod error;
mod firmware;
mod key;
mod master;
mod send;
mod text;

pub use error::{Error, MAX_FIRMWARE_LEN};
pub use firmware::{Firmware, sign};
pub use key::{format_secret_key, parse_secret_key};
pub use send::{Progress, send, send_with};
