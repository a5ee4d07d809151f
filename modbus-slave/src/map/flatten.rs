//! Compile-time flattening of a map's statements into an [`Lookup`].
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::compile::Compiled;
use super::lookup::{Entry, Extras, Flags, Lookup, Profile, SPACES, Space, WideRange};
use super::refusals::{Refusal, complaint};
use super::shape::{Shape, Statement};
use super::value::Kind;

/// The lengths of a map's tables.
#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    /// How many entries the lookup needs.
    pub entries: usize,
    /// How many 16-bit words they take.
    pub entry_words: usize,
    /// One for each 32-bit value with a range, and two for a 64-bit one.
    pub wide_ranges: usize,
    /// How many 16-bit words the kept values take.
    pub kept_words: usize,
}

impl Lengths {
    /// Counts through a map and its groups.
    pub const fn of(shape: &Shape) -> Self {
        let mut lengths = Self::of_group(&Statement::root(shape));
        lengths.entry_words = lengths.entries * words_per_entry(shape);
        lengths
    }

    const fn of_group(group: &Statement) -> Self {
        let mut sum = Self {
            entries: 0,
            entry_words: 0,
            wide_ranges: 0,
            kept_words: 0,
        };
        let mut rest = group.shape.members;
        while let [member, more @ ..] = rest {
            let statement = &member.within(group);
            let one = match statement.shape.kind {
                None => Self::of_group(statement),
                Some(kind) => Self {
                    entries: 1 + statement.flags.has(Flags::MIRRORED) as usize,
                    entry_words: 0,
                    wide_ranges: statement.bounds().is_some() as usize
                        * (kind.count() as usize / 2),
                    kept_words: statement.flags.has(Flags::STORED) as usize
                        * statement.shape.addresses,
                },
            };
            sum.entries += one.entries * separate_items(statement);
            sum.wide_ranges += one.wide_ranges;
            sum.kept_words += one.kept_words * statement.shape.items();
            rest = more;
        }
        sum
    }
}

