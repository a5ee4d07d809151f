//! What is said about one field of a map.

use core::ops::RangeInclusive;

use super::Number;
use super::field::Shape;
use super::index::{Flags, Space};

/// What follows `=>` in [`register_map!`](crate::register_map): a place, then any options.
///
/// The hooks `read`, `before_read`, `after_read`, `check`, `write` and `after_write` are options
/// too, and are described with the macro.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Statement {
    /// `None` for a group.
    pub(super) space: Option<Space>,
    pub(super) address: u16,
    pub(super) stride: Option<u16>,
    pub(super) offsets: Option<&'static [u16]>,
    pub(super) flags: Flags,
    pub(super) range: Option<(Number, Number)>,
    pub(super) name: &'static str,
    pub(super) unit: &'static str,
    pub(super) doc: &'static str,
    pub(super) shape: Shape,
}

impl Statement {
    const fn at(space: Option<Space>, address: u16, flags: Flags) -> Self {
        Self {
            space,
            address,
            stride: None,
            offsets: None,
            flags,
            range: None,
            name: "",
            unit: "",
            doc: "",
            shape: Shape::group(&[]),
        }
    }

    const fn with(self, flags: Flags) -> Self {
        Self {
            flags: self.flags.with(flags),
            ..self
        }
    }

    /// A `bool` that a master reads and writes, at this wire address.
    pub const fn coil(address: u16) -> Self {
        Self::at(
            Some(Space::Coil),
            address,
            Flags::READABLE.with(Flags::WRITABLE),
        )
    }

    /// A `bool` that a master reads, at this wire address.
    pub const fn discrete(address: u16) -> Self {
        Self::at(Some(Space::Discrete), address, Flags::READABLE)
    }

    /// A number that a master reads and writes, at this wire address.
    pub const fn holding(address: u16) -> Self {
        Self::at(
            Some(Space::Holding),
            address,
            Flags::READABLE.with(Flags::WRITABLE),
        )
    }

    /// A number that a master reads, at this wire address.
    pub const fn input(address: u16) -> Self {
        Self::at(Some(Space::Input), address, Flags::READABLE)
    }

    /// A value that is kept, but is not on the bus. `id` names it in flash as an address would,
    /// so it must stay the same from one firmware to the next, and a 32-bit value takes two.
    pub const fn internal(id: u16) -> Self {
        Self::at(Some(Space::Internal), id, Flags::KEPT)
    }

    /// Another map, or an array of them, whose addresses count from `base`.
    pub const fn group(base: u16) -> Self {
        Self::at(None, base, Flags::NONE)
    }

    /// The distance between an array's items. Without it, values follow one another.
    pub const fn stride(self, stride: u16) -> Self {
        Self {
            stride: Some(stride),
            ..self
        }
    }

    /// Each item's distance from the address, for an array that has no even stride.
    pub const fn offsets(self, offsets: &'static [u16]) -> Self {
        Self {
            offsets: Some(offsets),
            ..self
        }
    }

    /// The integers that may be written.
    pub const fn range(self, range: RangeInclusive<i64>) -> Self {
        Self {
            range: Some((
                Number::Integer(*range.start()),
                Number::Integer(*range.end()),
            )),
            ..self
        }
    }

    /// The floats that may be written. NaN is outside every range.
    pub const fn float_range(self, range: RangeInclusive<f32>) -> Self {
        Self {
            range: Some((Number::Float(*range.start()), Number::Float(*range.end()))),
            ..self
        }
    }

    /// The unit, for the exported map. It costs no flash.
    pub const fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// The value is a setting, and part of a [`Snapshot`](super::Snapshot).
    ///
    /// On a [`Computed`](super::Computed) it says that the `write` hook changes kept values.
    pub const fn kept(self) -> Self {
        self.with(Flags::KEPT)
    }

    /// A master may not write it.
    pub const fn read_only(self) -> Self {
        Self {
            flags: self.flags.without(Flags::WRITABLE),
            ..self
        }
    }

    /// A master may not read it.
    pub const fn write_only(self) -> Self {
        Self {
            flags: self.flags.without(Flags::READABLE),
            ..self
        }
    }

    /// A 32-bit value has its low word at the lower address. Without it, the high word is there.
    pub const fn low_word_first(self) -> Self {
        self.with(Flags::LOW_WORD_FIRST)
    }

    /// One word of a 32-bit value may be written alone. Without it, that gets exception 2.
    pub const fn half_writes(self) -> Self {
        self.with(Flags::HALF_WRITES)
    }

    /// A holding register is also the input register, or a coil the discrete input, of its address.
    pub const fn mirrored(self) -> Self {
        self.with(Flags::MIRRORED)
    }

    #[doc(hidden)]
    pub const fn with_read_hook(self) -> Self {
        self.with(Flags::READ_HOOK)
    }

    #[doc(hidden)]
    pub const fn with_before_read_hook(self) -> Self {
        self.with(Flags::BEFORE_READ_HOOK)
    }

    #[doc(hidden)]
    pub const fn with_after_read_hook(self) -> Self {
        self.with(Flags::AFTER_READ_HOOK)
    }

    #[doc(hidden)]
    pub const fn with_after_write_hook(self) -> Self {
        self.with(Flags::AFTER_WRITE_HOOK)
    }

    #[doc(hidden)]
    pub const fn with_write_hook(self) -> Self {
        self.with(Flags::WRITE_HOOK)
    }

    #[doc(hidden)]
    pub const fn of_field(self, name: &'static str, doc: &'static str, shape: Shape) -> Self {
        let range = match (self.range, shape.limits) {
            (None, Some((low, high))) => Some((Number::Integer(low), Number::Integer(high))),
            (range, _) => range,
        };
        let stored = self.flags.has(Flags::KEPT) && !shape.computed;
        Self {
            name,
            doc,
            shape,
            range,
            ..self
        }
        .with(if stored { Flags::STORED } else { Flags::NONE })
    }
}
