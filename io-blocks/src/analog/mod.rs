//! Filters, scaling and checks for analog inputs.

mod linear_scale;
mod mains_filter;
mod ratio;
mod trimmed_mean;

pub use linear_scale::LinearScale;
pub use mains_filter::MainsFilter;
pub use ratio::Ratio;
pub use trimmed_mean::TrimmedMean;
