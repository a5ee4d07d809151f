//! What `register_map!` gives the struct that it declares.

use super::field::Field;
use super::former::Former;
use super::lookup::{Extras, Flags, Lookup};
use super::rules::{Memory, Rules, memory_count};
use super::slots::{Slot, Slots, Written};

/// A struct made by [`register_map!`](crate::register_map). It is not implemented by hand.
pub trait Map: Field + Default {
    #[doc(hidden)]
    const LOOKUP: Lookup;
    /// The same, as requests search it.
    #[doc(hidden)]
    const FOLDED: Lookup;
    #[doc(hidden)]
    const EXTRAS: &'static [Extras];
    #[doc(hidden)]
    const ALL_EXTRAS: Extras;
    #[doc(hidden)]
    const RULES: Rules;
    #[doc(hidden)]
    const MEMORIES: usize = memory_count(Self::RULES, Self::ALL_EXTRAS);
    #[doc(hidden)]
    type KeptWords: AsRef<[u16]> + AsMut<[u16]>;
    #[doc(hidden)]
    const KEPT_WORDS: Self::KeptWords;
    #[doc(hidden)]
    type KeptMarks: AsRef<[u8]> + AsMut<[u8]>;
    #[doc(hidden)]
    const KEPT_MARKS: Self::KeptMarks;
    #[doc(hidden)]
    const KEPT_SLOTS: &'static [Slot];
    #[doc(hidden)]
    const LINKED_SLOTS: Slots;
    #[doc(hidden)]
    const SLOTS_BY_KEY: &'static [u16];
    #[doc(hidden)]
    const FORMERS: &'static [Former];
    #[doc(hidden)]
    const WRITTEN_WORDS: usize = 2 * any_row::<Self>(Flags::KEPT.with(Flags::WRITABLE)) as usize;
    #[doc(hidden)]
    fn written(&mut self) -> &mut [u16];
    #[doc(hidden)]
    fn unsaved(&mut self) -> &mut bool;
    #[doc(hidden)]
    fn take_marks_of_groups(&mut self) -> bool;
    #[doc(hidden)]
    fn word_memories(&mut self) -> &mut [Memory];

    /// Notes that the firmware has changed a kept value. A master's write notes it by itself.
    ///
    /// A group's note reaches the maps around it.
    fn mark_unsaved(&mut self) {
        *self.unsaved() = true;
    }

    /// Whether a kept value may have changed since the last call.
    #[inline(always)]
    fn take_unsaved(&mut self) -> bool {
        Written::take(self.written()).is_altered()
            | core::mem::take(self.unsaved())
            | self.take_marks_of_groups()
    }

    /// Gives every kept value its default, unless it or its group is [`spared`](super::Statement::spared),
    /// and marks the map as unsaved. No hook runs. It takes a second map's worth of stack.
    fn restore_defaults(&mut self);
}

/// Whether `row` has `extra`. In a map where no row has it, this is the constant `false`.
#[inline(always)]
pub(super) fn has_extra<M: Map>(row: usize, extra: Extras) -> bool {
    M::ALL_EXTRAS.intersects(extra) && M::EXTRAS.get(row).is_some_and(|all| all.intersects(extra))
}

/// Whether any row has all of the `flags`.
pub(super) const fn any_row<M: Map>(flags: Flags) -> bool {
    M::LOOKUP.has_row(flags, Flags::NONE)
}
