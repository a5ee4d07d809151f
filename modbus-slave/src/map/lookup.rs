//! The sorted tables that a map is searched by at run time.

use super::job::Job;
use crate::Table;

/// The four tables and the values that are not on the bus. The numbers are part of flash keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Space {
    Coil = 0,
    Discrete = 1,
    Holding = 2,
    Input = 3,
    Internal = 4,
}

impl From<Table> for Space {
    fn from(table: Table) -> Self {
        match table {
            Table::Coil => Self::Coil,
            Table::Discrete => Self::Discrete,
            Table::Holding => Self::Holding,
            Table::Input => Self::Input,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Flags(pub(super) u16);

impl Flags {
    pub(super) const NONE: Self = Self(0);
    pub(super) const READABLE: Self = Self(1);
    pub(super) const WRITABLE: Self = Self(1 << 1);
    pub(super) const ACCESS: Self = Self::READABLE.with(Self::WRITABLE);
    pub(super) const KEPT: Self = Self(1 << 2);
    /// Kept, and with RAM of its own.
    pub(super) const STORED: Self = Self(1 << 3);
    pub(super) const LOW_WORD_FIRST: Self = Self(1 << 4);
    pub(super) const HALF_WRITES: Self = Self(1 << 5);
    pub(super) const BEFORE_READ_HOOK: Self = Self(1 << 6);
    pub(super) const MIRRORED: Self = Self(1 << 7);
    pub(super) const READ_HOOK: Self = Self(1 << 8);
    pub(super) const WRITE_HOOK: Self = Self(1 << 9);
    pub(super) const AFTER_READ_HOOK: Self = Self(1 << 10);
    pub(super) const FLOAT: Self = Self(1 << 11);
    /// An array of bits or words that is read with no hook, and so can be copied whole.
    pub(super) const RUN: Self = Self(1 << 12);
    /// A write runs code of the map's own: any hook, or a type that may refuse.
    pub(super) const WRITE_CODE: Self = Self(1 << 13);
    /// Takes two registers, or four if it is also [`LONG`](Self::LONG).
    pub(super) const WIDE: Self = Self(1 << 14);
    pub(super) const LONG: Self = Self(1 << 15);

    pub(super) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline]
    pub(super) const fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(super) const fn has_all(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }
}

/// Turns the top 32 bits of a number, and any that follow, into a rank that goes round the circle in
/// the numbers' order. So one subtraction serves any range, and NaN falls outside every finite one.
#[inline]
pub(super) const fn rank(is_float: bool, top: u32, rest: u32) -> (u32, u32) {
    let flip = if is_float {
        (top.cast_signed() >> 31).cast_unsigned()
    } else {
        0
    };
    (top ^ flip >> 1, rest ^ flip)
}

bitflags::bitflags! {
    /// A row's rarer properties. They are a table of their own, which a map without any does not link.
    #[derive(Clone, Copy, Debug)]
    pub struct Extras: u16 {
        /// Each register has its low byte first.
        const LOW_BYTE_FIRST = 1 << 1;
        /// Its earlier words wait for the last one.
        const HOLDS_WORDS = 1 << 2;
        /// It, or a group around it, has a `guard`.
        const GUARD = 1 << 3;
        /// It, or a group around it, has an `on_change` hook.
        const CHANGE_HOOK = 1 << 4;
        /// A struct around it has an `invariant`.
        const INVARIANT = 1 << 5;
        /// Restoring the defaults leaves it alone.
        const SPARED = 1 << 6;
        /// Function 24 reads it.
        const QUEUE = 1 << 7;
        /// It is stored under several keys.
        const SEVERAL_KEYS = 1 << 8;
        /// It is mirrored only because its group is.
        const GROUP_MIRROR = 1 << 9;
        /// It is stored at intervals and when the power fails.
        const RETAINED = 1 << 10;
        /// Four bits with its revision.
        const REVISION = 15 << 12;
    }
}

impl Extras {
    /// What the revision adds to a key.
    pub(super) const fn revision_in_key(self) -> u32 {
        (self.bits() as u32) >> 12 << 20
    }
}

/// What the values of one statement share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Profile(
    /// Its flags, and above them where its range begins in [`Lookup::ranges`]. That is counted
    /// from 1, and is 0 if there is none.
    pub(super) u32,
);

impl Profile {
    pub(super) const fn flags(&self) -> Flags {
        Flags(self.0 as u16)
    }

    #[inline]
    pub(super) const fn has(&self, flags: Flags) -> bool {
        self.flags().has(flags)
    }

    pub(super) const fn is_wide(&self) -> bool {
        self.has(Flags::WIDE)
    }

