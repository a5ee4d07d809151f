//! The states that outputs take by themselves.

/// A stored state of the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Preset {
    /// Taken at power-up.
    PowerOn,
    /// Taken when the host watchdog trips.
    Safe,
}
