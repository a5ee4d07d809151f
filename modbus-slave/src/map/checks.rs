//! Compile-time checking of one statement, and the row that it makes.
#![allow(
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic here is a compile error"
)]

use super::index::{Extras, Flags, Row, Space, WideRange, long_order_key};
use super::shape::{Bound, Statement};
use super::value::Kind;

/// Stops the compiler with the joined `parts` as its message.
pub(super) const fn refuse(parts: &[&str]) -> ! {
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

pub(super) const fn wrong(field: &Statement, complaint: &str) -> ! {
    refuse(&["register `", field.name, "` ", complaint])
}

pub(super) const fn require(holds: bool, field: &Statement, otherwise: &str) {
    if !holds {
        wrong(field, otherwise);
    }
}

/// Refuses a map with a queue that its `FUNCTIONS` give no way to read.
pub const fn require_queue_function(extras: Extras, mut functions: &[u8]) {
    while let [function, more @ ..] = functions
        && *function != 24
    {
        functions = more;
    }
    if extras.contains(Extras::QUEUE) && functions.is_empty() {
        refuse(&["this map has a queue: add 24 to its `FUNCTIONS`"]);
    }
}

/// Whether one entry covers the whole array. A 64-bit value or a text has an entry to itself.
pub(super) const fn is_dense(field: &Statement) -> bool {
    match (field.shape.kind, field.stride, field.offsets) {
        _ if field.shape.item_elements > 1 => false,
        (Some(_), None, None) => true,
        (Some(_), Some(stride), None) => stride as usize == field.shape.addresses,
        _ => false,
    }
}

pub(super) const fn item_offset(field: &Statement, item: usize) -> usize {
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
                item == 0 || field.shape.kind.is_some(),
                field,
                "is an array of groups: add a `stride`",
            );
            item * field.shape.addresses
        }
    }
}

/// The wire bits of one end of a range.
const fn checked_bound(field: &Statement, kind: Kind, bound: Bound) -> u64 {
    require(
        !matches!(kind, Kind::Text | Kind::Queue),
        field,
        "is no number: remove its range",
    );
    match (bound, field.shape.integers()) {
        (Bound::Integer(bound), Some((lowest, highest))) => {
            require(
                lowest <= bound && bound <= highest,
                field,
                "has a range wider than its type: narrow the range, or widen the type",
            );
            bound as u64
        }
        (Bound::Float(bound), None) if kind.is_long() => bound.to_bits(),
        (Bound::Float(bound), None) => (bound as f32).to_bits() as u64,
        (Bound::Integer(_), None) => wrong(field, "is a float: use `float_range`"),
        (Bound::Float(_), Some(_)) => wrong(field, "is an integer: use `range`"),
    }
}

const fn check_place(field: &Statement, space: Space, kind: Kind) {
    let is_bit = matches!(kind, Kind::Bool);
    match space {
        Space::Coil | Space::Discrete => require(
            is_bit,
            field,
            "is a bit: make it a `bool`, or place it with `holding` or `input`",
        ),
        Space::Holding | Space::Input => require(
            !is_bit,
            field,
            "is a `bool`: place it with `coil` or `discrete`",
        ),
        Space::Internal => {}
    }
    require(
        matches!(space, Space::Coil | Space::Holding) || !field.flags.has(Flags::MIRRORED),
        field,
        "is no coil or holding register: remove `mirrored`",
    );
    require(
        !matches!(kind, Kind::Queue)
            || matches!(space, Space::Holding) && !field.flags.has(Flags::KEPT),
        field,
        "is a queue: place it with `holding`, and without `kept`",
    );
    if let Some(scale) = field.scale {
        require(
            scale.is_finite() && scale != 0.0,
            field,
            "has a scale that no tool can apply: give a finite one other than 0",
        );
    }
}

const fn check_hooks(field: &Statement) {
    let flags = field.flags;
    if field.shape.computed {
        require(
            !flags.has(Flags::READABLE) || flags.has(Flags::READ_HOOK),
            field,
            "is computed: add a `read` hook, or make it `write_only`",
        );
        require(
            !flags.has(Flags::WRITABLE) || flags.has(Flags::WRITE_HOOK),
            field,
            "is computed: add a `write` hook, or make it `read_only`",
        );
    }
    require(
        !flags.has(Flags::STORED) || !flags.has(Flags::READ_HOOK),
        field,
        "is kept: remove its `read` hook, or make it `Computed`",
    );
}

/// All that the tables hold about one statement.
#[derive(Clone, Copy)]
pub(super) struct Checked {
    pub(super) row: Row,
    pub(super) extras: Extras,
    /// The first order key and the width of a 32- or 64-bit value's range.
    pub(super) wide_range: Option<(u64, u64)>,
}

impl Checked {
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

    /// Checks `field`, which has the options of its groups.
    pub(super) const fn of(field: &Statement, space: Space, kind: Kind) -> Self {
        check_place(field, space, kind);
        check_hooks(field);
        let is_wide = kind.count() > 1;
        let mut flags = field.flags;
        if is_wide {
            flags = flags.with(Flags::WIDE);
        }
        if matches!(kind, Kind::F32 | Kind::F64) {
            flags = flags.with(Flags::FLOAT);
        }
        let values = if is_dense(field) {
            field.shape.items()
        } else {
            1
        };
        let count = values * field.shape.addresses;
        require(
            count > 0 && count <= 1 << 16,
            field,
            "must take 1 to 65536 addresses: change its length",
        );
        if count == 1
            && flags.has(Flags::READABLE)
            && !flags.has(Flags::BEFORE_READ_HOOK.with(Flags::AFTER_READ_HOOK))
        {
            flags = flags.with(Flags::PLAIN);
        }
        let range = checked_range(field, kind, flags);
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

/// The first order key of the range, and how far it goes on from there.
const fn checked_range(field: &Statement, kind: Kind, flags: Flags) -> Option<(u64, u64)> {
    let Some((low, high)) = field.bounds() else {
        return None;
    };
    let (first, last) = (
        checked_bound(field, kind, low),
        checked_bound(field, kind, high),
    );
    require(
        low.is_at_most(high),
        field,
        "has an empty range: put the lowest value first",
    );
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
