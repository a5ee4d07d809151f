//! What a command prints, and whether that is what follows `=>`.

use std::fmt;

use super::hex::Pattern;
use super::words::{Words, number, pin_value, show_value};
use crate::error::{Result, bail};
use crate::world::Reply;

/// What a printing command came to.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Printed {
    Numbers(Vec<f64>),
    Hex(Reply),
    Text(Reply),
    Closed,
}

impl fmt::Display for Printed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Numbers(numbers) => {
                let numbers: Vec<String> = numbers.iter().copied().map(show_value).collect();
                f.write_str(&numbers.join(" "))
            }
            Self::Text(Reply::Frame(text)) => f.write_str(&String::from_utf8_lossy(text)),
            Self::Hex(reply) | Self::Text(reply) => reply.fmt(f),
            Self::Closed => f.write_str("closed"),
        }
    }
}

/// What kind of thing a command prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prints {
    Numbers(usize),
    Hex,
    Text,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expected {
    /// Each with its tolerance.
    Numbers(Vec<(f64, f64)>),
    Hex(Pattern),
    Text(String),
    /// With any bytes, if the pattern is empty.
    Damaged(Pattern),
    Silence,
    Closed,
}

impl Expected {
    pub(super) fn parse(mut words: Words<'_>, prints: Prints) -> Result<Self> {
        words.clone().need("the expected value after `=>`")?;
        if let Prints::Numbers(count) = prints {
            let numbers = words.map(toleranced).collect::<Result<Vec<_>>>()?;
            if numbers.len() != count {
                let found = numbers.len();
                bail!("`=>` is followed by {found} value(s), but the command prints {count}");
            }
            Ok(Self::Numbers(numbers))
        } else if words.skip_word("silence") {
            words.end().map(|()| Self::Silence)
        } else if words.skip_word("closed") {
            words.end().map(|()| Self::Closed)
        } else if words.skip_word("damaged") {
            Pattern::parse(words).map(Self::Damaged)
        } else if prints == Prints::Text {
            Ok(Self::Text(words.text().to_owned()))
        } else {
            Pattern::parse(words).map(Self::Hex)
        }
    }

    pub(super) fn matches(&self, printed: &Printed) -> bool {
        use Printed::{Closed, Hex, Numbers, Text};
        match (self, printed) {
            (Self::Numbers(expected), Numbers(actual)) => (expected.iter().zip(actual))
                .all(|(&(value, tolerance), &actual)| is_within(actual, value, tolerance)),
            (Self::Hex(pattern), Hex(Reply::Frame(bytes))) => pattern.matches(bytes),
            (Self::Text(text), Text(Reply::Frame(bytes))) => text.as_bytes() == bytes.trim_ascii(),
            (Self::Damaged(pattern), Hex(Reply::Damaged(bytes)) | Text(Reply::Damaged(bytes))) => {
                pattern.is_empty() || pattern.matches(bytes)
            }
            (Self::Silence, Hex(Reply::Silence) | Text(Reply::Silence))
            | (Self::Closed, Closed) => true,
            _ => false,
        }
    }
}

/// `500` or `500~10`.
fn toleranced(word: &str) -> Result<(f64, f64)> {
    let (value, tolerance) = word.split_once('~').unwrap_or((word, "0"));
    let (value, tolerance) = (pin_value(value)?, number(tolerance)?);
    if tolerance < 0.0 {
        bail!("the tolerance {tolerance} is negative");
    }
    Ok((value, tolerance))
}

fn is_within(actual: f64, value: f64, tolerance: f64) -> bool {
    const HALF_THE_LAST_PRINTED_DIGIT: f64 = 0.5e-9;
    actual == value || (actual - value).abs() <= tolerance + HALF_THE_LAST_PRINTED_DIGIT
}
