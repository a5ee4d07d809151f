//! A table of the words that a map stores, and the note of which ones a request wrote.

use super::index::{Extras, Flags, Index, SPACES, Space};

/// One 16-bit word of a stored value: its key, with these flags above it.
#[derive(Clone, Copy, Debug)]
pub struct Slot(u32);

impl Slot {
    const KEY: u32 = 0x7_FFFF;
    /// The first word of a 32-bit value.
    pub(super) const WIDE: u32 = 1 << 31;
    /// The second, which is no value of its own.
    pub(super) const SECOND: u32 = 1 << 30;
    /// It belongs to the same number as the word before.
    pub(super) const CONTINUES: u32 = 1 << 29;
    pub(super) const RETAINED: u32 = 1 << 28;
    /// On the bus, but no master can write it.
    pub(super) const READ_ONLY: u32 = 1 << 27;

    pub(super) const fn key(self) -> u32 {
        self.0 & Self::KEY
    }

    pub(super) const fn has(self, flags: u32) -> bool {
        self.0 & flags != 0
    }

    /// The slots of a map that stores `N` words, by rising key.
    #[allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]
    pub const fn table<const N: usize>(index: &Index, extras: &[Extras]) -> [Self; N] {
        let (mut slots, mut len, mut space) = ([Self(0); N], 0, 0);
        while space < SPACES && N != 0 {
            let mut entries = index.spaces[space];
            while let Some((entry, later)) = index.split(entries) {
                let (rules, extras) = (&index.rows[entry.row as usize], extras[entry.row as usize]);
                // A mirror, one space up from its original, is the same value again.
                let is_mirror = rules.has(Flags::MIRRORED) && space & Space::Discrete as usize != 0;
                let mut shared = (space as u32) << 16;
                if extras.contains(Extras::RETAINED) {
                    shared |= Self::RETAINED;
                }
                if space != Space::Internal as usize && !rules.has(Flags::WRITABLE) {
                    shared |= Self::READ_ONLY;
                }
                let mut offset = 0;
                while rules.has(Flags::STORED) && !is_mirror && offset <= rules.reach as u32 {
                    let part = match (rules.is_wide(), offset % 4) {
                        (false, _) => 0,
                        (true, 1 | 3) => Self::SECOND | Self::CONTINUES,
                        (true, 2) if extras.contains(Extras::LONG) => Self::WIDE | Self::CONTINUES,
                        (true, _) => Self::WIDE,
                    };
                    slots[len] = Self(shared | part | (entry.address as u32 + offset));
                    (len, offset) = (len + 1, offset + 1);
                }
                entries = later;
            }
            space += 1;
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

/// The number of the slot with `key`.
#[inline(never)]
pub(super) fn find(slots: &[Slot], key: u32) -> Option<usize> {
    let (mut low, mut high) = (0, slots.len());
    while low < high {
        let middle = (low + high) / 2;
        match slots.get(middle)?.key() {
            found if found < key => low = middle + 1,
            found if found > key => high = middle,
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

    /// Widens the note in `words` to take in the value with `key`.
    #[inline(always)]
    pub(super) fn note(words: &mut [u16], slots: &[Slot], key: u32) {
        if let ([first, last], Some(slot)) = (words, find(slots, key)) {
            *first = first.wrapping_sub(1).min(slot as u16).wrapping_add(1);
            *last = (*last).max(*last & Self::ALTERED | slot as u16);
        }
    }
}
