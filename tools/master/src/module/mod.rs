//! One module on a bus, read and written by way of its map.

mod bus;
mod change;
mod read;
mod settings;

pub use change::{Change, Step};
pub use read::{Module, Reading};
