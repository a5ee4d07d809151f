//! Compile-time flattening of a map's statements into an [`Index`].
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::checks::{checked_row, is_dense, item_offset, refuse, require};
use super::field::Shape;
use super::index::{Entry, Flags, Index, Row, SPACES, Space, WideRange};
use super::{Kind, Statement};

/// How many entries the index of a map needs.
pub const fn entry_count(shape: &Shape) -> usize {
    let (mut count, mut rest) = (0, shape.members);
    while let [field, more @ ..] = rest {
        let mirrors = if field.flags.has(Flags::MIRRORED) {
            2
        } else {
            1
        };
        let items = if is_dense(field) {
            1
        } else {
            field.shape.items()
        };
        count += items
            * if field.shape.kind.is_some() {
                mirrors
            } else {
                entry_count(&field.shape)
            };
        rest = more;
    }
    count
}

/// How many low bits of a word the elements take, if the rows fit in the others.
const fn element_bits(shape: &Shape) -> Option<u32> {
    let bits = shape.item_elements.next_power_of_two().trailing_zeros();
    if bits < u16::BITS && shape.rows <= 1 << (u16::BITS - bits) {
        Some(bits)
    } else {
        None
    }
}

const fn words_per_entry(shape: &Shape) -> usize {
    if element_bits(shape).is_some() { 2 } else { 3 }
}

/// How many 16-bit words the entries take.
pub const fn entry_words(shape: &Shape) -> usize {
    entry_count(shape) * words_per_entry(shape)
}

/// How many rows are 32-bit values with a range.
pub const fn wide_range_count(shape: &Shape) -> usize {
    let (mut count, mut rest) = (0, shape.members);
    while let [field, more @ ..] = rest {
        count += match field.shape.kind {
            Some(kind) => (kind.count() == 2 && field.range.is_some()) as usize,
            None => wide_range_count(&field.shape),
        };
        rest = more;
    }
    count
}

/// How many 16-bit words the kept values of a map take.
pub const fn kept_word_count(shape: &Shape) -> usize {
    let (mut count, mut rest) = (0, shape.members);
    while let [field, more @ ..] = rest {
        count += field.shape.items()
            * match field.shape.kind {
                Some(kind) if field.flags.has(Flags::STORED) => kind.count() as usize,
                Some(_) => 0,
                None => kept_word_count(&field.shape),
            };
        rest = more;
    }
    count
}

/// The number of each member's first row.
pub const fn first_rows<const N: usize>(shape: &Shape) -> [usize; N] {
    let (mut firsts, mut member) = ([0; N], 1);
    while member < N {
        firsts[member] = firsts[member - 1] + shape.members[member - 1].shape.rows;
        member += 1;
    }
    firsts
}

/// Where a group lies in its outermost map.
#[derive(Clone, Copy)]
struct Origin {
    address: usize,
    row: usize,
    element: usize,
}

struct Builder<const ROWS: usize, const ENTRIES: usize> {
    rows: [Row; ROWS],
    wide_ranges: [Option<WideRange>; ROWS],
    names: [&'static str; ROWS],
    /// Each with its space × 65536 + address.
    entries: [(u32, Entry); ENTRIES],
    len: usize,
}

impl<const ROWS: usize, const ENTRIES: usize> Builder<ROWS, ENTRIES> {
    const EMPTY: Self = Self {
        rows: [Row {
            reach: 0,
            flags: Flags::NONE,
            lowest: 0,
            width: 0,
        }; ROWS],
        wide_ranges: [None; ROWS],
        names: [""; ROWS],
        entries: [(
            0,
            Entry {
                address: 0,
                row: 0,
                element: 0,
            },
        ); ENTRIES],
        len: 0,
    };

    const fn add_group(&mut self, shape: &Shape, mut origin: Origin) {
        let mut rest = shape.members;
        while let [field, more @ ..] = rest {
            let items = if is_dense(field) {
                1
            } else {
                field.shape.items()
            };
            let mut item = 0;
            while item < items {
                let at = Origin {
                    address: origin.address + field.address as usize + item_offset(field, item),
                    row: origin.row,
                    element: origin.element + item * field.shape.item_elements,
                };
                match (field.space, field.shape.kind) {
                    (Some(space), Some(kind)) => self.add_values(field, space, kind, at),
                    (None, None) => self.add_group(&field.shape, at),
                    (Some(_), None) => require(false, field, "is a map: place it with `group`"),
                    (None, Some(_)) => {
                        require(false, field, "is no map, so it cannot be a `group`")
                    }
                }
                item += 1;
            }
            origin.row += field.shape.rows;
            rest = more;
        }
    }

