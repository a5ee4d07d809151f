//! The choices that hold for a whole map.

use super::lookup::Extras;
use crate::Exception::{self, IllegalAddress};

/// How a map refuses a request, and what it tolerates, where devices differ.
///
/// By default a value out of range gets exception 3, a read of a write-only register gets
/// exception 2, and every value of a request is checked before any is written. Only the
/// outermost map's rules count. A tolerance that is off costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Rules {
    pub(super) bad_value: Exception,
    pub(super) write_only_read: Exception,
    pub(super) stops_at_first_failure: bool,
    pub(super) reads_gaps: bool,
    pub(super) reads_words: bool,
    pub(super) writes_words: bool,
}

impl Rules {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            bad_value: Exception::IllegalValue,
            write_only_read: IllegalAddress,
            stops_at_first_failure: false,
            reads_gaps: false,
            reads_words: false,
            writes_words: false,
        }
    }

    /// The exception for a value that the register's range or type does not have.
    pub const fn bad_value(self, bad_value: Exception) -> Self {
        Self { bad_value, ..self }
    }

    /// The exception for a read of a write-only register.
    pub const fn write_only_read(self, write_only_read: Exception) -> Self {
        Self {
            write_only_read,
            ..self
        }
    }

    /// Values are checked and written one at a time from the lowest address up, and those before
    /// a failure stay written.
    pub const fn stop_at_first_failure(self) -> Self {
        Self {
            stops_at_first_failure: true,
            ..self
        }
    }

    /// Unmapped and write-only addresses read as 0, for masters that join neighbouring values into
    /// one read. Writes to unmapped addresses are still refused.
    pub const fn read_gaps_as_zero(self) -> Self {
        Self {
            reads_gaps: true,
            ..self
        }
    }

    /// A read that ends inside a 32- or 64-bit value remembers it, and the reads of its later
    /// words give that same value. One value is remembered at a time, in 12 B of RAM.
    pub const fn read_word_by_word(self) -> Self {
        Self {
            reads_words: true,
            ..self
        }
    }

    /// A 32- or 64-bit value may be written in several requests, lowest address first. The earlier
    /// words are held, and the last has the whole checked and applied.
    ///
    /// A later word without the earlier ones gets exception 2. One value is held at a time, in
    /// 12 B of RAM.
    pub const fn write_word_by_word(self) -> Self {
        Self {
            writes_words: true,
            ..self
        }
    }

    /// Differs for different rules. A `const fn` cannot use `==`.
    #[doc(hidden)]
    pub const fn fingerprint(self) -> u32 {
        let switches = self.stops_at_first_failure as u8
            | (self.reads_gaps as u8) << 1
            | (self.reads_words as u8) << 2
            | (self.writes_words as u8) << 3;
        u32::from_le_bytes([
            self.bad_value as u8,
            self.write_only_read as u8,
            switches,
            0,
        ])
    }
}

impl Default for Rules {
    fn default() -> Self {
        Self::new()
    }
}

/// A value that is on its way, a word to a request: its row plus 1, its element, and its words.
///
/// It is plain numbers, so that whatever a user derives for a map still compiles.
pub type Memory = [u16; 6];

pub(super) const fn holds_words(rules: Rules, extras: Extras) -> bool {
    rules.writes_words || extras.contains(Extras::HOLDS_WORDS)
}

/// How many [`Memory`]s a map needs: first one for writes, then one for reads.
pub(super) const fn memory_count(rules: Rules, extras: Extras) -> usize {
    holds_words(rules, extras) as usize + rules.reads_words as usize
}
