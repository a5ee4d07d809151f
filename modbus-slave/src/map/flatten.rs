//! Compile-time flattening of a map's statements into the rows and entries of its lookup.
#![allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]

use super::compile::Compiled;
use super::lookup::{Entry, Extras, Flags, Profile, Space};
use super::refusals::{Refusal, complaint};
use super::shape::{Shape, Statement};
use super::value::Kind;

/// The lengths of a map's tables.
#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    /// How many entries the lookup needs.
    pub entries: usize,
    /// How many words the ranges take, if none is shared.
    pub range_words: usize,
    /// How many 16-bit words the kept values take.
    pub kept_words: usize,
}

impl Lengths {
    /// Counts through a map and its groups.
    pub const fn of(shape: &Shape) -> Self {
        Self::of_group(&Statement::root(shape))
    }

    const fn of_group(group: &Statement) -> Self {
        let mut sum = Self {
            entries: 0,
            range_words: 0,
            kept_words: 0,
        };
        let mut rest = group.shape.members;
        while let [member, more @ ..] = rest {
            let statement = &member.within(group);
            let one = match statement.shape.kind {
                None => Self::of_group(statement),
                Some(kind) => Self {
                    entries: 1 + statement.flags.has(Flags::MIRRORED) as usize,
                    range_words: statement.bounds().is_some() as usize * kind.count() as usize,
                    kept_words: statement.flags.has(Flags::STORED) as usize
                        * statement.shape.addresses,
                },
            };
            sum.entries += one.entries * separate_items(statement);
            sum.range_words += one.range_words;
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
    entries: [Entry; ENTRIES],
    len: usize,
    /// The first thing found wrong. What is wrong is left out of the tables.
    refusal: Option<Refusal>,
}

impl<const ROWS: usize, const ENTRIES: usize> Builder<ROWS, ENTRIES> {
    const EMPTY: Self = Self {
        rows: [Compiled::EMPTY; ROWS],
        names: [""; ROWS],
        entries: [Entry {
            position: 0,
            more: 0,
            row: 0,
            element: 0,
        }; ENTRIES],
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
        if at.address + compiled.reach as usize > 0xFFFF {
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
        let mut entry = Entry {
            position: (space as u32) << 16 | at.address as u32,
            more: compiled.more,
            row: at.row,
            element: at.element,
        };
        self.entries[self.len] = entry;
        self.len += 1;
        if statement.flags.has(Flags::MIRRORED) {
            // Each read-only space follows its writable twin.
            entry.position += 1 << 16;
            self.entries[self.len] = entry;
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
                while at >= gap && self.entries[at - gap].position > moved.position {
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
            let (entry, next) = (self.entries[at - 1], self.entries[at]);
            if entry.position + self.rows[entry.row].reach < next.position {
                at += 1;
                continue;
            }
            let mut dropped = if self.is_group_mirror(at) {
                at
            } else if self.is_group_mirror(at - 1) {
                at - 1
            } else {
                let (first, second) = (self.names[entry.row], self.names[next.row]);
                self.refuse(Refusal::overlap(first, second));
                break;
            };
            gave_way = Some(self.entries[dropped].row);
            self.len -= 1;
            while dropped < self.len {
                self.entries[dropped] = self.entries[dropped + 1];
                dropped += 1;
            }
        }
        gave_way
    }

    const fn is_group_mirror(&self, at: usize) -> bool {
        let entry = self.entries[at];
        entry.position >> 16 & 1 != 0 && self.rows[entry.row].extras.contains(Extras::GROUP_MIRROR)
    }
}

/// How many words back a range is looked for before it is listed again. The limit keeps the
/// compiler quick in a large map.
const SHARED_WORDS: usize = 64;

/// A checked and flattened map. It exists only for the compiler.
#[derive(Debug)]
pub struct Flat<const ROWS: usize, const ENTRIES: usize, const RANGES: usize> {
    pub(super) profiles: [Profile; ROWS],
    /// The [`more`](Entry::more) of each row's entries.
    pub(super) mores: [u32; ROWS],
    /// The first `entry_count` are in use, by rising position.
    pub(super) entries: [Entry; ENTRIES],
    pub(super) entry_count: usize,
    /// The first `range_words` are in use.
    pub(super) ranges: [u32; RANGES],
    pub(super) range_words: usize,
    /// Each row's rarer properties.
    pub extras: [Extras; ROWS],
    /// All that any row has.
    pub all_extras: Extras,
    /// A row whose mirror, which a group asked for, would overlap another register.
    pub unmirrored: Option<usize>,
    /// Why the build must stop.
    pub refusal: Option<Refusal>,
}

impl<const ROWS: usize, const ENTRIES: usize, const RANGES: usize> Flat<ROWS, ENTRIES, RANGES> {
    /// Checks and flattens a map.
    pub const fn of(shape: &Shape) -> Self {
        let mut builder = Builder::<ROWS, ENTRIES>::EMPTY;
        let origin = Origin {
            address: 0,
            row: 0,
            element: 0,
        };
        builder.add_group(&Statement::root(shape), origin);
        builder.sort();
        let unmirrored = builder.refuse_overlaps();
        let mut flat = Self {
            profiles: [Profile(0); ROWS],
            mores: [0; ROWS],
            entries: builder.entries,
            entry_count: builder.len,
            ranges: [0; RANGES],
            range_words: 0,
            extras: [Extras::empty(); ROWS],
            all_extras: Extras::empty(),
            unmirrored,
            refusal: builder.refusal,
        };
        let mut row = 0;
        while row < ROWS {
            let compiled = &builder.rows[row];
            let range = flat.list_range(compiled.range.0.split_at(compiled.range.1).0);
            assert!(range <= 0xFFFF, "this map has too many ranges: split it");
            flat.profiles[row] = Profile((range as u32) << 16 | compiled.flags.0 as u32);
            flat.mores[row] = compiled.more;
            flat.extras[row] = compiled.extras;
            flat.all_extras = flat.all_extras.union(compiled.extras);
            row += 1;
        }
        flat
    }

    /// Where the `words` are in the ranges, counted from 1, or 0 if there are none.
    const fn list_range(&mut self, words: &[u32]) -> usize {
        if words.is_empty() {
            return 0;
        }
        let (mut start, mut at) = (self.range_words.saturating_sub(SHARED_WORDS), 0);
        while at < words.len() {
            if start + at == self.range_words {
                self.ranges[start + at] = words[at];
                self.range_words += 1;
            }
            (start, at) = match self.ranges[start + at] == words[at] {
                true => (start, at + 1),
                false => (start + 1, 0),
            };
        }
        start + 1
    }
}
