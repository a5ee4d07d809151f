//! Simulated storage that loses power half-way through an operation, and wears out.

#![allow(clippy::indexing_slicing, reason = "a mock runs on the host")]

mod eeprom;
mod faults;
mod flash;
mod random;

pub use eeprom::SimEeprom;
pub use flash::{FlashError, SimFlash};
#[doc(hidden)]
pub use random::Random;
