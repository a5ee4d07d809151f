//! Debouncers and counters for contact inputs.

mod bank;
mod counter;
mod debouncer;

pub use bank::{DebouncerBank, Edges};
pub use counter::{Count, PulseCounter};
pub use debouncer::{Debounce, Debouncer};
