//! What can go wrong, in words that say what to do.

use std::{fmt, io};

use crate::address::Address;
use crate::frames::hex;
use crate::text::printable;

/// The result of the master's calls.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a request came to nothing. Its text is safe to print on a terminal.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A name, a value, a setting or a file makes no sense, for this reason.
    Input(String),
    /// There is no serial port at this path.
    NoPort(String),
    /// Another program has the serial port at this path.
    Busy(String),
    /// The user may not open the serial port at this path.
    Denied(String),
    /// No connection could be made to this host and port.
    Unreachable(String, io::Error),
    /// The port or the connection failed.
    Port(io::Error),
    /// Nothing answered.
    Silence(Address),
    /// Replies came, but cut short or with a wrong checksum. These are the bytes of one, if any was legible.
    Damaged(Address, Vec<u8>),
    /// Every reply came twice, or was garbled from its first byte on.
    Collision(Address),
    /// This reply is whole, but does not answer the request.
    Unfitting(Address, Vec<u8>),
    /// The module refused the request with this exception code.
    Exception(u8),
    /// The module did not do what was asked, for this reason.
    Refused(String),
}

impl Error {
    /// Whether the port works, and it is the module that gave no good reply.
    pub fn is_unanswered(&self) -> bool {
        use Error::{Collision, Damaged, Silence, Unfitting};
        matches!(
            self,
            Silence(_) | Damaged(..) | Collision(_) | Unfitting(..)
        )
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = |bytes: &[u8]| match bytes.get(..17) {
            Some(more) => hex(&more[..16]) + " ...",
            None => hex(bytes),
        };
        f.write_str(&printable(&match self {
            Self::Input(reason) | Self::Refused(reason) => reason.clone(),
            Self::NoPort(path) => {
                format!("cannot open {path}: there is no such serial port; is the adapter plugged in?")
            }
            Self::Busy(path) => format!("cannot open {path}: it is busy; another program is using it"),
            Self::Denied(path) => format!(
                "cannot open {path}: permission denied; on Linux, join the group that owns it, \
                 usually dialout"
            ),
            Self::Unreachable(place, cause) => format!("cannot reach {place}: {cause}"),
            Self::Port(cause) => format!("the port failed: {cause}"),
            Self::Silence(address) => format!(
                "no reply from {address}; check the power, the wiring, the address and the line settings"
            ),
            Self::Damaged(address, bytes) => {
                let last = Some(start(bytes)).filter(|it| !it.is_empty());
                format!(
                    "the replies from {address} are damaged{}; check the cable and its termination, \
                     and that nothing else is sending",
                    last.map_or(String::new(), |it| format!(" ({it})"))
                )
            }
            Self::Collision(address) => format!(
                "two modules seem to answer at {address}: every reply is garbled or doubled; \
                 connect one at a time, and give each its own address"
            ),
            Self::Unfitting(address, bytes) => format!(
                "the reply from {address}, {}, does not fit the request; is another master at work?",
                start(bytes)
            ),
            Self::Exception(code) => format!("exception {code}: {}", meaning_of(*code)),
        }))
    }
}

fn meaning_of(exception: u8) -> &'static str {
    match exception {
        1 => "the module does not serve this function",
        2 => "the module has no such register",
        3 => "the module does not allow this value",
        4 => "the module cannot do this in its present state",
        5 => "the module has taken the request, and needs a long time",
        6 => "the module is busy",
        7 => "the module cannot carry this out",
        8 => "a file record failed its check",
        10 => "the gateway has no path to this address",
        11 => "the gateway got no reply",
        _ => "the module's own code",
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::Port(cause)
    }
}

macro_rules! bail {
    ($($message:tt)+) => {
        return Err($crate::error::Error::Input(format!($($message)+)))
    };
}
pub(crate) use bail;
