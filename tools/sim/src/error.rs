//! Errors, worded for the person who typed the command or the scenario.

use std::fmt;

use m2000_master::text;
pub(crate) use m2000_master::text::{printable, quoted};

/// Why something could not be done. Its text names the cause, and is safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self(printable(&message.to_string()))
    }

    /// The same error, after the place or thing that it is about.
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self::new(format_args!("{place}: {self}"))
    }

    /// "No such `kind`", with the known names that are near `name`, or else all of them.
    pub(crate) fn unknown<'a>(
        kind: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        Self::new(text::unknown(kind, name, known))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

macro_rules! bail {
    ($($message:tt)+) => {
        return Err($crate::Error::new(format_args!($($message)+)))
    };
}
pub(crate) use bail;
