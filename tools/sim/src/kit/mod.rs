//! What a user's tests call: scenarios, the conformance check, decoded traffic and waveforms.

pub mod conformance;
pub mod scenario;
pub(crate) mod traffic;
pub(crate) mod upgrade;
pub(crate) mod vcd;
