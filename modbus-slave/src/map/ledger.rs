//! What storage holds of a map, and what it has yet to be given.

use super::declared::Map;
use super::kept::has_revisions;
use super::lookup::Extras;
use super::slots::{Slot, Written};
use super::stored::{self, Served, Source, stores_long};
use super::walk::Walk;
use super::writing::is_in_range;

/// The value belongs in storage: somebody chose it.
const HELD: u32 = 1;
/// The ledger's bits are newer than the storage's.
const CHANGED: u32 = 2;
/// A request has written it. The new bits are in the map, and the ledger has those to go back to.
const REQUESTED: u32 = 4;

/// Only during a start: the bits are from a former key. The other marks say how new a one.
const FORMER: u32 = 8;

/// The work of one step, where a look at the map counts 4 and any other slot 1.
const EFFORT: u16 = 16;

/// What a save takes from the map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Scope {
    /// What the last request wrote, and any other setting that has changed.
    Request,
    /// The settings that have changed.
    Settings,
    /// The [retained](super::Statement::retained) values that have changed.
    Retained,
    /// Both kinds.
    All,
}

/// One stored value of a [`Ledger`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Item {
    /// As in a [`Snapshot`](super::Snapshot).
    pub key: u32,
    /// What is to be stored.
    pub bits: u32,
    /// It has 32 bits.
    pub is_wide: bool,
    /// It is [retained](super::Statement::retained).
    pub is_retained: bool,
    /// It belongs in storage, unlike a default that nobody chose.
    pub is_held: bool,
    /// The storage lacks these bits.
    pub is_changed: bool,
}

/// A copy of a map's stored values that knows which of them the storage holds. It takes 2.5 bytes
/// for each register or bit, and works in short steps. `m2000-core`'s runtime is its usual user.
///
/// At the start, [`restore`](Self::restore) what is stored and [`apply`](Self::apply) it. To save,
/// [`begin`](Self::begin), [`collect`](Self::collect), store the changed [`item`](Self::item)s, and
/// [`settle`](Self::settle). No request may be served in between.
#[repr(C)]
pub struct Ledger<M: Map> {
    /// A hook or a command has run. It does not say what it changed, so any value may be its work.
    is_vague: bool,
    /// What the save compares, besides what a request has written.
    takes_settings: bool,
    takes_retained: bool,
    has_new_values: bool,
    written: Written,
    /// How much of this step's work is done.
    effort: u16,
    changes: u16,
    cursor: usize,
    /// Over the requested values: added as they are collected, and taken away as they are settled.
    balance: u32,
    /// Four bits for each slot.
    marks: M::KeptMarks,
    words: M::KeptWords,
}

impl<M: Map> core::fmt::Debug for Ledger<M> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Ledger").finish_non_exhaustive()
    }
}

impl<M: Map> Ledger<M> {
    /// How many slots there are: one for each stored bit or register.
    pub const SLOTS: usize = {
        assert!(
            M::KEPT_SLOTS.len() < Written::ALTERED as usize,
            "a map can store up to 32,767 registers and bits"
        );
        M::KEPT_SLOTS.len()
    };
    /// How many of them have an [`item`](Self::item).
    pub const ITEMS: usize = Slot::count(M::KEPT_SLOTS, 0);
    /// How many items are retained.
    pub const RETAINED: usize = Slot::count(M::KEPT_SLOTS, Slot::RETAINED);

    /// Nothing is held.
    pub const EMPTY: Self = Self {
        is_vague: false,
        takes_settings: false,
        takes_retained: false,
        has_new_values: false,
        written: Written { first: 0, last: 0 },
        effort: 0,
        cursor: 0,
        changes: 0,
        balance: 0,
        marks: M::KEPT_MARKS,
        words: M::KEPT_WORDS,
    };

    /// Notes a stored value. A key that the map lacks is ignored, and the last of several counts.
    pub fn restore(&mut self, key: u32, bits: u32) {
        if let Some(slot) = Self::slot_with(key)
            && !Self::has(slot, Slot::SECOND)
        {
            self.set_bits(slot, bits);
            let fits = self.bits(slot) == bits;
            self.set_marks(slot, if fits { HELD } else { 0 });
        }
        if const { !M::FORMERS.is_empty() } {
            self.restore_former(key, bits);
        }
    }

