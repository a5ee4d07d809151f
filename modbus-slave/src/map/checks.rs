//! Compile-time checking of one statement, and the row that it makes.
#![allow(
    clippy::indexing_slicing,
    clippy::panic,
    reason = "a panic here is a compile error"
)]

use super::index::{Flags, Row, Space, WideRange};
use super::{Kind, Number, Statement};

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

pub(super) const fn require(holds: bool, field: &Statement, otherwise: &str) {
    if !holds {
        refuse(&["register `", field.name, "` ", otherwise]);
    }
}

/// Whether one entry covers the whole array.
pub(super) const fn is_dense(field: &Statement) -> bool {
    match (field.shape.kind, field.stride, field.offsets) {
        (Some(_), None, None) => true,
        (Some(kind), Some(stride), None) => stride == kind.count(),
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
                item == 0,
                field,
                "is an array of groups, and needs a stride",
            );
            0
        }
    }
}

/// The wire bits of one end of a range, and its place in the order of values.
const fn checked_limit(field: &Statement, kind: Kind, limit: Number) -> (u32, f64) {
    let (lowest, highest) = match (field.shape.limits, kind) {
        (Some(limits), _) => limits,
        (_, Kind::Bool) => (0, 1),
        (_, Kind::U16) => (0, u16::MAX as i64),
        (_, Kind::I16) => (i16::MIN as i64, i16::MAX as i64),
        (_, Kind::U32) => (0, u32::MAX as i64),
        (_, Kind::I32 | Kind::F32) => (i32::MIN as i64, i32::MAX as i64),
    };
    let is_float = matches!(kind, Kind::F32);
    match limit {
        Number::Integer(limit) => {
            require(!is_float, field, "is a float: use `float_range`");
            require(
                lowest <= limit && limit <= highest,
                field,
                "has a range wider than its type",
            );
            (limit as u32, limit as f64)
        }
        Number::Float(limit) => {
            require(is_float, field, "is an integer: use `range`");
            (limit.to_bits(), limit as f64)
        }
    }
}

/// The row of `field` and, for a 32-bit value, the range that belongs in a table of its own.
pub(super) const fn checked_row(
    field: &Statement,
    space: Space,
    kind: Kind,
) -> (Row, Option<WideRange>) {
    let flags = field.flags.with(match kind {
        Kind::Bool | Kind::U16 | Kind::I16 => Flags::NONE,
        Kind::U32 | Kind::I32 => Flags::WIDE,
        Kind::F32 => Flags::WIDE.with(Flags::FLOAT),
    });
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
        Some((low, high)) => {
            let (low, high) = (
                checked_limit(field, kind, low),
                checked_limit(field, kind, high),
            );
            require(low.1 <= high.1, field, "has an empty range");
            (flags.order_key(low.0), flags.order_key(high.0))
        }
        None => (0, u32::MAX),
    };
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
    let width = highest.wrapping_sub(lowest);
    let is_wide = flags.has(Flags::WIDE);
    let is_plain = count == 1
        && flags.has(Flags::READABLE)
        && !flags.has(Flags::BEFORE_READ_HOOK.with(Flags::AFTER_READ_HOOK));
    let row = Row {
        reach: (count - 1) as u16,
        flags: if is_plain {
            flags.with(Flags::PLAIN)
        } else {
            flags
        },
        lowest: if is_wide { u16::MAX } else { lowest as u16 },
        width: width as u16,
    };
    let has_wide_range = is_wide && field.range.is_some();
    (
        row,
        if has_wide_range {
            Some(WideRange { lowest, width })
        } else {
            None
        },
    )
}