/// How many items of an array are placed one by one.
const fn separate_items(statement: &Statement) -> usize {
    if statement.is_dense() {
        1
    } else {
        statement.shape.items()
    }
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
    rows: [Compiled; ROWS],
    names: [&'static str; ROWS],
    /// Each with its space × 65536 + address.
    entries: [(u32, Entry); ENTRIES],
    len: usize,
    /// The first thing found wrong. What is wrong is left out of the tables.
    refusal: Option<Refusal>,
}

impl<const ROWS: usize, const ENTRIES: usize> Builder<ROWS, ENTRIES> {
    const EMPTY: Self = Self {
        rows: [Compiled::EMPTY; ROWS],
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
        refusal: None,
    };

    const fn refuse(&mut self, refusal: Refusal) {
        if self.refusal.is_none() {
            self.refusal = Some(refusal);
        }
    }

    const fn add_group(&mut self, group: &Statement, mut origin: Origin) {
        let mut rest = group.shape.members;
        while let [member, more @ ..] = rest {
            let statement = &member.within(group);
            if let Some(complaint) = complaint(statement) {
                return self.refuse(Refusal::of(statement, complaint));
            }
            let (items, mut item) = (separate_items(statement), 0);
            while item < items {
                let at = Origin {
                    address: origin.address
                        + statement.address as usize
                        + statement.item_offset(item, statement.shape.addresses),
                    row: origin.row,
                    element: origin.element + item * statement.shape.item_elements,
                };
                match (statement.space, statement.shape.kind) {
                    (Some(space), Some(kind)) => self.add_values(statement, space, kind, at),
                    _ => self.add_group(statement, at),
                }
                item += 1;
            }
            origin.row += statement.shape.rows;
            rest = more;
        }
    }

    const fn add_values(&mut self, statement: &Statement, space: Space, kind: Kind, at: Origin) {
        let compiled = Compiled::of(statement, kind);
        if at.address + compiled.profile.reach as usize > 0xFFFF {
            return self.refuse(Refusal::of(
                statement,
                "reaches past address 65535: give it a lower address",
            ));
        }
        if at.row >= 0xFFFF || at.element > 0xFFFF {
            return self.refuse(Refusal::of(
                statement,
                "is in too large a map: nest fewer or shorter arrays",
            ));
        }
        (self.rows[at.row], self.names[at.row]) = (compiled, statement.name);
        let entry = Entry {
            address: at.address as u16,
            row: at.row as u16,
            element: at.element as u16,
        };
        let position = (space as u32) << 16 | at.address as u32;
        self.entries[self.len] = (position, entry);
        self.len += 1;
        if statement.flags.has(Flags::MIRRORED) {
            // Each read-only space follows its writable twin.
            self.entries[self.len] = (position + (1 << 16), entry);
            self.len += 1;
        }
    }

    /// A Shell sort: quick enough for the compiler's interpreter, and short.
    const fn sort(&mut self) {
        let mut gap = self.len;
        while gap > 1 {
            gap = gap / 3 + 1;
            let mut next = gap;
            while next < self.len {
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

    /// Refuses entries that overlap. A mirror that only a group asked for gives way instead, and
    /// its row is returned.
    const fn refuse_overlaps(&mut self) -> Option<usize> {
        let (mut at, mut gave_way) = (1, None);
        while at < self.len {
            let ((position, entry), (next_position, next)) =
                (self.entries[at - 1], self.entries[at]);
            if position + (self.rows[entry.row as usize].profile.reach as u32) < next_position {
                at += 1;
                continue;
            }
            let mut dropped = if self.is_group_mirror(at) {
                at
            } else if self.is_group_mirror(at - 1) {
                at - 1
            } else {
                let (first, second) = (
                    self.names[entry.row as usize],
                    self.names[next.row as usize],
                );
                self.refuse(Refusal::overlap(first, second));
                break;
            };
            gave_way = Some(self.entries[dropped].1.row as usize);
            self.len -= 1;
            while dropped < self.len {
                self.entries[dropped] = self.entries[dropped + 1];
                dropped += 1;
            }
        }
        gave_way
    }

    const fn is_group_mirror(&self, at: usize) -> bool {
        let (position, entry) = self.entries[at];
        position >> 16 & 1 != 0
            && self.rows[entry.row as usize]
                .extras
                .contains(Extras::GROUP_MIRROR)
    }
}

/// A checked and flattened map. A firmware links only the parts that its code reads.
#[derive(Debug)]
pub struct Flat<const ROWS: usize, const RANGES: usize, const WORDS: usize> {
    /// What the lookup points into.
    pub tables: Tables<ROWS, RANGES, WORDS>,
    /// The number of words in each space's entries.
    pub counts: [usize; SPACES],
    /// Each row's rarer properties.
    pub extras: [Extras; ROWS],
    /// All that any row has.
    pub all_extras: Extras,
    /// A row whose mirror, which a group asked for, would overlap another register.
    pub unmirrored: Option<usize>,
    /// Why the build must stop.
    pub refusal: Option<Refusal>,
}

impl<const ROWS: usize, const RANGES: usize, const WORDS: usize> Flat<ROWS, RANGES, WORDS> {
    /// Checks and flattens a map.
    pub const fn of<const ENTRIES: usize>(shape: &Shape) -> Self {
        let mut builder = Builder::<ROWS, ENTRIES>::EMPTY;
        let origin = Origin {
            address: 0,
            row: 0,
            element: 0,
        };
        builder.add_group(&Statement::root(shape), origin);
        builder.sort();
        let mut flat = Self {
            tables: Tables {
                profiles: [Compiled::EMPTY.profile; ROWS],
                wide_ranges: [Compiled::halves((0, 0))[0]; RANGES],
                entries: [0; WORDS],
            },
            counts: [0; SPACES],
            extras: [Extras::empty(); ROWS],
            all_extras: Extras::empty(),
            unmirrored: builder.refuse_overlaps(),
            refusal: builder.refusal,
        };
        flat.list_rows(&builder.rows);
        let entries = builder.entries.split_at(builder.len).0;
        flat.counts = flat.tables.pack_entries(entries, element_bits(shape));
        flat
    }

    const fn list_rows(&mut self, compiled: &[Compiled; ROWS]) {
        let (mut at, mut ranges) = (0, 0);
        while at < ROWS {
            let Compiled {
                mut profile,
                extras,
                wide_range,
            } = compiled[at];
            if let Some(range) = wide_range {
                let [high, low] = Compiled::halves(range);
                if extras.contains(Extras::LONG) {
                    (profile.extent, self.tables.wide_ranges[ranges]) = (ranges as u16, high);
                    ranges += 1;
                } else {
                    profile.lowest = ranges as u16;
                }
                self.tables.wide_ranges[ranges] = low;
                ranges += 1;
            }
            (self.tables.profiles[at], self.extras[at]) = (profile, extras);
            self.all_extras = self.all_extras.union(extras);
            at += 1;
        }
    }
}

/// What an [`Lookup`] points into. It holds no names, so they cost no flash.
///
/// With the rows first, the optimiser sees what all of them share, and drops the code for the rest.
#[derive(Debug)]
#[repr(C)]
pub struct Tables<const ROWS: usize, const RANGES: usize, const WORDS: usize> {
    profiles: [Profile; ROWS],
    wide_ranges: [WideRange; RANGES],
    entries: [u16; WORDS],
}

impl<const ROWS: usize, const RANGES: usize, const WORDS: usize> Tables<ROWS, RANGES, WORDS> {
    const fn pack_entries(
        &mut self,
        mut rest: &[(u32, Entry)],
        element_bits: Option<u32>,
    ) -> [usize; SPACES] {
        let (mut counts, mut at) = ([0; SPACES], 0);
        while let [(position, entry), more @ ..] = rest {
            self.entries[at] = entry.address;
            let words = if let Some(bits) = element_bits {
                self.entries[at + 1] = entry.row << bits | entry.element;
                2
            } else {
                (self.entries[at + 1], self.entries[at + 2]) = (entry.row, entry.element);
                3
            };
            counts[(*position >> 16) as usize] += words;
            (at, rest) = (at + words, more);
        }
        counts
    }

    /// The lookup over these tables.
    pub const fn lookup(&'static self, shape: &Shape, counts: [usize; SPACES]) -> Lookup {
        let mut rest = self.entries.as_slice();
        let (mut spaces, mut space, mut first_step) = ([rest; SPACES], 0, 1);
        while space < SPACES {
            while 2 * first_step * words_per_entry(shape) <= counts[space] {
                first_step *= 2;
            }
            (spaces[space], rest) = rest.split_at(counts[space]);
            space += 1;
        }
        Lookup {
            profiles: &self.profiles,
            wide_ranges: &self.wide_ranges,
            element_bits: element_bits(shape),
            first_step,
            spaces,
        }
    }
}
