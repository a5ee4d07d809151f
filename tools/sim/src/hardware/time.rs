//! Simulated time.

use std::time::Duration;

/// Microseconds since the bus was made, or a length of time. Unlike a firmware's clock it never wraps.
pub(crate) type Micros = u64;

/// Later than anything that happens.
pub(crate) const NEVER: Micros = Micros::MAX;

pub(crate) fn micros(duration: Duration) -> Micros {
    duration.as_micros().try_into().unwrap_or(NEVER)
}
