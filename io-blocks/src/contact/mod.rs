//! Debouncers and counters for contact inputs.

mod bank;
mod counter;
mod debouncer;
mod timed;
mod up_down;

pub use bank::{DebouncerBank, Edges};
pub use counter::{Count, PulseCounter};
pub use debouncer::{Debounce, Debouncer};
pub use timed::TimedDebouncer;
pub use up_down::UpDownCounter;
