//! What a sound statement becomes in the tables.

use super::index::{Extras, Flags, Row, WideRange, long_order_key};
use super::shape::{Bound, Statement};
use super::value::Kind;

/// All that the tables hold about one statement.
#[derive(Clone, Copy)]
pub(super) struct Compiled {
    pub(super) row: Row,
    pub(super) extras: Extras,
    /// The first order key and the width of a 32- or 64-bit value's range.
    pub(super) wide_range: Option<(u64, u64)>,
}

impl Compiled {
    pub(super) const EMPTY: Self = Self {
        row: Row {
            reach: 0,
            flags: Flags::NONE,
            lowest: 0,
            width: 0,
        },
        extras: Extras::empty(),
        wide_range: None,
    };

    /// `field` has the options of its groups, and no complaint.
    pub(super) const fn of(field: &Statement, kind: Kind) -> Self {
        let is_wide = kind.count() > 1;
        let mut flags = field.flags;
        if is_wide {
            flags = flags.with(Flags::WIDE);
        }
        if matches!(kind, Kind::F32 | Kind::F64) {
            flags = flags.with(Flags::FLOAT);
        }
        let values = if field.is_dense() {
            field.shape.items()
        } else {
            1
        };
        let count = values * field.shape.addresses;
        if count == 1
            && flags.has(Flags::READABLE)
            && !flags.has(Flags::BEFORE_READ_HOOK.with(Flags::AFTER_READ_HOOK))
        {
            flags = flags.with(Flags::PLAIN);
        }
        let range = ranked_range(field, kind, flags);
        let (lowest, width) = match range {
            Some((lowest, width)) if !is_wide => (lowest as u16, width as u16),
            _ if is_wide => (u16::MAX, u16::MAX),
            _ => (0, u16::MAX),
        };
        Self {
            row: Row {
                reach: (count - 1) as u16,
                flags,
                lowest,
                width,
            },
            extras: extras(field, kind),
            wide_range: if is_wide { range } else { None },
        }
    }

    /// The entries of `wide_ranges` for a range: the high halves, and the low ones.
    pub(super) const fn halves((lowest, width): (u64, u64)) -> [WideRange; 2] {
        [
            WideRange {
                lowest: (lowest >> 32) as u32,
                width: (width >> 32) as u32,
            },
            WideRange {
                lowest: lowest as u32,
                width: width as u32,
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

/// The first order key of the range, and how far it goes on from there.
const fn ranked_range(field: &Statement, kind: Kind, flags: Flags) -> Option<(u64, u64)> {
    let Some((low, high)) = field.bounds() else {
        return None;
    };
    let (first, last) = (wire_bits(kind, low), wire_bits(kind, high));
    let (first, last) = if kind.is_long() {
        (long_order_key(flags, first), long_order_key(flags, last))
    } else {
        (
            flags.order_key(first as u32) as u64,
            flags.order_key(last as u32) as u64,
        )
    };
    Some((first, last.wrapping_sub(first)))
}

/// Only those that can matter are set, as each one that a map has links code.
const fn extras(field: &Statement, kind: Kind) -> Extras {
    const fn only_if(holds: bool, extras: Extras) -> Extras {
        if holds { extras } else { Extras::empty() }
    }
    let (flags, is_writable) = (field.flags, field.flags.has(Flags::WRITABLE));
    let holds_words = is_writable
        && kind.count() > 1
        && flags.has(Flags::HALF_WRITES)
        && field.bounds().is_some();
    let of_writes = Extras::GUARD
        .union(Extras::CHANGE_HOOK)
        .union(Extras::INVARIANT);
    let several_keys = flags.has(Flags::STORED) && field.shape.item_elements > 1;
    field
        .extras
        .difference(only_if(!is_writable, of_writes))
        .difference(only_if(field.shape.computed, Extras::INVARIANT))
        .difference(only_if(matches!(kind, Kind::Bool), Extras::LOW_BYTE_FIRST))
        .union(only_if(kind.is_long(), Extras::LONG))
        .union(only_if(matches!(kind, Kind::Queue), Extras::QUEUE))
        .union(only_if(holds_words, Extras::HOLDS_WORDS))
        .union(only_if(several_keys, Extras::SEVERAL_KEYS))
}
