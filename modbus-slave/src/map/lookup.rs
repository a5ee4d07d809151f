//! The sorted tables that a map is searched by at run time.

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

pub(super) const SPACES: usize = 5;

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
pub(super) struct Flags(u16);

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
    /// Takes two registers, or four if it is also [`Extras::LONG`].
    pub(super) const WIDE: Self = Self(1 << 10);
    pub(super) const FLOAT: Self = Self(1 << 11);
    /// Takes one address, and is read with no hook before or after.
    pub(super) const PLAIN: Self = Self(1 << 12);
    pub(super) const AFTER_READ_HOOK: Self = Self(1 << 13);
    pub(super) const AFTER_WRITE_HOOK: Self = Self(1 << 14);

    pub(super) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    #[inline(always)]
    pub(super) const fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline(always)]
    pub(super) const fn has_all(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    /// Maps a 32-bit value's wire bits to a rank that goes round the circle in the values' order,
    /// so that one comparison checks any range. NaN falls outside every finite range.
    #[inline(always)]
    pub(super) const fn rank(self, bits: u32) -> u32 {
        const SIGN: u32 = 1 << 31;
        if !self.has(Self::FLOAT) {
            bits
        } else if bits > SIGN {
            !bits
        } else {
            bits | SIGN
        }
    }
}

bitflags::bitflags! {
    /// A row's rarer properties. They are a table of their own, which a map without any does not link.
    #[derive(Clone, Copy, Debug)]
    pub struct Extras: u16 {
        /// Takes four registers.
        const LONG = 1;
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

/// [`Flags::rank`] for a 64-bit value.
pub(super) const fn long_rank(flags: Flags, bits: u64) -> u64 {
    const SIGN: u64 = 1 << 63;
    if !flags.has(Flags::FLOAT) {
        bits
    } else if bits > SIGN {
        !bits
    } else {
        bits | SIGN
    }
}

/// What the values of one statement share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Profile {
    /// The distance from an entry's first address to its last.
    pub(super) reach: u16,
    pub(super) flags: Flags,
    /// The range: its first value, and how far it goes on from there. For a 32-bit value, `lowest`
    /// is instead a position in [`Lookup::wide_ranges`], past whose end any value is allowed.
    /// For a 64-bit value `extent` is such a position, of the high halves and then the low ones.
    pub(super) lowest: u16,
    pub(super) extent: u16,
}

/// The range of a 32-bit value: its first [`Flags::rank`], and how far it goes on from there.
#[derive(Clone, Copy, Debug)]
pub(super) struct WideRange {
    pub(super) lowest: u32,
    pub(super) extent: u32,
}

impl Profile {
    /// How many addresses an entry has from `offset` on, if it reaches that far.
    #[inline(always)]
    pub(super) fn count_from(&self, offset: u32) -> Option<u32> {
        Some(u32::from(self.reach).checked_sub(offset)? + 1)
    }

    #[inline(always)]
    pub(super) const fn has(&self, flags: Flags) -> bool {
        self.flags.has(flags)
    }

    #[inline(always)]
    pub(super) const fn is_wide(&self) -> bool {
        self.has(Flags::WIDE)
    }

    /// Puts the word of a 32-bit value that has the lower address in the low half, or back again.
    #[inline(always)]
    pub(super) const fn in_address_order(&self, bits: u32) -> u32 {
        if self.has(Flags::LOW_WORD_FIRST) {
            bits
        } else {
            bits.rotate_left(16)
        }
    }
}

/// Values of one row at consecutive addresses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) address: u16,
    pub(super) row: u16,
    pub(super) element: u16,
}

impl Entry {
    /// How many addresses the entry has before `address`. It wraps if that lies below.
    #[inline(always)]
    pub(super) fn offset_of(self, address: u32) -> u32 {
        address.wrapping_sub(self.address.into())
    }
}

/// A map's rows, and each space's entries in address order.
///
/// Its methods are inlined where it is a constant, which leaves only the code that its map needs.
#[derive(Clone, Copy, Debug)]
pub struct Lookup {
    pub(super) profiles: &'static [Profile],
    pub(super) wide_ranges: &'static [WideRange],
    /// An entry is three words: address, row and element. In all but huge maps the last two share
    /// a word, and this is how many of its low bits are the element's.
    pub(super) element_bits: Option<u32>,
    /// Where a search begins: the highest power of two within any space's number of entries.
    pub(super) first_step: usize,
    pub(super) spaces: [&'static [u16]; SPACES],
}

/// One value of a map.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub(super) profile: &'static Profile,
    pub(super) row: usize,
    pub(super) element: usize,
    /// Which word of a 32-bit value was asked for: 0 or 1, by address.
    pub(super) word: u32,
}