    const fn add_values(&mut self, field: &Statement, space: Space, kind: Kind, at: Origin) {
        let (row, wide_range) = checked_row(field, space, kind);
        require(
            at.address + row.reach as usize <= 0xFFFF,
            field,
            "reaches past address 65535",
        );
        require(
            at.row < 0xFFFF && at.element <= 0xFFFF,
            field,
            "is in too large a map",
        );
        (self.rows[at.row], self.names[at.row]) = (row, field.name);
        self.wide_ranges[at.row] = wide_range;
        let entry = Entry {
            address: at.address as u16,
            row: at.row as u16,
            element: at.element as u16,
        };
        let key = (space as u32) << 16 | at.address as u32;
        self.entries[self.len] = (key, entry);
        self.len += 1;
        if field.flags.has(Flags::MIRRORED) {
            // Each read-only space follows its writable twin.
            self.entries[self.len] = (key + (1 << 16), entry);
            self.len += 1;
        }
    }

    /// A Shell sort: quick enough for the compiler's interpreter, and short.
    const fn sort(&mut self) {
        let mut gap = ENTRIES;
        while gap > 1 {
            gap = gap / 3 + 1;
            let mut next = gap;
            while next < ENTRIES {
                let (moved, mut at) = (self.entries[next], next);
                while at >= gap && self.entries[at - gap].0 > moved.0 {
                    self.entries[at] = self.entries[at - gap];
                    at -= gap;
                }
                self.entries[at] = moved;
                next += 1;
            }
        }
    }

    const fn refuse_overlaps(&self) {
        let mut rest = self.entries.as_slice();
        while let [(key, entry), more @ ..] = rest {
            if let [(next_key, next), ..] = more
                && *key + self.rows[entry.row as usize].reach as u32 >= *next_key
            {
                let (first, second) = (
                    self.names[entry.row as usize],
                    self.names[next.row as usize],
                );
                refuse(&["registers `", first, "` and `", second, "` overlap"]);
            }
            rest = more;
        }
    }
}

/// What an [`Index`] points into. It holds no names, so they cost no flash.
#[derive(Debug)]
pub struct Tables<const ROWS: usize, const RANGES: usize, const WORDS: usize> {
    rows: [Row; ROWS],
    wide_ranges: [WideRange; RANGES],
    entries: [u16; WORDS],
}

impl<const ROWS: usize, const RANGES: usize, const WORDS: usize> Tables<ROWS, RANGES, WORDS> {
    /// Checks and flattens a map. The second part is the number of words in each space's entries.
    pub const fn of<const ENTRIES: usize>(shape: &Shape) -> (Self, [usize; SPACES]) {
        let mut builder = Builder::<ROWS, ENTRIES>::EMPTY;
        builder.add_group(
            shape,
            Origin {
                address: 0,
                row: 0,
                element: 0,
            },
        );
        builder.sort();
        builder.refuse_overlaps();

        let mut tables = Self {
            rows: builder.rows,
            wide_ranges: [WideRange {
                lowest: 0,
                width: 0,
            }; RANGES],
            entries: [0; WORDS],
        };
        tables.list_wide_ranges(&builder.wide_ranges);
        let counts = tables.pack_entries(&builder.entries, element_bits(shape));
        (tables, counts)
    }

    const fn list_wide_ranges(&mut self, of_rows: &[Option<WideRange>; ROWS]) {
        let (mut row, mut len) = (0, 0);
        while row < ROWS {
            if let Some(range) = of_rows[row] {
                (self.wide_ranges[len], self.rows[row].lowest) = (range, len as u16);
                len += 1;
            }
            row += 1;
        }
    }

    const fn pack_entries(
        &mut self,
        mut rest: &[(u32, Entry)],
        element_bits: Option<u32>,
    ) -> [usize; SPACES] {
        let (mut counts, mut at) = ([0; SPACES], 0);
        while let [(key, entry), more @ ..] = rest {
            self.entries[at] = entry.address;
            let words = if let Some(bits) = element_bits {
                self.entries[at + 1] = entry.row << bits | entry.element;
                2
            } else {
                (self.entries[at + 1], self.entries[at + 2]) = (entry.row, entry.element);
                3
            };
            counts[(*key >> 16) as usize] += words;
            (at, rest) = (at + words, more);
        }
        counts
    }

    /// The index over these tables.
    pub const fn index(&'static self, shape: &Shape, counts: [usize; SPACES]) -> Index {
        let mut rest = self.entries.as_slice();
        let (mut spaces, mut space, mut first_step) = ([rest; SPACES], 0, 1);
        while space < SPACES {
            while 2 * first_step * words_per_entry(shape) <= counts[space] {
                first_step *= 2;
            }
            (spaces[space], rest) = rest.split_at(counts[space]);
            space += 1;
        }
        Index {
            rows: &self.rows,
            wide_ranges: &self.wide_ranges,
            element_bits: element_bits(shape),
            first_step,
            spaces,
        }
    }
}
