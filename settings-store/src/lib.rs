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
#[doc(hidden)]
pub mod crc32;
mod eeprom;
mod flash;
#[cfg(feature = "mock")]
pub mod mock;
mod region;
mod report;
mod storage;
mod store;

pub use eeprom::{Eeprom, EepromLog};
pub use flash::asynch::AsyncFlash;
#[doc(hidden)]
pub use flash::cell::Aligned;
pub use flash::log::FlashLog;
pub use region::Region;
pub use report::{Condition, Error, MAX_KEY};
pub use storage::{Entry, Job, NoStorage, State, Step, Storage, Values};
pub use store::Store;
