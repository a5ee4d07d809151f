//! What `register_map!` gives the struct that it declares.

use super::field::Field;
use super::field::operation::SET;
use super::former::Former;
use super::lookup::{AllValues, Extras, Flags, Lookup};
use super::rules::{Memory, Rules, memory_count};
use super::slots::{Slot, Written};

/// A struct made by [`register_map!`](crate::register_map). It is not implemented by hand.
pub trait Map: Field + Default {
    #[doc(hidden)]
    const LOOKUP: Lookup;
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
    const SLOTS_BY_KEY: &'static [u16];
    #[doc(hidden)]
    const FORMERS: &'static [Former];
    #[doc(hidden)]
    const WRITTEN_WORDS: usize =
        2 * Self::LOOKUP.has_profile(Flags::KEPT.with(Flags::WRITABLE)) as usize;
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
    fn restore_defaults(&mut self) {
        let defaults = Self::default();
        let mut values = AllValues::default();
        while let Some((_, target)) = values.next(const { &Self::LOOKUP }) {
            if target.profile.has(Flags::STORED)
                && !has_extra::<Self>(target.row, Extras::SPARED)
                && let Ok(bits) = defaults.wire_bits(target.row, target.element)
            {
                // These bits came out of the same field, so it takes them.
                let _ = self.operate::<SET>(target.row, target.element, bits);
            }
        }
        self.mark_unsaved();
    }
}

/// Whether `row` has `extra`. In a map where no row has it, this is the constant `false`.
#[inline(always)]
pub(super) fn has_extra<M: Map>(row: usize, extra: Extras) -> bool {
    M::ALL_EXTRAS.intersects(extra) && M::EXTRAS.get(row).is_some_and(|all| all.intersects(extra))
}
