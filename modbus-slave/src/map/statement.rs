//! What is said about one field of a map.

use core::ops::RangeInclusive;

use super::field::Field;
use super::lookup::{Extras, Flags, Space};
use super::shape::{Bound, Bounds, Shape, Statement, Was};
use super::value::Kind;

impl Statement {
    const fn with_extra(self, extra: Extras) -> Self {
        Self {
            extras: self.extras.union(extra),
            ..self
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
    /// so it must stay the same from one firmware to the next, and a value takes as many as it
    /// would take registers.
    pub const fn internal(id: u16) -> Self {
        Self::at(Some(Space::Internal), id, Flags::KEPT)
    }

    /// Another map, or an array of them, whose addresses count from `base`.
    pub const fn group(base: u16) -> Self {
        Self::at(None, base, Flags::ACCESS)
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

    /// The integers that may be written. In the macro, its ends can be of any one integer type.
    ///
    /// On a group it narrows the range of every number in a holding register or `internal`.
    pub const fn range(self, range: RangeInclusive<i64>) -> Self {
        self.between(
            Bound::Integer(*range.start() as i128),
            Bound::Integer(*range.end() as i128),
        )
    }

    /// The floats that may be written. NaN is outside every range. In the macro, its ends can be
    /// `f32` or `f64`.
    pub const fn float_range(self, range: RangeInclusive<f32>) -> Self {
        self.between(
            Bound::Float(*range.start() as f64),
            Bound::Float(*range.end() as f64),
        )
    }

    #[doc(hidden)]
    pub const fn between(self, low: Bound, high: Bound) -> Self {
        Self {
            range: Some((low, high)),
            ..self
        }
    }

    /// What a tool multiplies the number by to get its [`unit`](Self::unit): 0.1 for tenths.
    /// Ranges and defaults stay unscaled. It costs no flash.
    pub const fn scale(self, scale: f64) -> Self {
        Self {
            scale: Some(scale),
            ..self
        }
    }

    /// The unit, for the exported map. It costs no flash.
    pub const fn unit(self, unit: &'static str) -> Self {
        Self { unit, ..self }
    }

    /// The value is a setting, and part of a [`Snapshot`](super::Snapshot).
    ///
    /// On a [`Computed`](super::Computed) it says that the `write` hook changes kept values. On
    /// a group it keeps every value that has RAM of its own.
    pub const fn kept(self) -> Self {
        self.with(Flags::KEPT)
    }

    /// The value is stored, but changes all the time, as a counter or an energy total does.
    ///
    /// `m2000-core` stores it at intervals, when the power fails and before a restart, but not
    /// at each write by a master. It needs no [`mark_unsaved`](super::Map::mark_unsaved), and a failed save
    /// never takes it back.
    pub const fn retained(self) -> Self {
        self.kept().with_extra(Extras::RETAINED)
    }

    /// Where an earlier firmware stored it: `.was(holding(1))`, `.was(group(100))`, or with the type
    /// that it had, `.was(holding(4).of::<i16>())`. Up to four may follow one another, newest first.
    ///
    /// While nothing is stored under its own key, a [`Ledger`](super::Ledger) reads it from there, if
    /// its type and range can hold the number. Nothing is written, so a rollback finds its settings.
    /// The address counts from the group's, and an array is taken to have had the same `stride`.
    pub const fn was(mut self, was: Was) -> Self {
        let mut free = self.past.as_mut_slice();
        while let [Some(_), later @ ..] = free {
            free = later;
        }
        match free {
            [next, ..] => *next = Some(was),
            [] => self.has_too_long_a_past = true,
        }
        self
    }

    /// Gives it a new key, from 1 to 15, so that it does not read what an earlier firmware stored at
    /// its address: another setting, or this one in another type or unit. A group's is added.
    pub const fn revision(self, revision: u8) -> Self {
        Self { revision, ..self }
    }

    /// [`Map::restore_defaults`](super::Map::restore_defaults) leaves it alone.
    pub const fn spared(self) -> Self {
        self.with_extra(Extras::SPARED)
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

    /// A 32- or 64-bit value has its low word at the lowest address. Without it, the high word is there.
    pub const fn low_word_first(self) -> Self {
        self.with(Flags::LOW_WORD_FIRST)
    }

    /// Each register has its low byte first, against the standard.
    ///
    /// With [`low_word_first`](Self::low_word_first) it gives the four byte orders: neither is
    /// ABCD, that one CDAB, this one BADC, and both DCBA.
    pub const fn low_byte_first(self) -> Self {
        self.with_extra(Extras::LOW_BYTE_FIRST)
    }

    /// One word of a 32- or 64-bit value may be written alone, and replaces that word. Without
    /// it, that gets exception 2.
    ///
    /// A range cannot judge half a number. So with a range, the words at the lower addresses wait
    /// for the last, as with [`Rules::write_word_by_word`](super::Rules::write_word_by_word).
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
        self.with_check_hook()
    }

    #[doc(hidden)]
    pub const fn with_write_hook(self) -> Self {
        self.with(Flags::WRITE_HOOK)
    }

    #[doc(hidden)]
    pub const fn with_check_hook(self) -> Self {
        Self {
            has_write_hooks: true,
            ..self
        }
    }

    #[doc(hidden)]
    pub const fn with_guard(self) -> Self {
        self.with_extra(Extras::GUARD)
    }

    #[doc(hidden)]
    pub const fn with_change_hook(self) -> Self {
        self.with_extra(Extras::CHANGE_HOOK)
    }

    #[doc(hidden)]
    pub const fn with_invariant(self) -> Self {
        self.with_extra(Extras::INVARIANT)
    }

    /// `defaults` is `None` if the field states no default.
    #[doc(hidden)]
    pub const fn of_field(
        mut self,
        name: &'static str,
        doc: &'static str,
        shape: Shape,
        defaults: Option<Option<Bounds>>,
    ) -> Self {
        (self.name, self.doc, self.shape) = (name, doc, shape);
        self.defaults = match defaults {
            Some(stated) => stated,
            None if shape.primitive != 0 => Some((Bound::Integer(0), Bound::Integer(0))),
            None => None,
        };
        if matches!(shape.kind, Some(Kind::Queue)) {
            self = self.read_only();
        }
        if self.flags.has(Flags::KEPT) && shape.kind.is_some() && !shape.computed {
            self = self.with(Flags::STORED);
        }
        self
    }
}

impl Was {
    /// The type that one value had: an integer of up to 32 bits, or a text of another length.
    pub const fn of<T: Field>(self) -> Self {
        Self {
            kind: T::SHAPE.kind,
            addresses: T::SHAPE.addresses,
            ..self
        }
    }
}

/// Steers the type of a range's ends: literals become `i64`, and constants keep their own type.
#[derive(Debug)]
pub struct Ends<'a, T>(pub &'a RangeInclusive<T>);

impl Ends<'_, i64> {
    /// An inherent method is tried before a trait's, so this one claims ends of no type yet.
    pub fn are_integers(self) {}
}

/// The other integer types that a range's ends can have.
pub trait IntegerEnds: Sized {
    /// Does nothing: it is only named, never called.
    fn are_integers(self) {}
}

macro_rules! integer_ends {
    ($($type:ty),*) => { $(impl IntegerEnds for Ends<'_, $type> {})* };
}

integer_ends!(u8, i8, u16, i16, u32, i32, u64, usize, isize);
