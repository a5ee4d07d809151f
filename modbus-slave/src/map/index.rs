//! The sorted tables that a map is searched by at run time.

use super::Kind;
use crate::{Exception, Table};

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
    fn entries(&self, space: Space) -> &'static [Entry] {
        self.spaces.get(space as usize).copied().unwrap_or_default()
    }

    /// The value at `address`, in O(log n).
    pub(super) fn find(&self, space: Space, address: u32) -> Result<Place, Exception> {
        let entries = self.entries(space);
        let after = entries.partition_point(|entry| u32::from(entry.address) <= address);
        let entry = entries
            .get(after.wrapping_sub(1))
            .ok_or(Exception::IllegalAddress)?;
        self.place(entry, address.wrapping_sub(entry.address.into()))
            .ok_or(Exception::IllegalAddress)
    }

    fn place(&self, entry: &Entry, offset: u32) -> Option<Place> {
        let rules = self.rows.get(usize::from(entry.row))?;
        let wide = u32::from(rules.is_wide());
        (offset <= rules.reach.into()).then(|| Place {
            rules,
            row: entry.row.into(),
            element: usize::from(entry.element) + (offset >> wide) as usize,
            word: offset & wide,
        })
    }

    /// Every value of `spaces`, with its address.
    pub(super) fn values(&'static self, spaces: &'static [Space]) -> AllValues {
        AllValues {
            index: self,
            spaces,
            entry: 0,
            offset: 0,
        }
    }
}

/// See [`Index::values`].
#[derive(Clone, Debug)]
pub(super) struct AllValues {
    index: &'static Index,
    spaces: &'static [Space],
    entry: usize,
    offset: u32,
}

impl Iterator for AllValues {
    type Item = (Space, u16, Place);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (&space, later) = self.spaces.split_first()?;
            let Some(entry) = self.index.entries(space).get(self.entry) else {
                (self.spaces, self.entry) = (later, 0);
                continue;
            };
            let Some(place) = self.index.place(entry, self.offset) else {
                (self.entry, self.offset) = (self.entry + 1, 0);
                continue;
            };
            let address = entry.address.wrapping_add(self.offset as u16);
            self.offset += u32::from(place.rules.kind.count());
            return Some((space, address, place));
        }
    }
}
