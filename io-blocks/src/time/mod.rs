//! Timers and the calendar.

mod calendar;
mod interval;
mod timer;

pub use calendar::{Calendar, DateField, DateTime, InvalidDateTime};
pub use interval::Interval;
pub use timer::Timer;
