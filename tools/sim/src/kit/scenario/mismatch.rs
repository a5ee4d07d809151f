//! An expectation that was not met.

use std::fmt;

use super::expected::Printed;
use super::parse::Step;
use crate::error::printable;

/// A command that printed something other than what follows its `=>`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The scenario's name.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// What follows `=>`.
    pub expected: String,
    /// What the command printed.
    pub actual: String,
    /// Why, if that was silence or an exception.
    pub reason: Option<String>,
}

impl Mismatch {
    /// `None` if `step` expects nothing, or this.
    pub(super) fn of(file: &str, line: usize, step: &Step<'_>, printed: &Printed) -> Option<Self> {
        let (_, expected) = step
            .expected
            .as_ref()
            .filter(|(it, _)| !it.matches(printed))?;
        Some(Self {
            file: file.into(),
            line,
            expected: (*expected).into(),
            actual: printed.to_string(),
            reason: None,
        })
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            file,
            line,
            expected,
            actual,
            reason,
        } = self;
        let reason = reason
            .as_ref()
            .map_or(String::new(), |why| format!(" ({why})"));
        f.write_str(&printable(&format!(
            "{file}:{line}: expected {expected}, got {actual}{reason}"
        )))
    }
}