impl Target {
    /// `offset` counts addresses from the entry's first.
    #[inline(always)]
    pub(super) fn new(entry: Entry, profile: &'static Profile, offset: u32) -> Self {
        let wide = u32::from(profile.is_wide());
        Self {
            profile,
            row: entry.row.into(),
            element: usize::from(entry.element) + (offset >> wide) as usize,
            word: offset & wide,
        }
    }
}

impl Lookup {
    /// Whether any row has all of the `flags`.
    pub(super) const fn has_profile(&self, flags: Flags) -> bool {
        let mut rest = self.profiles;
        while let [profile, more @ ..] = rest {
            if profile.flags.has_all(flags) {
                return true;
            }
            rest = more;
        }
        false
    }

    /// Whether `bits` are within the range of `profile`.
    #[inline(always)]
    pub(super) fn admits(&self, profile: &Profile, bits: u32) -> bool {
        if !profile.is_wide() {
            return (bits as u16).wrapping_sub(profile.lowest) <= profile.extent;
        }
        match self.wide_ranges.get(usize::from(profile.lowest)) {
            Some(range) => profile.flags.rank(bits).wrapping_sub(range.lowest) <= range.extent,
            None => true,
        }
    }

    /// Whether the `bits` of a 64-bit value are within the range of `profile`.
    #[inline(always)]
    pub(super) fn admits_long(&self, profile: &Profile, bits: u64) -> bool {
        let Some([high, low, ..]) = self.wide_ranges.get(usize::from(profile.extent)..) else {
            return true;
        };
        let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
        long_rank(profile.flags, bits).wrapping_sub(join(high.lowest, low.lowest))
            <= join(high.extent, low.extent)
    }

    /// A cursor for `address` and those that follow it, found in O(log n).
    #[inline(always)]
    pub(super) fn seek(&'static self, space: usize, address: u32) -> Cursor {
        let entries = self.spaces.get(space).copied().unwrap_or(&[]);
        let entries =
            match self.element_bits {
                Some(_) => entries_from::<2>(entries.as_chunks().0, address, self.first_step)
                    .as_flattened(),
                None => entries_from::<3>(entries.as_chunks().0, address, self.first_step)
                    .as_flattened(),
            };
        Cursor {
            lookup: self,
            entries,
        }
    }

    /// The first of `entries`, and the others.
    #[inline(always)]
    pub(super) const fn split(&self, entries: &'static [u16]) -> Option<(Entry, &'static [u16])> {
        let (address, row, element, later) = match (self.element_bits, entries) {
            (Some(bits), &[address, both, ref later @ ..]) => {
                (address, both >> bits, both & !(u16::MAX << bits), later)
            }
            (None, &[address, row, element, ref later @ ..]) => (address, row, element, later),
            _ => return None,
        };
        let entry = Entry {
            address,
            row,
            element,
        };
        Some((entry, later))
    }
}

/// Drops the entries before the last one that starts at or below `address`. `step` is a power of
/// two, and more than half their number.
#[inline(never)]
fn entries_from<const WORDS: usize>(
    mut entries: &[[u16; WORDS]],
    address: u32,
    mut step: usize,
) -> &[[u16; WORDS]] {
    loop {
        if let Some(&start) = entries.get(step).and_then(|entry| entry.first())
            && u32::from(start) <= address
        {
            entries = entries.get(step..).unwrap_or(entries);
        }
        step /= 2;
        if step == 0 {
            return entries;
        }
    }
}

/// The entries of one space, from some entry up.
#[derive(Clone, Debug)]
pub(super) struct Cursor {
    lookup: &'static Lookup,
    entries: &'static [u16],
}

impl Iterator for Cursor {
    type Item = (Entry, &'static Profile);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (entry, later) = self.lookup.split(self.entries)?;
        self.entries = later;
        Some((entry, self.lookup.profiles.get(usize::from(entry.row))?))
    }
}

/// Every value of a map, with its position: its space × 65536 + its address.
#[derive(Clone, Debug, Default)]
pub(super) struct AllValues {
    next_space: u32,
    entries: &'static [u16],
    offset: u32,
}

impl AllValues {
    #[inline(always)]
    pub(super) fn next(&mut self, lookup: &'static Lookup) -> Option<(u32, Target)> {
        loop {
            let Some((entry, later)) = lookup.split(self.entries) else {
                self.entries = lookup.spaces.get(self.next_space as usize)?;
                self.next_space += 1;
                continue;
            };
            let (profile, offset) = (lookup.profiles.get(usize::from(entry.row))?, self.offset);
            self.offset += 1 + u32::from(profile.is_wide());
            if self.offset > profile.reach.into() {
                (self.entries, self.offset) = (later, 0);
            }
            let position = (self.next_space - 1) << 16 | (u32::from(entry.address) + offset);
            return Some((position, Target::new(entry, profile, offset)));
        }
    }
}
