//! Servers on a network that answer for units that they do not have.

use m2000_master::{Error, Master};

use super::plan::Place;

/// The standard reserves it, so no module has it.
const RESERVED_UNIT: u8 = 250;
const READ: [u8; 5] = [3, 0, 0, 0, 1];

/// What becomes of a request for a unit that is not there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strangers {
    Ignored,
    Served,
    /// With this exception.
    Refused(u8),
}

impl Strangers {
    pub(super) fn ask(master: &mut Master<'_>) -> Self {
        if master.line().is_some() {
            return Self::Ignored;
        }
        match master.attempt(RESERVED_UNIT, &READ) {
            Ok(_) | Err(Error::Exception(..=3)) => Self::Served,
            Err(Error::Exception(code @ ..10)) => Self::Refused(code),
            Err(_) => Self::Ignored,
        }
    }

    /// Whether the server says that nobody is at `place`.
    pub(super) fn is_one(self, master: &mut Master<'_>, place: Place) -> bool {
        let (Self::Refused(usual), Some(framing)) = (self, place.protocol.framing()) else {
            return false;
        };
        master.set_framing(framing);
        matches!(master.attempt(place.address, &READ), Err(Error::Exception(code)) if code == usual)
    }
}
