//! What ends a connection.

/// Why a connection must be closed: its stream can no longer be split into requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum TcpError {
    /// The protocol id is not 0.
    ProtocolId,
    /// The length is not within 2–254, or is not that of its datagram.
    Length,
    /// An RTU frame has a wrong CRC.
    Checksum,
}

impl core::fmt::Display for TcpError {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(match self {
            Self::ProtocolId => "the protocol id is not that of Modbus",
            Self::Length => "the length is not within 2 to 254 bytes, or not that of the datagram",
            Self::Checksum => "the CRC is wrong",
        })
    }
}

impl core::error::Error for TcpError {}
