//! The sorted tables that a map is searched by at run time.

use super::Kind;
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
    pub(super) const KEPT: Self = Self(1 << 2);
    /// Kept, and with RAM of its own.
    pub(super) const STORED: Self = Self(1 << 3);
    pub(super) const LOW_WORD_FIRST: Self = Self(1 << 4);
    pub(super) const HALF_WRITES: Self = Self(1 << 5);
    pub(super) const READ_EFFECTS: Self = Self(1 << 6);
    pub(super) const MIRRORED: Self = Self(1 << 7);
    pub(super) const READ_HOOK: Self = Self(1 << 8);
    pub(super) const WRITE_HOOK: Self = Self(1 << 9);

    pub(super) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(super) const fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// What the values of one statement share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    /// The range, as [`Kind::order_key`]s.
    pub(super) lowest: u32,
    pub(super) highest: u32,
    /// The distance from an entry's first address to its last.
    pub(super) reach: u16,
    /// The low byte of [`Flags`]; the rest matter only while compiling.
    pub(super) flags: u8,
    pub(super) kind: Kind,
}

impl Row {
    pub(super) const fn pack(flags: Flags) -> u8 {
        flags.0 as u8
    }

    pub(super) const fn has(&self, flags: Flags) -> bool {
        Flags(self.flags as u16).has(flags)
    }

    pub(super) const fn is_wide(&self) -> bool {
        self.kind.count() == 2
    }

    pub(super) fn admits(&self, bits: u32) -> bool {
        (self.lowest..=self.highest).contains(&self.kind.order_key(bits))
    }
}

/// Values of one row at consecutive addresses.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) address: u16,
    pub(super) row: u16,
    pub(super) element: u16,
}

/// A map's rows, and each space's entries in address order.
#[derive(Clone, Copy, Debug)]
pub struct Index {
    pub(super) rows: &'static [Row],
    pub(super) spaces: [&'static [Entry]; SPACES],
}

/// One value of a map.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) rules: &'static Row,
    pub(super) row: usize,
    pub(super) element: usize,
    /// Which word of a 32-bit value was asked for: 0 or 1, by address.
    pub(super) word: u32,
}

impl Index {
    /// A cursor at `address`, found in O(log n).
    #[inline(never)]
    pub(super) fn seek(&'static self, space: usize, address: u16) -> Cursor {
        let mut entries = self.spaces.get(space).copied().unwrap_or_default();
        // Drops the entries before the last one that starts at or below `address`.
        let mut step = entries.len();
        while step > 1 {
            step = step.div_ceil(2);
            if let Some(later @ [first, ..]) = entries.get(step..)
                && first.address <= address
            {
                entries = later;
            }
        }
        Cursor {
            rows: self.rows,
            entries,
            address: address.into(),
        }
    }
}

/// A position in one space, which only moves up.
#[derive(Clone, Debug)]
pub(super) struct Cursor {
    rows: &'static [Row],
    /// None of those that were dropped reaches `address`.
    entries: &'static [Entry],
    pub(super) address: u32,
}

impl Cursor {
    /// The first value at or above `address`, which is moved up to it.
    #[inline(never)]
    pub(super) fn place(&mut self) -> Option<Place> {
        loop {
            let (entry, later) = self.entries.split_first()?;
            let rules = self.rows.get(usize::from(entry.row))?;
            self.address = self.address.max(entry.address.into());
            let offset = self.address - u32::from(entry.address);
            if offset <= rules.reach.into() {
                let wide = u32::from(rules.is_wide());
                return Some(Place {
                    rules,
                    row: entry.row.into(),
                    element: usize::from(entry.element) + (offset >> wide) as usize,
                    word: offset & wide,
                });
            }
            self.entries = later;
        }
    }

    /// The value at `address` itself.
    #[inline(always)]
    pub(super) fn exact_place(&mut self) -> Option<Place> {
        let wanted = self.address;
        self.place().filter(|_| self.address == wanted)
    }
}

/// Every value of a map, with its key: its space × 65536 + its address.
#[derive(Clone, Debug)]
pub(super) struct AllValues {
    index: &'static Index,
    space: usize,
    cursor: Cursor,
}

impl AllValues {
    pub(super) fn of(index: &'static Index) -> Self {
        Self {
            index,
            space: 0,
            cursor: index.seek(0, 0),
        }
    }
}

impl Iterator for AllValues {
    type Item = (u32, Place);

    fn next(&mut self) -> Option<Self::Item> {
        while self.space < SPACES {
            if let Some(place) = self.cursor.place() {
                let key = (self.space as u32) << 16 | self.cursor.address;
                self.cursor.address += u32::from(place.rules.kind.count());
                return Some((key, place));
            }
            self.space += 1;
            self.cursor = self.index.seek(self.space, 0);
        }
        None
    }
}