    /// How many addresses a value takes, less one: 0, 1 or 3.
    pub(super) const fn last_word(&self) -> u32 {
        self.0 as u16 as u32 / Flags::WIDE.0 as u32
    }

    /// Whether the value at `position` is stored. A mirror, one space up from its original, is the
    /// same value again.
    pub(super) const fn is_stored_at(&self, position: u32) -> bool {
        let is_mirror = self.has(Flags::MIRRORED) && position >> 16 & Space::Discrete as u32 != 0;
        self.has(Flags::STORED) && !is_mirror
    }

    /// Whether it is a run that takes values within its range by a plain copy.
    #[inline]
    pub(super) const fn is_stored_whole(&self) -> bool {
        self.0 as u16 & (Flags::RUN.0 | Flags::WRITE_CODE.0 | Flags::KEPT.0) == Flags::RUN.0
    }
}

/// Values of one row at consecutive addresses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// The first one's space × 65536 + its address.
    pub(super) position: u32,
    /// How many values, or registers of a text, follow the first.
    pub(super) more: u32,
    pub(super) row: usize,
    pub(super) element: usize,
}

impl Entry {
    /// The distance from its first address to its last, if its values have this `last_word`.
    #[inline]
    pub(super) const fn reach(&self, last_word: u32) -> u32 {
        self.more << (last_word & 1) | last_word
    }
}

/// How many bits a word has left beside a position.
pub(super) const ENTRY_BITS: u32 = 13;
/// Two of them are its links: its [`Flags::ACCESS`] if the next entry follows without a gap.
pub(super) const LINK_BITS: u32 = 2;

/// A map's rows, and its entries by rising position.
///
/// Its methods are inlined where it is a constant, which leaves only the code that its map needs.
#[derive(Clone, Copy, Debug)]
pub struct Lookup {
    /// An entry is one word: position, row, element and links, from the top. Where those do not fit,
    /// the row and the element have half of the next word each.
    pub(super) entries: &'static [u32],
    /// The stride at which the entries are [folded](super::fold), or 0.
    pub(super) stride: u32,
    /// Whether any entry has a link.
    pub(super) has_links: bool,
    /// How many bits the element has, if an entry is one word.
    pub(super) element_bits: Option<u32>,
    /// A profile is one word: its entries' `more`, its range and its flags, from the top. Where
    /// those do not fit, the first has the next word.
    pub(super) profiles: &'static [u32],
    /// The first word of all profiles, if they are alike and so need no table.
    pub(super) only_profile: Option<u32>,
    /// How many bits the range has, if a profile is one word.
    pub(super) range_bits: Option<u32>,
    /// A range is its first [`rank`], and how far it goes on from there. For one register these share
    /// a word, the first in its low half. For 64 bits their low halves follow.
    pub(super) ranges: &'static [u32],
    /// Whether any row has entries of several values.
    pub(super) has_more: bool,
    /// The flags of all rows that have a range.
    pub(super) ranged: Flags,
}

/// `get`, for a `const fn`.
#[allow(clippy::indexing_slicing, reason = "it follows its check")]
#[inline]
const fn word(words: &[u32], at: usize) -> Option<u32> {
    if at < words.len() {
        Some(words[at])
    } else {
        None
    }
}

/// `?`, for a `const fn`.
macro_rules! or_none {
    ($option:expr) => {
        match $option {
            Some(value) => value,
            None => return None,
        }
    };
}

impl Lookup {
    #[inline(always)]
    const fn first_word(&self, number: usize) -> Option<u32> {
        word(self.entries, number << self.element_bits.is_none() as u32)
    }

    /// Whether there is an entry with this `number`, and it begins at or below `position`.
    #[inline(always)]
    pub(super) const fn begins_by(&self, number: usize, position: u32) -> bool {
        matches!(self.first_word(number), Some(word) if word < (position + 1) << ENTRY_BITS)
    }

    /// The number of the last entry that begins at or below `position`, or else 0.
    #[inline(always)]
    pub(super) fn seek(&self, position: u32) -> usize {
        let len = self.entries.len() >> self.element_bits.is_none() as u32;
        let (mut found, mut step) = (0, len.next_power_of_two() / 2);
        loop {
            if self.begins_by(found + step, position) {
                found += step;
            }
            step /= 2;
            if step == 0 {
                return found;
            }
        }
    }

    #[inline(always)]
    pub(super) const fn links(&self, number: usize) -> Flags {
        match self.first_word(number) {
            Some(word) => Flags(word as u16),
            None => Flags::NONE,
        }
    }