    /// A value's own key counts before its former ones, and a newer of those before an older.
    fn restore_former(&mut self, key: u32, bits: u32) {
        for former in M::FORMERS.iter().filter(|former| former.old_key == key) {
            let newness = FORMER | 7u32.saturating_sub(former.generation.into());
            let Some(slot) = M::LINKED_SLOTS.find(former.position) else {
                continue;
            };
            if self.marks(slot) == HELD || self.marks(slot) > newness {
                continue;
            }
            let converted = former.convert(bits);
            self.set_marks(slot, converted.map_or(0, |_| newness));
            self.set_bits(slot, converted.map_or(0, |(first, _)| first));
            if let Some((_, Some(low_half))) = converted {
                self.set_marks(slot + 2, newness);
                self.set_bits(slot + 2, low_half);
            }
        }
    }

    #[inline(always)]
    fn slot_with(key: u32) -> Option<usize> {
        if const { !has_revisions::<M>() } {
            return M::LINKED_SLOTS.find(key);
        }
        M::LINKED_SLOTS
            .find(key & !Slot::REVISION)
            .filter(|&slot| Self::key(slot) == key)
    }

    /// Drops the restored halves of the 64-bit value in `slot`, if it begins there and is out of range.
    fn judge_long(&mut self, map: &mut M, slot: usize) {
        if !Self::has(slot, Slot::PART)
            || !Self::has(slot, Slot::WIDE)
            || Self::has(slot, Slot::LATER)
        {
            return;
        }
        let mut half = |slot| match self.marks(slot) {
            0 => u64::from(stored::peek_slot(map, slot)),
            _ => u64::from(self.bits(slot)),
        };
        let bits = half(slot) << 32 | half(slot + 2);
        let mut walk = Walk::at::<M>(Self::position(slot));
        walk.job.set_bits(bits);
        if !is_in_range::<M>(&walk) {
            self.set_marks(slot, 0);
            self.set_marks(slot + 2, 0);
        }
    }

    /// Whether `slot` is a part that the storage lacks, of a value of which it has or gets another.
    /// Left out, it would mix a later firmware's default into the value.
    fn completes_value(&self, map: &mut impl Source, slot: usize) -> bool {
        if !Self::has(slot, Slot::PART) || self.marks(slot) != 0 {
            return false;
        }
        let len = 1 + usize::from(Self::has(slot, Slot::WIDE));
        if Self::has(slot, Slot::LATER) {
            return self.marks(slot.wrapping_sub(len)) != 0;
        }
        let mut part = slot + len;
        while Self::has(part, Slot::LATER) {
            if self.marks(part) != 0 || self.written.has(part) || map.bits(part) != self.bits(part)
            {
                return true;
            }
            part += len;
        }
        false
    }

    /// Gives `map` the restored values. One that it refuses is left to the firmware that wrote it.
    #[inline(never)]
    pub fn apply(&mut self, map: &mut M) {
        for slot in 0..Self::SLOTS {
            if Self::has(slot, Slot::SECOND) {
                continue;
            }
            if const { stores_long::<M>() } {
                self.judge_long(map, slot);
            }
            // A former key is left as it is, and nothing is held until somebody changes the value.
            if self.marks(slot) == 0
                || !self.give_to(map, slot, true)
                || const { !M::FORMERS.is_empty() } && self.marks(slot) & FORMER != 0
            {
                self.set_marks(slot, 0);
                self.take_from(map, slot);
            }
        }
    }

    /// Whether the ledger speaks for `key`, so that the storage need not keep what it has there.
    pub fn holds(&self, key: u32) -> bool {
        Self::slot_with(key).is_some_and(|slot| self.marks(slot) != 0)
    }

    /// Takes the map's note of the request just served, and says whether it calls for a save with
    /// [`Scope::Request`].
    #[inline(always)]
    pub fn take_request(&mut self, map: &mut M) -> bool {
        self.written = Written::take(map.written());
        self.is_vague = map.take_unsaved();
        self.is_vague || self.written.first != 0
    }

