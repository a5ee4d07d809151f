//! Timers and the calendar.

mod calendar;
mod interval;
mod save_timer;
mod timer;

pub use calendar::{Calendar, DateField, DateTime, InvalidDateTime};
pub use interval::Interval;
pub use save_timer::{SavePolicy, SaveTimer};
pub use timer::Timer;