    #[inline(always)]
    pub(super) const fn entry(&self, number: usize) -> Option<(Entry, Profile)> {
        let first = or_none!(self.first_word(number));
        let (both, bits) = match self.element_bits {
            Some(bits) => ((first % (1 << ENTRY_BITS)) >> LINK_BITS, bits),
            None => (or_none!(word(self.entries, 2 * number + 1)), 16),
        };
        let row = (both >> bits) as usize;
        let (profile, more) = or_none!(self.profile(row));
        let entry = Entry {
            position: first >> ENTRY_BITS,
            more: if self.has_more { more } else { 0 },
            row,
            element: (both % (1 << bits)) as usize,
        };
        Some((entry, profile))
    }

    /// The profile of a row, and the `more` of its entries.
    #[inline(always)]
    const fn profile(&self, row: usize) -> Option<(Profile, u32)> {
        let first = match self.only_profile {
            Some(only) => only,
            None => or_none!(word(self.profiles, row << self.range_bits.is_none() as u32)),
        };
        let more = match self.range_bits {
            Some(bits) => first >> 16 >> bits,
            None => or_none!(word(self.profiles, 2 * row + 1)),
        };
        Some((Profile(first), more))
    }

    #[inline(always)]
    const fn range_number(&self, profile: Profile) -> usize {
        match self.range_bits {
            Some(bits) => (profile.0 >> 16) as usize % (1 << bits),
            None => (profile.0 >> 16) as usize,
        }
    }

    #[inline(always)]
    pub(super) const fn has_range(&self, profile: Profile) -> bool {
        self.range_number(profile) != 0
    }

    /// Whether any row has all of the `flags`, and none of the `others`.
    pub(super) const fn has_row(&self, flags: Flags, others: Flags) -> bool {
        let mut row = 0;
        while row < self.profiles.len()
            && let Some((profile, _)) = self.profile(row)
        {
            if profile.flags().has_all(flags) && !profile.has(others) {
                return true;
            }
            row += 1;
        }
        false
    }

    pub(super) const fn has_write_only(&self) -> bool {
        self.has_row(Flags::WRITABLE, Flags::READABLE)
    }

    /// Whether any value can refuse a write.
    pub(super) const fn can_refuse(&self) -> bool {
        self.ranged.has(Flags::WRITABLE) || self.has_row(Flags::WRITE_CODE, Flags::NONE)
    }

    /// Whether the bits in `job` are within the range of `profile`.
    #[inline(always)]
    pub(super) fn admits(&self, profile: Profile, job: &Job) -> bool {
        let at = self.range_number(profile).wrapping_sub(1);
        if at >= self.ranges.len() {
            return true;
        }
        let is_float = || self.ranged.has(Flags::FLOAT) && profile.has(Flags::FLOAT);
        match self.ranges.get(at..) {
            Some(range) if self.ranged.has(Flags::LONG) && profile.has(Flags::LONG) => {
                admits_long(job, profile, range)
            }
            Some(&[first, extent, ..]) if self.ranged.has(Flags::WIDE) && profile.is_wide() => {
                rank(is_float(), job.low(), 0).0.wrapping_sub(first) <= extent
            }
            Some(&[both, ..]) => u32::from(job.word()).wrapping_sub(both) << 16 <= both,
            _ => false,
        }
    }
}

#[inline(never)]
fn admits_long(job: &Job, profile: Profile, range: &[u32]) -> bool {
    let &[first, extent, low_first, low_extent, ..] = range else {
        return false;
    };
    let join = |(top, rest): (u32, u32)| u64::from(top) << 32 | u64::from(rest);
    let rank = join(rank(
        profile.has(Flags::FLOAT),
        (job.bits() >> 32) as u32,
        job.low(),
    ));
    rank.wrapping_sub(join((first, low_first))) <= join((extent, low_extent))
}

/// One value of a map, or one half of a 64-bit value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub(super) profile: Profile,
    pub(super) row: usize,
    pub(super) element: usize,
}

/// Every value of a map, with its position.
#[derive(Clone, Debug, Default)]
pub(super) struct AllValues {
    entry: usize,
    offset: u32,
}

impl AllValues {
    pub(super) fn next(&mut self, lookup: &'static Lookup) -> Option<(u32, Target)> {
        let ((entry, profile), offset) = (lookup.entry(self.entry)?, self.offset);
        self.offset += 1 + (profile.last_word() & 1);
        if self.offset > entry.reach(profile.last_word()) {
            (self.entry, self.offset) = (self.entry + 1, 0);
        }
        let target = Target {
            profile,
            row: entry.row,
            element: entry.element + (offset >> (profile.last_word() & 1)) as usize,
        };
        Some((entry.position + offset, target))
    }
}
