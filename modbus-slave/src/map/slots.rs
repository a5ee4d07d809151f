//! A table of the words that a map stores, and the note of which ones a request wrote.

use super::lookup::{Extras, Flags, Lookup, Space};

/// One 16-bit word of a stored value: its key, with these flags above it.
#[derive(Clone, Copy, Debug)]
pub struct Slot(u32);

impl Slot {
    /// The space and the address.
    pub(super) const POSITION: u32 = 0x7_FFFF;
    pub(super) const REVISION: u32 = 15 << 20;
    /// It is of a text or a 64-bit value, which is stored whole.
    pub(super) const PART: u32 = 1 << 26;
    /// It is not the first word of that value.
    pub(super) const LATER: u32 = 1 << 25;
    /// The first word of a 32-bit value.
    pub(super) const WIDE: u32 = 1 << 31;
    /// The second, which is no value of its own.
    pub(super) const SECOND: u32 = 1 << 30;
    /// It belongs to the same number as the word before.
    pub(super) const CONTINUES: u32 = 1 << 29;
    pub(super) const RETAINED: u32 = 1 << 28;
    /// On the bus, but no master can write it.
    pub(super) const READ_ONLY: u32 = 1 << 27;

    pub(super) const fn position(self) -> u32 {
        self.0 & Self::POSITION
    }

    pub(super) const fn key(self) -> u32 {
        self.0 & (Self::POSITION | Self::REVISION)
    }

    /// Whether a value is stored under `key`.
    pub(super) const fn any_has_key(mut slots: &[Self], key: u32) -> bool {
        while let [slot, more @ ..] = slots {
            if slot.key() == key && !slot.has(Self::SECOND) {
                return true;
            }
            slots = more;
        }
        false
    }

    /// The numbers of the `slots` by rising key, which revisions make another order than theirs.
    #[allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]
    pub const fn by_key<const N: usize>(slots: &[Self]) -> [u16; N] {
        let (mut order, mut len, mut revision) = ([0; N], 0, 0);
        while len < N {
            let mut slot = 0;
            while slot < N {
                if slots[slot].key() >> 20 == revision {
                    (order[len], len) = (slot as u16, len + 1);
                }
                slot += 1;
            }
            revision += 1;
        }
        order
    }

    pub(super) const fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    /// The slots of a map that stores `N` words, by rising space and address.
    #[allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]
    pub const fn table<const N: usize>(lookup: &Lookup, extras: &[Extras]) -> [Self; N] {
        let (mut slots, mut len, mut number) = ([Self(0); N], 0, 0);
        while N != 0
            && let Some((entry, profile)) = lookup.entry(number)
        {
            let extras = extras[entry.row];
            let mut shared = extras.revision_in_key();
            if extras.contains(Extras::SEVERAL_KEYS) {
                shared |= Self::PART;
            }
            if extras.contains(Extras::RETAINED) {
                shared |= Self::RETAINED;
            }
            if entry.position >> 16 != Space::Internal as u32 && !profile.has(Flags::WRITABLE) {
                shared |= Self::READ_ONLY;
            }
            let mut offset = 0;
            while profile.is_stored_at(entry.position) && offset <= entry.reach(profile.last_word())
            {
                let part = match (profile.is_wide(), offset % 4) {
                    (false, _) => 0,
                    (true, 1 | 3) => Self::SECOND | Self::CONTINUES,
                    (true, 2) if profile.has(Flags::LONG) => Self::WIDE | Self::CONTINUES,
                    (true, _) => Self::WIDE,
                };
                slots[len] = Self(shared | part | (entry.position + offset));
                (len, offset) = (len + 1, offset + 1);
                if shared & Self::PART != 0 {
                    shared |= Self::LATER;
                }
            }
            number += 1;
        }
        slots
    }

    /// How many values have all of `flags`.
    pub(super) const fn count(mut slots: &[Self], flags: u32) -> usize {
        let mut count = 0;
        while let [slot, more @ ..] = slots {
            count += (slot.0 & (flags | Self::SECOND) == flags) as usize;
            slots = more;
        }
        count
    }
}

/// The number of the slot at `position`: a key without its revision.
#[inline(never)]
pub(super) fn find(slots: &[Slot], position: u32) -> Option<usize> {
    let (mut low, mut high) = (0, slots.len());
    while low < high {
        let middle = (low + high) / 2;
        match slots.get(middle)?.position() {
            found if found < position => low = middle + 1,
            found if found > position => high = middle,
            _ => return Some(middle),
        }
    }
    None
}

/// The stored words that masters have written since this was last taken. Each map keeps one as
/// plain numbers, so that any `derive` works on its struct.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Written {
    /// The first slot plus 1, or 0 for none.
    pub(super) first: u16,
    /// The last slot, and [`ALTERED`](Self::ALTERED).
    pub(super) last: u16,
}

impl Written {
    /// One of them got a new value.
    pub(super) const ALTERED: u16 = 1 << 15;

    pub(super) const fn has(self, slot: usize) -> bool {
        let (first, last) = (self.first as usize, (self.last & !Self::ALTERED) as usize);
        first.wrapping_sub(1) <= slot && slot <= last
    }

    pub(super) const fn is_altered(self) -> bool {
        self.last & Self::ALTERED != 0
    }

    /// Empties the note in `words`.
    #[inline(always)]
    pub(super) fn take(words: &mut [u16]) -> Self {
        match words {
            [first, last] => Self {
                first: core::mem::take(first),
                last: core::mem::take(last),
            },
            _ => Self::default(),
        }
    }

    #[inline(always)]
    pub(super) fn note_new_value(words: &mut [u16]) {
        if let [_, last] = words {
            *last |= Self::ALTERED;
        }
    }

    /// Widens the note in `words` to take in the value with `position` and `last_word`.
    #[inline(always)]
    pub(super) fn note(words: &mut [u16], slots: &[Slot], position: u32, last_word: u32) {
        if let ([first, last], Some(slot)) = (words, find(slots, position)) {
            *first = first.wrapping_sub(1).min(slot as u16).wrapping_add(1);
            *last = (*last).max(*last & Self::ALTERED | (slot as u16 + last_word as u16));
        }
    }
}
