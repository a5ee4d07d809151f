//! What a sound statement becomes in the tables.

use super::lookup::{Extras, Flags, Profile, WideRange, long_rank};
use super::shape::{Bound, Statement};
use super::value::Kind;

/// All that the tables hold about one statement.
#[derive(Clone, Copy)]
pub(super) struct Compiled {
    pub(super) profile: Profile,
    pub(super) extras: Extras,
    /// The first rank and the extent of a 32- or 64-bit value's range.
    pub(super) wide_range: Option<(u64, u64)>,
}

impl Compiled {
    pub(super) const EMPTY: Self = Self {
        profile: Profile {
            reach: 0,
            flags: Flags::NONE,
            lowest: 0,
            extent: 0,
        },
        extras: Extras::empty(),
        wide_range: None,
    };

    /// `statement` has the options of its groups, and no complaint.
    pub(super) const fn of(statement: &Statement, kind: Kind) -> Self {
        let is_wide = kind.count() > 1;
        let mut flags = statement.flags;
        if is_wide {
            flags = flags.with(Flags::WIDE);
        }
        if matches!(kind, Kind::F32 | Kind::F64) {
            flags = flags.with(Flags::FLOAT);
        }
        let values = if statement.is_dense() {
            statement.shape.items()
        } else {
            1
        };
        let count = values * statement.shape.addresses;
        if count == 1
            && flags.has(Flags::READABLE)
            && !flags.has(Flags::BEFORE_READ_HOOK.with(Flags::AFTER_READ_HOOK))
        {
            flags = flags.with(Flags::PLAIN);
        }
        let range = ranked_range(statement, kind, flags);
        let (lowest, extent) = match range {
            Some((lowest, extent)) if !is_wide => (lowest as u16, extent as u16),
            _ if is_wide => (u16::MAX, u16::MAX),
            _ => (0, u16::MAX),
        };
        Self {
            profile: Profile {
                reach: (count - 1) as u16,
                flags,
                lowest,
                extent,
            },
            extras: extras(statement, kind),
            wide_range: if is_wide { range } else { None },
        }
    }

    /// The entries of `wide_ranges` for a range: the high halves, and the low ones.
    pub(super) const fn halves((lowest, extent): (u64, u64)) -> [WideRange; 2] {
        [
            WideRange {
                lowest: (lowest >> 32) as u32,
                extent: (extent >> 32) as u32,
            },
            WideRange {
                lowest: lowest as u32,
                extent: extent as u32,
            },
        ]
    }
}

const fn wire_bits(kind: Kind, bound: Bound) -> u64 {
    match bound {
        Bound::Integer(integer) => integer as u64,
        Bound::Float(float) if kind.is_long() => float.to_bits(),
        Bound::Float(float) => (float as f32).to_bits() as u64,
    }
}

/// The first rank of the range, and how far it goes on from there.
const fn ranked_range(statement: &Statement, kind: Kind, flags: Flags) -> Option<(u64, u64)> {
    let Some((low, high)) = statement.bounds() else {
        return None;
    };
    let (first, last) = (wire_bits(kind, low), wire_bits(kind, high));
    let (first, last) = if kind.is_long() {
        (long_rank(flags, first), long_rank(flags, last))
    } else {
        (
            flags.rank(first as u32) as u64,
            flags.rank(last as u32) as u64,
        )
    };
    Some((first, last.wrapping_sub(first)))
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
    let of_writes = Extras::GUARD
        .union(Extras::CHANGE_HOOK)
        .union(Extras::INVARIANT);
    let several_keys = flags.has(Flags::STORED) && statement.shape.item_elements > 1;
    statement
        .extras
        .difference(only_if(!is_writable, of_writes))
        .difference(only_if(statement.shape.computed, Extras::INVARIANT))
        .difference(only_if(matches!(kind, Kind::Bool), Extras::LOW_BYTE_FIRST))
        .union(only_if(kind.is_long(), Extras::LONG))
        .union(only_if(matches!(kind, Kind::Queue), Extras::QUEUE))
        .union(only_if(holds_words, Extras::HOLDS_WORDS))
        .union(only_if(
            flags.has(Flags::STORED),
            Extras::from_bits_retain((statement.revision as u16) << 12),
        ))
        .union(only_if(several_keys, Extras::SEVERAL_KEYS))
}
