//! A table of the words that a map stores, and the note of which ones a request wrote.

use super::lookup::{Extras, Flags, Lookup, Space};

/// One 16-bit word of a stored value: its key, with these flags above it. The compiler works with
/// these, and a firmware links their [`Slots`].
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

/// How many numbers come before the addresses of [`Slots`].
const STARTS: usize = Space::Internal as usize + 2;

/// A map's slots in three columns. A firmware links only those that tell its slots apart.
#[derive(Clone, Copy, Debug)]
pub struct Slots {
    /// The number of each space's first slot, the number of slots, and then each slot's address.
    places: &'static [u16],
    flags: &'static [u8],
    revisions: &'static [u8],
}

#[allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]
impl Slots {
    /// How many places `len` slots have.
    pub const fn place_count(len: usize) -> usize {
        STARTS + len
    }

    /// The first column.
    pub const fn places<const N: usize>(slots: &[Slot]) -> [u16; N] {
        let (mut places, mut slot) = ([0; N], 0);
        while slot < slots.len() {
            let position = slots[slot].position();
            places[STARTS + slot] = position as u16;
            slot += 1;
            let mut later_space = (position >> 16) as usize + 1;
            while later_space < STARTS {
                (places[later_space], later_space) = (slot as u16, later_space + 1);
            }
        }
        places
    }

    /// The second column if `shift` is 24, and the third if it is 20.
    pub const fn bytes<const N: usize>(slots: &[Slot], shift: u32) -> [u8; N] {
        let (mut bytes, mut slot) = ([0; N], 0);
        while slot < N {
            (bytes[slot], slot) = ((slots[slot].0 >> shift) as u8, slot + 1);
        }
        bytes
    }

    /// The slots with these columns.
    pub const fn new(places: &'static [u16], [flags, revisions]: [&'static [u8]; 2]) -> Self {
        Self {
            places,
            flags,
            revisions,
        }
    }
}

impl Slots {
    /// Whether `slot` has any of these flags of a [`Slot`].
    #[inline(always)]
    pub(super) fn has(self, slot: usize, flags: u32) -> bool {
        (self.flags.get(slot)).is_some_and(|all| all & (flags >> 24) as u8 != 0)
    }

    pub(super) fn revision_in_key(self, slot: usize) -> u32 {
        (self.revisions.get(slot)).map_or(0, |&byte| u32::from(byte) << 20 & Slot::REVISION)
    }

    /// The key of `slot`, without its revision.
    #[inline(always)]
    pub(super) fn position(self, slot: usize) -> u32 {
        position(self.places, slot)
    }

    /// The number of the slot at `position`.
    #[inline(always)]
    pub(super) fn find(self, position: u32) -> Option<usize> {
        find(self.places, position)
    }
}

#[inline(never)]
fn position(places: &[u16], slot: usize) -> u32 {
    let mut position = places
        .get(STARTS + slot)
        .map_or(0, |&address| address.into());
    for &start in places.get(1..STARTS - 1).unwrap_or_default() {
        if slot >= start.into() {
            position += 1 << 16;
        }
    }
    position
}

#[inline(never)]
fn find(places: &[u16], position: u32) -> Option<usize> {
    let (starts, addresses) = places.split_at_checked(STARTS)?;
    let space = (position >> 16) as usize;
    let mut high = usize::from(*starts.get(space + 1)?);
    let mut low = usize::from(*starts.get(space)?);
    while low < high {
        let middle = (low + high) / 2;
        match *addresses.get(middle)? {
            found if found == position as u16 => return Some(middle),
            found if found < position as u16 => low = middle + 1,
            _ => high = middle,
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

    /// Whether `slot` is among them, once the mark has been [taken](Self::take_altered).
    pub(super) const fn has(self, slot: usize) -> bool {
        (self.first as usize).wrapping_sub(1) <= slot && slot <= self.last as usize
    }

    pub(super) const fn take_altered(&mut self) -> bool {
        let is_altered = self.is_altered();
        self.last &= !Self::ALTERED;
        is_altered
    }

    pub(super) const fn is_altered(self) -> bool {
        self.last & Self::ALTERED != 0
    }

    /// Empties the note in `words`.
    #[inline]
    pub(super) fn take(words: &mut [u16]) -> Self {
        match words {
            [first, last] => Self {
                first: core::mem::take(first),
                last: core::mem::take(last),
            },
            _ => Self::default(),
        }
    }

    #[inline]
    pub(super) fn note_new_value(words: &mut [u16]) {
        if let [_, last] = words {
            *last |= Self::ALTERED;
        }
    }

    /// Widens the note in `words` to take in the value with `position` and `last_word`.
    #[inline]
    pub(super) fn note(words: &mut [u16], slots: Slots, position: u32, last_word: u32) {
        if let ([first, last], Some(slot)) = (words, slots.find(position)) {
            if slot < usize::from(*first).wrapping_sub(1) {
                *first = slot as u16 + 1;
            }
            let end = usize::from(*last & Self::ALTERED) + slot + last_word as usize;
            if end > usize::from(*last) {
                *last = end as u16;
            }
        }
    }
}
