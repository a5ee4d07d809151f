//! Whom a request is for.

use std::fmt;

/// How a request names its module. A `u8` converts to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Address {
    /// The Modbus address, or the unit id in Modbus TCP.
    Unit(u8),
    /// The serial number of a module that speaks Fast Modbus.
    Serial(u32),
}

impl Address {
    /// What stands before the function code in a request, and in its reply.
    pub(crate) fn heads(self) -> [Vec<u8>; 2] {
        match self {
            Self::Unit(unit) => [vec![unit], vec![unit]],
            Self::Serial(number) => {
                [8, 9].map(|step| [&[0xFD, 0x46, step][..], &number.to_be_bytes()].concat())
            }
        }
    }

    /// The most registers that one request can read. It can write two fewer.
    pub fn most_registers(self) -> u16 {
        match self {
            Self::Unit(_) => 125,
            Self::Serial(_) => 122,
        }
    }
}

impl From<u8> for Address {
    fn from(unit: u8) -> Self {
        Self::Unit(unit)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unit(unit) => write!(f, "address {unit}"),
            Self::Serial(number) => write!(f, "serial number {number}"),
        }
    }
}
