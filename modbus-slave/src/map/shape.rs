//! A map as the compiler sees it: a tree of statements, each with the shape of its field's type.

use super::lookup::{Extras, Flags, Space};
use super::value::{Kind, Label, Value};
use super::ways::Ways;

/// One end of a range, wide enough for every type.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    /// Of an integer or a bit.
    Integer(i128),
    /// Of a float.
    Float(f64),
}

impl Bound {
    pub(super) const fn real(self) -> f64 {
        match self {
            Self::Integer(integer) => integer as f64,
            Self::Float(float) => float,
        }
    }

    /// False if either is NaN.
    pub(super) const fn is_at_most(self, other: Self) -> bool {
        match (self, other) {
            (Self::Integer(this), Self::Integer(other)) => this <= other,
            _ => self.real() <= other.real(),
        }
    }
}

/// A lowest and a highest value.
pub(super) type Bounds = (Bound, Bound);

/// How many earlier firmwares a statement can remember.
pub(super) const GENERATIONS: usize = 4;

/// What goes inside [`was`](Statement::was): a place as a statement has it, then any of these.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Was {
    pub(super) space: Option<Space>,
    pub(super) address: u16,
    pub(super) revision: u8,
    /// `None` if the type has not changed.
    pub(super) kind: Option<Kind>,
    pub(super) addresses: usize,
}

impl Was {
    pub(super) const fn at(space: Option<Space>, address: u16) -> Self {
        Self {
            space,
            address,
            revision: 0,
            kind: None,
            addresses: 0,
        }
    }

    /// The [`revision`](Statement::revision) that it had there. Without this, it had none.
    pub const fn revision(self, revision: u8) -> Self {
        Self { revision, ..self }
    }
}

/// What follows `=>` in [`register_map!`](crate::register_map): a place, then any options.
///
/// An option on a [`group`](Self::group) holds for every value in it. The hooks are options too,
/// and are described with the macro.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Statement {
    /// `None` for a group.
    pub(super) space: Option<Space>,
    pub(super) address: u16,
    pub(super) stride: Option<u16>,
    pub(super) offsets: Option<&'static [u16]>,
    pub(super) flags: Flags,
    pub(super) extras: Extras,
    /// Whether it has a `check` or an `after_write` hook.
    pub(super) has_write_hooks: bool,
    pub(super) has_events: bool,
    pub(super) revision: u8,
    /// Each `was`, newest first.
    pub(super) past: [Option<Was>; GENERATIONS],
    pub(super) has_too_long_a_past: bool,
    /// The range that was stated.
    pub(super) range: Option<Bounds>,
    /// The lowest and highest default, where the compiler can read them.
    pub(super) defaults: Option<Bounds>,
    /// Whether a group around it has an option that cannot hold for it.
    pub(super) defies_group: bool,
    pub(super) name: &'static str,
    pub(super) unit: &'static str,
    pub(super) scale: Option<f64>,
    pub(super) doc: &'static str,
    pub(super) ways: Ways,
    pub(super) shape: Shape,
}

impl Statement {
    pub(super) const fn at(space: Option<Space>, address: u16, flags: Flags) -> Self {
        Self {
            space,
            address,
            stride: None,
            offsets: None,
            flags,
            extras: Extras::empty(),
            has_write_hooks: false,
            has_events: false,
            revision: 0,
            past: [None; _],
            has_too_long_a_past: false,
            range: None,
            defaults: None,
            defies_group: false,
            name: "",
            unit: "",
            scale: None,
            doc: "",
            ways: Ways::NONE,
            shape: Shape::group(&[]),
        }
    }

    /// Whether one entry covers the whole array. A 64-bit value or a text has an entry to itself.
    pub(super) const fn is_dense(&self) -> bool {
        match (self.shape.kind, self.stride, self.offsets) {
            _ if self.shape.item_elements > 1 => false,
            (Some(_), None, None) => true,
            (Some(_), Some(stride), None) => stride as usize == self.shape.addresses,
            _ => false,
        }
    }

    /// How far an array's `item` is from the first, if a value takes so many `addresses`.
    #[allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]
    pub(super) const fn item_offset(&self, item: usize, addresses: usize) -> usize {
        match (self.offsets, self.stride) {
            (Some(offsets), _) if item < offsets.len() => offsets[item] as usize,
            (_, Some(stride)) => item * stride as usize,
            _ => item * addresses,
        }
    }

    /// The stated range, or else the limits of the type.
    pub(super) const fn bounds(&self) -> Option<Bounds> {
        match (self.range, self.shape.limits) {
            (None, Some((low, high))) => {
                Some((Bound::Integer(low as i128), Bound::Integer(high as i128)))
            }
            (range, _) => range,
        }
    }
}

