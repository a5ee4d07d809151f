//! What a sound statement becomes in the tables.

use super::lookup::{Extras, Flags, rank};
use super::shape::{Bound, Statement};
use super::value::Kind;

/// All that the tables hold about one statement.
#[derive(Clone, Copy)]
pub(super) struct Compiled {
    pub(super) flags: Flags,
    /// The distance from an entry's first address to its last.
    pub(super) reach: u32,
    /// How many values, or registers of a text, follow an entry's first.
    pub(super) more: u32,
    pub(super) extras: Extras,
    /// The words of its range, and how many of them count.
    pub(super) range: ([u32; 4], usize),
}

impl Compiled {
    pub(super) const EMPTY: Self = Self {
        flags: Flags::NONE,
        reach: 0,
        more: 0,
        extras: Extras::empty(),
        range: ([0; 4], 0),
    };

    /// `statement` has the options of its groups, and no complaint.
    pub(super) const fn of(statement: &Statement, kind: Kind) -> Self {
        let extras = extras(statement, kind);
        let flags = flags(statement, kind, extras);
        let values = if statement.is_dense() {
            statement.shape.items()
        } else {
            1
        };
        let reach = (values * statement.shape.addresses - 1) as u32;
        Self {
            flags,
            reach,
            more: reach / kind.count() as u32,
            extras,
            range: range_words(statement, kind, flags),
        }
    }
}

/// The extras that run code of the map's own on a write.
const OF_WRITES: Extras = Extras::GUARD
    .union(Extras::CHANGE_HOOK)
    .union(Extras::INVARIANT);

/// The statement's own flags, and those that follow from its type and its hooks.
const fn flags(statement: &Statement, kind: Kind, extras: Extras) -> Flags {
    const fn only_if(holds: bool, flags: Flags) -> Flags {
        if holds { flags } else { Flags::NONE }
    }
    let (flags, shape) = (statement.flags, &statement.shape);
    let read_hooks = Flags::READ_HOOK
        .with(Flags::BEFORE_READ_HOOK)
        .with(Flags::AFTER_READ_HOOK);
    let is_run = shape.has_plain_array
        && statement.is_dense()
        && flags.has(Flags::READABLE)
        && !flags.has(read_hooks)
        && !extras.contains(Extras::LOW_BYTE_FIRST);
    let has_write_code = !shape.is_plain
        || statement.has_write_hooks
        || flags.has(Flags::WRITE_HOOK)
        || extras.intersects(OF_WRITES);
    flags
        .with(only_if(kind.count() > 1, Flags::WIDE))
        .with(only_if(kind.is_long(), Flags::LONG))
        .with(only_if(matches!(kind, Kind::F32 | Kind::F64), Flags::FLOAT))
        .with(only_if(is_run, Flags::RUN))
        .with(only_if(
            has_write_code && flags.has(Flags::WRITABLE),
            Flags::WRITE_CODE,
        ))
}

/// The rank of one end of a range. A range that ends at 0 takes both zeros, so that end is `zero`.
const fn ranked(kind: Kind, bound: Bound, zero: f64) -> (u32, u32) {
    let bits = match bound {
        Bound::Integer(integer) => integer as u64,
        Bound::Float(float) if kind.is_long() => if float == 0.0 { zero } else { float }.to_bits(),
        Bound::Float(float) => {
            (if float as f32 == 0.0 { zero } else { float } as f32).to_bits() as u64
        }
    } << (64 - 16 * kind.count());
    rank(
        matches!(bound, Bound::Float(_)),
        (bits >> 32) as u32,
        bits as u32,
    )
}

/// The range as [`Lookup::ranges`](super::lookup::Lookup::ranges) has it. Only a value that a master
/// or the storage can set needs one.
const fn range_words(statement: &Statement, kind: Kind, flags: Flags) -> ([u32; 4], usize) {
    let (Some((low, high)), true) = (
        statement.bounds(),
        flags.has(Flags::WRITABLE.with(Flags::STORED)),
    ) else {
        return Compiled::EMPTY.range;
    };
    let (first, last) = (ranked(kind, low, -0.0), ranked(kind, high, 0.0));
    let (low_extent, borrows) = last.1.overflowing_sub(first.1);
    let borrow = (borrows && kind.is_long()) as u32;
    let extent = last.0.wrapping_sub(first.0).wrapping_sub(borrow);
    let mut words = [first.0, extent, first.1, low_extent];
    if kind.count() == 1 {
        words[0] = words[1] | words[0] >> 16;
    }
    (words, kind.count() as usize)
}

/// Only those that can matter are set, as each one that a map has links code.
const fn extras(statement: &Statement, kind: Kind) -> Extras {
    const fn only_if(holds: bool, extras: Extras) -> Extras {
        if holds { extras } else { Extras::empty() }
    }
    let (flags, is_writable) = (statement.flags, statement.flags.has(Flags::WRITABLE));
    let holds_words = is_writable
        && kind.count() > 1
        && flags.has(Flags::HALF_WRITES)
        && statement.bounds().is_some();
    let several_keys = flags.has(Flags::STORED) && statement.shape.item_elements > 1;
    statement
        .extras
        .difference(only_if(!is_writable, OF_WRITES))
        .difference(only_if(statement.shape.computed, Extras::INVARIANT))
        .difference(only_if(matches!(kind, Kind::Bool), Extras::LOW_BYTE_FIRST))
        .union(only_if(matches!(kind, Kind::Queue), Extras::QUEUE))
        .union(only_if(holds_words, Extras::HOLDS_WORDS))
        .union(only_if(
            flags.has(Flags::STORED),
            Extras::from_bits_retain((statement.revision as u16) << 12),
        ))
        .union(only_if(several_keys, Extras::SEVERAL_KEYS))
}
