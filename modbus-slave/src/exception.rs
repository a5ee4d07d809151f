//! The ways in which a slave refuses a request.

/// A Modbus exception. The discriminant is its code on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(u8)]
#[non_exhaustive]
pub enum Exception {
    /// The function is not served.
    IllegalFunction = 1,
    /// An address in the range does not exist.
    IllegalAddress = 2,
    /// A length, quantity or value is not allowed.
    IllegalValue = 3,
    /// Carrying the request out failed.
    DeviceFailure = 4,
    /// The request was taken and will need a long time.
    Acknowledge = 5,
    /// The device is busy; the master should try again.
    Busy = 6,
    /// The request cannot be carried out.
    NegativeAcknowledge = 7,
    /// A file record failed its consistency check.
    MemoryParity = 8,
    /// A gateway has no path to the unit.
    GatewayPathUnavailable = 10,
    /// The unit behind a gateway did not answer.
    GatewayTargetSilent = 11,
}
