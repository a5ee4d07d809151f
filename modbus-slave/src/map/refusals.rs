//! Statements that stop the build.
//!
//! A refusal travels back to the macro as a value. A panic in here would come with a trace through
//! this crate, and with a note for every constant that depends on it.

use super::lookup::{Extras, Flags, Space};
use super::shape::{Bound, Statement};
use super::value::Kind;

/// Why a map cannot be built, as the parts of a sentence.
#[derive(Clone, Copy, Debug)]
pub struct Refusal([&'static str; 5]);

impl Refusal {
    pub(super) const fn of(statement: &Statement, complaint: &'static str) -> Self {
        Self(["register `", statement.name, "` ", complaint, ""])
    }

    pub(super) const fn overlap(first: &'static str, second: &'static str) -> Self {
        Self([
            "registers `",
            first,
            "` and `",
            second,
            "` overlap: move one of them",
        ])
    }

    /// The first `found`, or else the refusal of a queue that the map's `functions` give no way to read.
    pub const fn of_map(
        found: [Option<Self>; 2],
        extras: Extras,
        mut functions: &[u8],
    ) -> Option<Self> {
        let found = if found[0].is_some() {
            found[0]
        } else {
            found[1]
        };
        while let [function, more @ ..] = functions
            && *function != 24
        {
            functions = more;
        }
        if found.is_none() && extras.contains(Extras::QUEUE) && functions.is_empty() {
            return Some(Self([
                "this map has a queue: add 24 to its `FUNCTIONS`",
                "",
                "",
                "",
                "",
            ]));
        }
        found
    }

    /// The sentence, without any part that does not fit the `buffer`.
    pub const fn sentence(self, buffer: &mut [u8]) -> &str {
        let (mut parts, mut len) = (self.0.as_slice(), 0);
        while let [part, more @ ..] = parts {
            if let Some((room, _)) = buffer.split_at_mut(len).1.split_at_mut_checked(part.len()) {
                room.copy_from_slice(part.as_bytes());
                len += part.len();
            }
            parts = more;
        }
        match core::str::from_utf8(buffer.split_at(len).0) {
            Ok(sentence) => sentence,
            Err(_) => "a register statement is wrong",
        }
    }
}

/// Returns the first complaint whose condition is met.
macro_rules! complain {
    ($($condition:expr => $complaint:expr,)*) => {
        $(if $condition { return Some($complaint); })*
    };
}

/// What is wrong with a statement that has the options of its groups, and how to mend it.
pub(super) const fn complaint(statement: &Statement) -> Option<&'static str> {
    let (shape, flags) = (&statement.shape, statement.flags);
    complain! {
        statement.revision > 15 => "has a revision above 15, its groups' included: move it instead",
        statement.has_too_long_a_past => "has more than four `was`: remove the oldest",
        matches!(statement.offsets, Some(offsets) if offsets.len() != shape.items())
            => "needs one offset for each item",
        matches!(statement.scale, Some(scale) if !scale.is_finite() || scale == 0.0)
            => "has a scale that no tool can apply: give a finite one other than 0",
    }
    let (space, kind) = match (statement.space, shape.kind) {
        (Some(space), Some(kind)) => (space, kind),
        (Some(_), None) => return Some("is a map: place it with `group`"),
        (None, Some(_)) => {
            return Some("is no map: place it with `coil`, `discrete`, `holding` or `input`");
        }
        (None, None)
            if shape.items() > 1 && statement.stride.is_none() && statement.offsets.is_none() =>
        {
            return Some("is an array of groups: add a `stride`");
        }
        (None, None) => return None,
    };
    let (is_bit, is_queue) = (matches!(kind, Kind::Bool), matches!(kind, Kind::Queue));
    let addresses = shape.addresses
        * if statement.is_dense() {
            shape.items()
        } else {
            1
        };
    complain! {
        !shape.complaint.is_empty() => shape.complaint,
        !is_bit && matches!(space, Space::Coil | Space::Discrete)
            => "is a bit: make it a `bool`, or place it with `holding` or `input`",
        is_bit && matches!(space, Space::Holding | Space::Input)
            => "is a `bool`: place it with `coil` or `discrete`",
        flags.has(Flags::MIRRORED) && !matches!(space, Space::Coil | Space::Holding)
            => "is no coil or holding register: remove `mirrored`",
        is_queue && (!matches!(space, Space::Holding) || flags.has(Flags::KEPT))
            => "is a queue: place it with `holding`, and without `kept`",
        shape.computed && flags.has(Flags::READABLE) && !flags.has(Flags::READ_HOOK)
            => "is computed: add a `read` hook, or make it `write_only`",
        shape.computed && flags.has(Flags::WRITABLE) && !flags.has(Flags::WRITE_HOOK)
            => "is computed: add a `write` hook, or make it `read_only`",
        flags.has_all(Flags::STORED.with(Flags::READ_HOOK))
            => "is kept: remove its `read` hook, or make it `Computed`",
        statement.has_events && !statement.can_report()
            => "is no number or bit that a master can read: remove `events`",
        addresses == 0 || addresses > 1 << 16 => "must take 1 to 65536 addresses: change its length",
    }
    range_complaint(statement, kind)
}

const fn range_complaint(statement: &Statement, kind: Kind) -> Option<&'static str> {
    let Some((low, high)) = statement.bounds() else {
        return None;
    };
    let (is_float, integers) = (matches!(low, Bound::Float(_)), statement.shape.integers());
    complain! {
        matches!(kind, Kind::Text | Kind::Queue) => "is no number: remove its range",
        !is_float && integers.is_none() => "is a float: use `float_range`",
        is_float && integers.is_some() => "is an integer: use `range`",
        !low.is_at_most(high) => "has an empty range: put the lowest value first",
        matches!(integers, Some((least, most))
            if !Bound::Integer(least).is_at_most(low) || !high.is_at_most(Bound::Integer(most)))
            => "has a range wider than its type: narrow the range, or widen the type",
    }
    None
}
