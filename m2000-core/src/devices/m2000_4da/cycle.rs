//! The module's cycle.

/// How often outputs, monitors and timers are worked out.
pub(super) const CYCLE_MS: u32 = 10;
