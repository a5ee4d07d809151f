//! Compile-time checking of a map's statements, and their flattening into an [`Index`].
#![allow(
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic here is a compile error"
)]

use super::field::Shape;
use super::index::{Entry, Flags, Index, Row, SPACES, Space};
use super::{Kind, Number, Statement};

/// Stops the compiler with the joined `parts` as its message.
const fn refuse(parts: &[&str]) -> ! {
    let mut buffer = [0; 512];
    let (mut part, mut len) = (0, 0);
    while part < parts.len() {
        let bytes = parts[part].as_bytes();
        if len + bytes.len() <= buffer.len() {
            buffer
                .split_at_mut(len)
                .1
                .split_at_mut(bytes.len())
                .0
                .copy_from_slice(bytes);
            len += bytes.len();
        }
        part += 1;
    }
    match core::str::from_utf8(buffer.split_at(len).0) {
        Ok(message) => panic!("{}", message),
        Err(_) => panic!("a register statement is wrong"),
    }
}

const fn require(holds: bool, field: &Statement, otherwise: &str) {
    if !holds {
        refuse(&["register `", field.name, "` ", otherwise]);
    }
}

/// Whether one entry covers the whole array.
const fn is_dense(field: &Statement) -> bool {
    match (field.shape.kind, field.stride, field.offsets) {
        (Some(_), None, None) => true,
        (Some(kind), Some(stride), None) => stride == kind.count(),
        _ => false,
    }
}

const fn item_offset(field: &Statement, item: usize) -> usize {
    match (field.offsets, field.stride) {
        (Some(offsets), _) => {
            require(
                offsets.len() == field.shape.items(),
                field,
                "needs one offset for each item",
            );
            offsets[item] as usize
        }
        (None, Some(stride)) => item * stride as usize,
        (None, None) => {
            require(
                item == 0,
                field,
                "is an array of groups, and needs a stride",
            );
            0
        }
    }
}

const fn limit_key(field: &Statement, kind: Kind, limit: Number) -> u32 {
    let (lowest, highest) = match kind {
        Kind::Bool => (0, 1),
        Kind::U16 => (0, u16::MAX as i64),
        Kind::I16 => (i16::MIN as i64, i16::MAX as i64),
        Kind::U32 => (0, u32::MAX as i64),
        Kind::I32 | Kind::F32 => (i32::MIN as i64, i32::MAX as i64),
    };
    let is_float = matches!(kind, Kind::F32);
    kind.order_key(match limit {
        Number::Integer(limit) => {
            require(!is_float, field, "is a float: use `float_range`");
            require(
                lowest <= limit && limit <= highest,
                field,
                "has a range wider than its type",
            );
            limit as u32
        }
        Number::Float(limit) => {
            require(is_float, field, "is an integer: use `range`");
            limit.to_bits()
        }
    })
}

const fn checked_row(field: &Statement, space: Space, kind: Kind) -> Row {
    let flags = field.flags;
    let is_bit = matches!(kind, Kind::Bool);
    match space {
        Space::Coil | Space::Discrete => require(is_bit, field, "is a bit, and must be a `bool`"),
        Space::Holding | Space::Input => {
            require(!is_bit, field, "is a word, and cannot be a `bool`")
        }
        Space::Internal => {}
    }
    if field.shape.computed {
        require(
            !flags.has(Flags::READABLE) || flags.has(Flags::READ_HOOK),
            field,
            "needs a `read` hook",
        );
        require(
            !flags.has(Flags::WRITABLE) || flags.has(Flags::WRITE_HOOK),
            field,
            "needs a `write` hook",
        );
    }
    require(
        !flags.has(Flags::STORED) || !flags.has(Flags::READ_HOOK),
        field,
        "is kept, and takes no `read` hook",
    );
    let can_mirror = matches!(space, Space::Coil | Space::Holding);
    require(
        can_mirror || !flags.has(Flags::MIRRORED),
        field,
        "is not a coil or holding register to mirror",
    );

    let (lowest, highest) = match field.range {
        Some((low, high)) => (limit_key(field, kind, low), limit_key(field, kind, high)),
        None => (0, u32::MAX),
    };
    require(lowest <= highest, field, "has an empty range");
    let values = if is_dense(field) {
        field.shape.items()
    } else {
        1
    };
    let count = values * kind.count() as usize;
    require(
        count > 0 && count <= 1 << 16,
        field,
        "must take 1 to 65536 addresses",
    );
    Row {
        lowest,
        highest,
        reach: (count - 1) as u16,
        flags: Row::pack(flags),
        kind,
    }
}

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
    names: [&'static str; ROWS],
    /// Each with its space × 65536 + address.
    entries: [(u32, Entry); ENTRIES],
    len: usize,
}

impl<const ROWS: usize, const ENTRIES: usize> Builder<ROWS, ENTRIES> {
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
        let row = checked_row(field, space, kind);
        require(
            at.address + row.reach as usize <= 0xFFFF,
            field,
            "reaches past address 65535",
        );
        require(
            at.row <= 0xFFFF && at.element <= 0xFFFF,
            field,
            "is in too large a map",
        );
        (self.rows[at.row], self.names[at.row]) = (row, field.name);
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
pub struct Tables<const ROWS: usize, const ENTRIES: usize> {
    rows: [Row; ROWS],
    entries: [Entry; ENTRIES],
}

impl<const ROWS: usize, const ENTRIES: usize> Tables<ROWS, ENTRIES> {
    /// Checks and flattens a map. The second part is each space's number of entries.
    pub const fn of(shape: &Shape) -> (Self, [usize; SPACES]) {
        let no_entry = Entry {
            address: 0,
            row: 0,
            element: 0,
        };
        let no_row = Row {
            lowest: 0,
            highest: 0,
            reach: 0,
            flags: 0,
            kind: Kind::Bool,
        };
        let mut builder = Builder {
            rows: [no_row; ROWS],
            names: [""; ROWS],
            entries: [(0, no_entry); ENTRIES],
            len: 0,
        };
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

        let (mut entries, mut counts, mut at) = ([no_entry; ENTRIES], [0; SPACES], 0);
        while at < ENTRIES {
            let (key, entry) = builder.entries[at];
            entries[at] = entry;
            counts[(key >> 16) as usize] += 1;
            at += 1;
        }
        (
            Self {
                rows: builder.rows,
                entries,
            },
            counts,
        )
    }

    /// The index over these tables.
    pub const fn index(&'static self, counts: [usize; SPACES]) -> Index {
        let mut rest = self.entries.as_slice();
        let (mut spaces, mut space) = ([rest; SPACES], 0);
        while space < SPACES {
            (spaces[space], rest) = rest.split_at(counts[space]);
            space += 1;
        }
        Index {
            rows: &self.rows,
            spaces,
        }
    }
}
