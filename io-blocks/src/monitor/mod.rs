//! Supervision of the supply, the loads and the link.

mod host_watchdog;
mod latched_flag;
mod link_watchdog;
mod load;
mod supply;

pub use host_watchdog::HostWatchdog;
pub use latched_flag::LatchedFlag;
pub use link_watchdog::LinkWatchdog;
pub use load::{LoadLimits, LoadMonitor};
pub use supply::{SupplyLimits, SupplyMonitor, SupplyState};
