//! The length that each function calls for, where silence alone cannot tell one RTU frame from
//! the next. Lengths count the address and the CRC.

/// An address, a function code and a CRC.
pub(crate) const SHORTEST_FRAME: usize = 4;
pub(crate) const LONGEST_FRAME: usize = 256;

/// How long a frame should be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Length {
    Exactly(usize),
    /// Function 8/0, which echoes any number of words.
    WholeWords,
    /// Its function is not a public one, or does not say.
    Unknown,
}

impl Length {
    /// Of the request that `bytes` begin. It is beyond them while they lack its byte count.
    pub(crate) fn of_request(bytes: &[u8]) -> Self {
        let byte = |at| byte_at(bytes, at);
        Self::Exactly(match byte(1) {
            8 if byte(2) == 0 && byte(3) == 0 => return Self::WholeWords,
            1..=6 | 8 => 8,
            7 | 11 | 12 | 17 => 4,
            15 | 16 => 9 + byte(6),
            20 | 21 => 5 + byte(2),
            22 => 10,
            23 => 13 + byte(10),
            24 => 6,
            43 if byte(2) == 14 => 7,
            _ => return Self::Unknown,
        })
    }

    /// Of the reply that `bytes` begin.
    pub(crate) fn of_reply(bytes: &[u8]) -> Self {
        let byte = |at| byte_at(bytes, at);
        Self::Exactly(match byte(1) {
            1..=4 | 12 | 17 | 20 | 21 | 23 => 5 + byte(2),
            5 | 6 | 11 | 15 | 16 => 8,
            7 | 0x81.. => 5,
            8 | 22 => return Self::of_request(bytes),
            24 => 6 + 256 * byte(2) + byte(3),
            _ => return Self::Unknown,
        })
    }

    /// Whether the function calls for `len` bytes.
    pub(crate) fn is(self, len: usize) -> bool {
        match self {
            Self::Exactly(exact) => len == exact,
            Self::WholeWords => len >= 6 && len.is_multiple_of(2),
            Self::Unknown => false,
        }
    }

    /// Whether nothing speaks against `len` bytes.
    pub(crate) fn allows(self, len: usize) -> bool {
        self.is(len) || self == Self::Unknown && len >= SHORTEST_FRAME
    }

    /// The most that it allows.
    pub(crate) fn longest(self) -> usize {
        match self {
            Self::Exactly(exact) => exact,
            _ => LONGEST_FRAME,
        }
    }
}

fn byte_at(bytes: &[u8], at: usize) -> usize {
    bytes.get(at).map_or(0, |&byte| byte.into())
}