    /// Begins a save.
    pub fn begin(&mut self, scope: Scope) {
        (self.cursor, self.changes, self.balance) = (0, 0, 0);
        self.has_new_values = false;
        if scope == Scope::Request {
            // A request that gave no setting a new value can have changed no other.
            self.takes_settings = self.is_vague | self.written.take_altered();
            self.takes_retained = self.is_vague;
        } else {
            (self.is_vague, self.written) = (false, Written::default());
            self.takes_settings = scope != Scope::Retained;
            self.takes_retained = scope != Scope::Settings;
        }
    }

    /// Compares a few more values with the map, and returns whether that is finished.
    #[inline(never)]
    pub fn collect(&mut self, mut map: &M) -> bool {
        self.collect_from(&mut map)
    }

    /// [`collect`](Self::collect) through the code that serves requests. It changes nothing in the map.
    /// A firmware that uses this and [`item_mut`](Self::item_mut) links no second way to its fields.
    #[inline(never)]
    pub fn collect_mut(&mut self, map: &mut M) -> bool {
        self.collect_from(&mut Served(map))
    }

    fn collect_from(&mut self, map: &mut impl Source) -> bool {
        while let Some(slot) = self.next_slot() {
            self.compare(map, slot);
            let marks = self.marks(slot);
            if marks > HELD {
                self.changes += 1;
                self.has_new_values |= marks & CHANGED != 0;
            }
        }
        self.is_through()
    }

    /// Marks `slot` if the save takes it, and the storage lacks its value.
    #[inline(never)]
    fn compare(&mut self, map: &mut impl Source, slot: usize) {
        let is_retained = Self::RETAINED != 0 && Self::has(slot, Slot::RETAINED);
        let is_written = !is_retained && self.written.has(slot);
        let is_taken = if is_retained {
            self.takes_retained
        } else {
            self.takes_settings
        };
        if !(is_taken | is_written) {
            return;
        }
        self.effort += 3;
        let present = map.bits(slot);
        if present != self.bits(slot)
            || const { M::ALL_EXTRAS.contains(Extras::SEVERAL_KEYS) }
                && self.completes_value(map, slot)
        {
            self.has_new_values = true;
        } else if !is_written || self.marks(slot) != 0 {
            return;
        }
        if is_written || self.is_vague && !is_retained && !Self::has(slot, Slot::READ_ONLY) {
            self.balance = self.balance.wrapping_add(present);
            self.set_marks(slot, self.marks(slot) | REQUESTED);
        } else {
            self.set_bits(slot, present);
            self.set_marks(slot, HELD | CHANGED);
        }
    }

    /// How many items are changed.
    pub const fn changes(&self) -> usize {
        self.changes as usize
    }

    /// Whether any of them has a new value, and is not just a default that a master has chosen.
    pub const fn has_new_values(&self) -> bool {
        self.has_new_values
    }

    /// The value in `slot`, where slots count by rising key. The second slot of a 32-bit value has none.
    pub fn item(&self, mut map: &M, slot: usize) -> Option<Item> {
        self.item_from(&mut map, slot)
    }

    /// [`item`](Self::item), in the way of [`collect_mut`](Self::collect_mut).
    #[inline(always)]
    pub fn item_mut(&self, map: &mut M, slot: usize) -> Option<Item> {
        self.item_from(&mut Served(map), slot)
    }

    #[inline(always)]
    fn item_from(&self, map: &mut impl Source, slot: usize) -> Option<Item> {
        let slot = if const { has_revisions::<M>() } {
            usize::from(*M::SLOTS_BY_KEY.get(slot)?)
        } else {
            slot
        };
        if slot >= Self::SLOTS || Self::has(slot, Slot::SECOND) {
            return None;
        }
        let marks = self.marks(slot);
        Some(Item {
            key: Self::key(slot),
            bits: match marks & REQUESTED {
                0 => self.bits(slot),
                _ => map.bits(slot),
            },
            is_wide: Self::has(slot, Slot::WIDE),
            is_retained: Self::has(slot, Slot::RETAINED),
            is_held: marks != 0,
            is_changed: marks > HELD,
        })
    }

