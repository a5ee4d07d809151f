//! Registers stated once.
//!
//! [`register_map!`](crate::register_map) turns a struct into a [`Registers`](crate::Registers).
//! Dispatch, range checks, the values to keep in flash ([`Snapshot`]) and the printed map
//! ([`describe`], [`export`]) all come from that one statement.

mod checks;
mod describe;
mod export;
mod field;
mod flatten;
mod hooks;
mod index;
mod kept;
mod macros;
mod serve;
mod statement;
mod value;

pub use describe::{Description, describe};
pub use export::{Format, export};
pub use kept::{Snapshot, restore};
pub use serve::Rules;
pub use statement::Statement;
pub use value::{Computed, Kind, Number, Reserved, Value, text};

/// A struct made by [`register_map!`](crate::register_map). It is not implemented by hand.
pub trait Map: field::Field + Default {
    #[doc(hidden)]
    const INDEX: index::Index;
    #[doc(hidden)]
    const RULES: Rules;
    #[doc(hidden)]
    type KeptWords: AsRef<[u16]> + AsMut<[u16]>;
    #[doc(hidden)]
    const KEPT_WORDS: Self::KeptWords;
    #[doc(hidden)]
    fn unsaved(&mut self) -> &mut bool;

    /// Notes that the firmware has changed a kept value. A master's write notes it by itself.
    ///
    /// Call it on the outermost map: a group's note is not seen.
    fn mark_unsaved(&mut self) {
        *self.unsaved() = true;
    }

    /// Whether a kept value may have changed since the last call.
    fn take_unsaved(&mut self) -> bool {
        core::mem::take(self.unsaved())
    }
}

/// What the macro's expansion names. Not part of the API.
#[doc(hidden)]
pub mod private {
    pub use super::field::{Field, Initial, Shape, operation, row_within};
    pub use super::flatten::{
        Tables, entry_count, entry_words, first_rows, kept_word_count, wide_range_count,
    };
    pub use super::hooks::Hooks;
    pub use super::index::Index;
    pub use super::serve::{check, read, write};
}