/// What a field's type contributes to its statement.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// `None` for a group.
    pub(super) kind: Option<Kind>,
    /// How many addresses one value takes.
    pub(super) addresses: usize,
    pub(super) limits: Option<(i64, i64)>,
    pub(super) labels: &'static [Label],
    pub(super) is_bit_set: bool,
    /// Whether the wire bits are known to be the number's own, so that a range can judge them.
    pub(super) is_in_order: bool,
    /// How many characters a register of text holds.
    pub(super) characters: u8,
    pub(super) computed: bool,
    /// Whether it is a `bool` or a number of the language, which takes any bits within its limits.
    pub(super) is_plain: bool,
    pub(super) array_len: Option<usize>,
    pub(super) members: &'static [Statement],
    /// What is wrong with the type itself, or an empty string.
    pub(super) complaint: &'static str,
    /// Whether any of the `members` states an invariant.
    pub(super) has_invariant: bool,
    /// Whether any statement in it, at any depth, has a `was`.
    pub(super) has_past: bool,
    /// Whether it is an array that can be copied whole, or has one at any depth.
    pub has_plain_array: bool,
    /// The `RULES` that a map states, as [`Rules::fingerprint`](super::Rules::fingerprint).
    pub rules: Option<u32>,
    /// Whether a map states items of `Registers`.
    pub has_items: bool,
    /// Which `Defaults` can read a default of this type.
    pub primitive: u8,
    /// How many row numbers it takes.
    pub rows: usize,
    /// How many element numbers one item of the array (or the whole, if it is none) takes.
    pub item_elements: usize,
}

impl Shape {
    pub(super) const fn value<T: Value>(computed: bool) -> Self {
        Self {
            limits: T::LIMITS,
            labels: T::LABELS,
            is_bit_set: T::IS_BIT_SET,
            is_in_order: T::IS_IN_ORDER,
            computed,
            is_plain: !computed && T::IS_PLAIN,
            primitive: if computed { 0 } else { T::PRIMITIVE },
            ..Self::leaf(
                T::KIND,
                T::KIND.count() as usize,
                1 + T::KIND.is_long() as usize,
            )
        }
    }

    pub(super) const fn leaf(kind: Kind, addresses: usize, item_elements: usize) -> Self {
        Self {
            kind: Some(kind),
            addresses,
            rows: 1,
            item_elements,
            ..Self::group(&[])
        }
    }

    pub(super) const fn group(members: &'static [Statement]) -> Self {
        let (mut rows, mut item_elements, mut has_invariant, mut rest) = (0, 1, false, members);
        let (mut has_past, mut has_plain_array) = (false, false);
        while let [member, more @ ..] = rest {
            has_past |= member.past[0].is_some() || member.shape.has_past;
            has_plain_array |= member.shape.has_plain_array;
            rows += member.shape.rows;
            has_invariant |= member.extras.contains(Extras::INVARIANT);
            let elements = member.shape.items() * member.shape.item_elements;
            if elements > item_elements {
                item_elements = elements;
            }
            rest = more;
        }
        Self {
            kind: None,
            addresses: 0,
            limits: None,
            labels: &[],
            is_bit_set: false,
            is_in_order: true,
            characters: 0,
            computed: false,
            is_plain: false,
            array_len: None,
            members,
            complaint: "",
            has_invariant,
            has_past,
            has_plain_array,
            rules: None,
            has_items: false,
            primitive: 0,
            rows,
            item_elements,
        }
    }

    /// The shape of a map with these statements, `RULES` and items of `Registers`.
    pub const fn map(members: &'static [Statement], rules: Option<u32>, has_items: bool) -> Self {
        Self {
            rules,
            has_items,
            ..Self::group(members)
        }
    }

    /// How many fields the struct has.
    pub const fn member_count(&self) -> usize {
        self.members.len()
    }

    /// Whether the statement of field number `member` lets a master write.
    #[allow(clippy::indexing_slicing, reason = "a panic here is a compile error")]
    pub const fn is_writable(&self, member: usize) -> bool {
        self.members[member].flags.has(Flags::WRITABLE)
    }

    /// Whether it is an array.
    pub const fn is_array(&self) -> bool {
        self.array_len.is_some()
    }

    pub(super) const fn items(&self) -> usize {
        match self.array_len {
            Some(len) => len,
            None => 1,
        }
    }

    /// The lowest and highest integer of the type. `None` if it is no integer.
    pub(super) const fn integers(&self) -> Option<(i128, i128)> {
        Some(match (self.limits, self.kind) {
            (_, None | Some(Kind::F32 | Kind::F64 | Kind::Text | Kind::Queue)) => return None,
            (Some((low, high)), _) => (low as i128, high as i128),
            (_, Some(Kind::Bool)) => (0, 1),
            (_, Some(Kind::U16)) => (0, u16::MAX as i128),
            (_, Some(Kind::I16)) => (i16::MIN as i128, i16::MAX as i128),
            (_, Some(Kind::U32)) => (0, u32::MAX as i128),
            (_, Some(Kind::I32)) => (i32::MIN as i128, i32::MAX as i128),
            (_, Some(Kind::U64)) => (0, u64::MAX as i128),
            (_, Some(Kind::I64)) => (i64::MIN as i128, i64::MAX as i128),
        })
    }
}

/// The type `T` of a field with `ROWS` rows. The macro asks this, and not `T`, for defaults and hooks:
/// if `T` is no `Field`, `ROWS` is an error already, and the compiler reports nothing more.
#[derive(Debug)]
pub struct Placed<T, const ROWS: usize>(core::marker::PhantomData<T>);
