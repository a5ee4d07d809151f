//! Why commands are not carried out.

/// Why a command was not carried out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// Not a command of this set, or bad syntax. The next set is tried; the last word is silence.
    Unknown,
    /// No such channel, or a value that is not allowed: `?AA`.
    Invalid,
    /// The host watchdog holds the outputs: `?AA`, or a bare `!` to the classic output commands.
    Tripped,
}
