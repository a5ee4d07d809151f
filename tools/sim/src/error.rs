//! Errors, worded for the person who typed the command or the scenario.

use std::fmt;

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
        let known: Vec<&str> = known.into_iter().collect();
        let near = near_names(&shortened(name).to_lowercase(), &known);
        let name = quoted(name);
        if near.is_empty() {
            let known = known.join(", ");
            Self::new(format_args!("unknown {kind} {name}; there are: {known}"))
        } else {
            let near = near.join(", ");
            Self::new(format_args!("unknown {kind} {name}; did you mean {near}?"))
        }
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

fn near_names<'a>(name: &str, known: &[&'a str]) -> Vec<&'a str> {
    const MOST_EDITS: usize = 2;
    let edits = |other: &str| {
        if name.len() > 1 && other.contains(name) {
            1
        } else {
            strsim::damerau_levenshtein(name, other)
        }
    };
    let fewest = known.iter().map(|other| edits(other)).min();
    let near = |other: &&str| Some(edits(other)) == fewest && edits(other) <= MOST_EDITS;
    known.iter().copied().filter(near).collect()
}

fn shortened(text: &str) -> String {
    const MOST_CHARACTERS: usize = 48;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// A word of the user's, cut to a length that suits a message.
pub(crate) fn quoted(word: &str) -> String {
    format!("`{}`", shortened(word))
}

/// `text` with every character that could steer a terminal spelled out.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if character.is_control() || reorders {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
