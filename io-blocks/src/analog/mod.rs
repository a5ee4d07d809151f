//! Filters, scaling and checks for analog inputs.

mod current_loop;
mod exponential_filter;
mod limit_alarm;
mod linear_scale;
mod mains_filter;
mod ratio;
mod trimmed_mean;
mod two_point;

pub use current_loop::{CurrentLoop, LoopState};
pub use exponential_filter::ExponentialFilter;
pub use limit_alarm::{AlarmLimits, AlarmState, LimitAlarm};
pub use linear_scale::LinearScale;
pub use mains_filter::MainsFilter;
pub use ratio::Ratio;
pub use trimmed_mean::TrimmedMean;
pub use two_point::TwoPointCorrection;