    /// Goes through a few more values after a save, and returns whether that is finished.
    ///
    /// If the save failed, what its request changed is taken back, and no hook runs. What the
    /// firmware changed stays, and goes with the next save.
    #[inline(never)]
    pub fn settle(&mut self, map: &mut M, is_saved: bool) -> bool {
        while let Some(slot) = self.next_slot() {
            let marks = self.marks(slot);
            if marks & REQUESTED != 0 {
                self.effort += 3;
                if is_saved {
                    let present = self.take_from(map, slot);
                    self.balance = self.balance.wrapping_sub(present);
                } else {
                    self.give_to(map, slot, false);
                }
            }
            if marks > HELD {
                self.set_marks(slot, if is_saved { HELD } else { marks & !REQUESTED });
            }
        }
        let is_through = self.is_through();
        if is_through && is_saved && self.balance != 0 {
            // The firmware changed one of them during the save, and there is no telling which.
            for pair in self.marks.as_mut() {
                *pair |= ((u32::from(*pair) & (HELD * 0x11)) * CHANGED) as u8;
            }
            *map.unsaved() = true;
        }
        is_through
    }

    /// Notes the bits that `map` has in `slot`, and gives them.
    fn take_from(&mut self, map: &mut M, slot: usize) -> u32 {
        let present = stored::peek_slot(map, slot);
        self.set_bits(slot, present);
        present
    }

    /// Puts the noted bits in `map`, as [`stored::set`] does.
    fn give_to(&self, map: &mut M, slot: usize, judging: bool) -> bool {
        stored::set(map, Self::position(slot), self.bits(slot), judging)
    }

    /// `None` ends a step. That is never inside a 64-bit value, which a tick could then tear.
    fn next_slot(&mut self) -> Option<usize> {
        let slot = self.cursor;
        if slot >= Self::SLOTS || self.effort >= EFFORT && !Self::has(slot, Slot::CONTINUES) {
            self.effort = 0;
            return None;
        }
        self.cursor += 1 + usize::from(Self::has(slot, Slot::WIDE));
        self.effort += 1;
        Some(slot)
    }

    fn is_through(&mut self) -> bool {
        let is_through = self.cursor == Self::SLOTS;
        if is_through {
            self.cursor = 0;
        }
        is_through
    }

    fn has(slot: usize, flags: u32) -> bool {
        M::LINKED_SLOTS.has(slot, flags)
    }

    fn key(slot: usize) -> u32 {
        if const { has_revisions::<M>() } {
            Self::position(slot) | M::LINKED_SLOTS.revision_in_key(slot)
        } else {
            Self::position(slot)
        }
    }

    fn position(slot: usize) -> u32 {
        M::LINKED_SLOTS.position(slot)
    }

    #[inline(never)]
    fn marks(&self, slot: usize) -> u32 {
        let pair = self.marks.as_ref().get(slot / 2);
        pair.map_or(0, |&pair| u32::from(pair) >> (slot % 2 * 4) & 15)
    }

    fn set_marks(&mut self, slot: usize, marks: u32) {
        let change = (self.marks(slot) ^ marks) << (slot % 2 * 4);
        if let Some(pair) = self.marks.as_mut().get_mut(slot / 2) {
            *pair ^= change as u8;
        }
    }

    fn bits(&self, slot: usize) -> u32 {
        let word = |slot: usize| self.words.as_ref().get(slot).map_or(0, |&word| word.into());
        let high: u32 = if Self::has(slot, Slot::WIDE) {
            word(slot + 1)
        } else {
            0
        };
        high << 16 | word(slot)
    }

    fn set_bits(&mut self, slot: usize, bits: u32) {
        if let Some(word) = self.words.as_mut().get_mut(slot) {
            *word = bits as u16;
        }
        if Self::has(slot, Slot::WIDE)
            && let Some(word) = self.words.as_mut().get_mut(slot + 1)
        {
            *word = (bits >> 16) as u16;
        }
    }
}
