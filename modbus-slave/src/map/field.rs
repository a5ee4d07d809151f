//! Reaching a value inside a map's struct by number.
//!
//! Each statement is a *row*, numbered depth first through groups. The *element* picks one value
//! of a row: it is a mixed-radix number whose digits are the indices of the enclosing arrays.

use core::marker::PhantomData;

use super::{Computed, Kind, Reserved, Statement, Value};
use crate::Exception;

/// What to do to one value. Each gets its own code, in which most rows have nothing to do.
pub mod operation {
    /// Run its `before_read` hook.
    pub const BEFORE_READ: u8 = 0;
    /// Run its `after_read` hook.
    pub const AFTER_READ: u8 = 1;
    /// Say whether the bits, which are within its range, would be taken.
    pub const CHECK: u8 = 2;
    /// Run its `write` hook.
    pub const WRITE: u8 = 3;
    /// Take the bits, which are within its range, past any hook.
    pub const SET: u8 = 4;
    /// Run its `after_write` hook.
    pub const AFTER_WRITE: u8 = 5;
}

/// What a field's type contributes to its statement.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// `None` for a group.
    pub(super) kind: Option<Kind>,
    pub(super) limits: Option<(i64, i64)>,
    pub(super) computed: bool,
    pub(super) array_len: Option<usize>,
    pub(super) members: &'static [Statement],
    /// How many row numbers it takes.
    pub rows: usize,
    /// How many element numbers one item of the array (or the whole, if it is none) takes.
    pub(super) item_elements: usize,
}

impl Shape {
    const fn value<T: Value>(computed: bool) -> Self {
        Self {
            kind: Some(T::KIND),
            limits: T::LIMITS,
            computed,
            rows: 1,
            ..Self::group(&[])
        }
    }

    /// The shape of a struct with these statements.
    pub const fn group(members: &'static [Statement]) -> Self {
        let (mut rows, mut item_elements, mut rest) = (0, 1, members);
        while let [member, more @ ..] = rest {
            rows += member.shape.rows;
            let elements = member.shape.items() * member.shape.item_elements;
            if elements > item_elements {
                item_elements = elements;
            }
            rest = more;
        }
        Self {
            kind: None,
            limits: None,
            computed: false,
            array_len: None,
            members,
            rows,
            item_elements,
        }
    }

    /// How many fields the struct has.
    pub const fn member_count(&self) -> usize {
        self.members.len()
    }

    pub(super) const fn items(&self) -> usize {
        match self.array_len {
            Some(len) => len,
            None => 1,
        }
    }
}

/// A value, an array or a group.
///
/// It is in scope inside hooks, and arrays have it, so a method named `get` would hide the slice's.
pub trait Field {
    /// What the type contributes to its statement.
    const SHAPE: Shape;

    /// The wire bits of one value.
    fn wire_bits(&self, row: usize, element: usize) -> Result<u32, Exception>;

    /// Does an [`operation`] to one value.
    fn operate<const OPERATION: u8>(
        &mut self,
        row: usize,
        element: usize,
        bits: u32,
    ) -> Result<(), Exception>;
}

/// The number that `row` has inside a member whose rows begin at `first`, if it is one of them.
/// The members before this one have been ruled out.
#[inline(always)]
pub const fn row_within<T: Field>(row: usize, first: usize) -> Option<usize> {
    let rows = const { T::SHAPE.rows };
    // A run of single values becomes a jump table, and a group takes one comparison.
    let is_inside = if rows == 1 {
        row == first
    } else {
        row < first + rows
    };
    if is_inside {
        Some(row.wrapping_sub(first))
    } else {
        None
    }
}

impl<T: Value> Field for T {
    const SHAPE: Shape = Shape::value::<T>(false);

    fn wire_bits(&self, _: usize, _: usize) -> Result<u32, Exception> {
        Ok(self.to_wire())
    }

    fn operate<const OPERATION: u8>(
        &mut self,
        _: usize,
        _: usize,
        bits: u32,
    ) -> Result<(), Exception> {
        match (OPERATION, T::from_admitted(bits)) {
            (operation::SET, Some(value)) => *self = value,
            (operation::CHECK | operation::SET, None) => return Err(Exception::IllegalValue),
            _ => {}
        }
        Ok(())
    }
}

impl<T: Value> Field for Computed<T> {
    const SHAPE: Shape = Shape::value::<T>(true);

    fn wire_bits(&self, _: usize, _: usize) -> Result<u32, Exception> {
        Ok(0)
    }

    fn operate<const OPERATION: u8>(
        &mut self,
        _: usize,
        _: usize,
        bits: u32,
    ) -> Result<(), Exception> {
        match (OPERATION, T::from_admitted(bits)) {
            (operation::CHECK, None) => Err(Exception::IllegalValue),
            _ => Ok(()),
        }
    }
}

impl<T: Field, const N: usize> Field for [T; N] {
    const SHAPE: Shape = {
        assert!(
            T::SHAPE.array_len.is_none(),
            "an array of arrays needs a group between them"
        );
        Shape {
            array_len: Some(N),
            ..T::SHAPE
        }
    };

    fn wire_bits(&self, row: usize, element: usize) -> Result<u32, Exception> {
        let radix = const { T::SHAPE.item_elements };
        let item = self.get(element / radix).ok_or(Exception::IllegalAddress)?;
        item.wire_bits(row, element % radix)
    }

    fn operate<const OPERATION: u8>(
        &mut self,
        row: usize,
        element: usize,
        bits: u32,
    ) -> Result<(), Exception> {
        let radix = const { T::SHAPE.item_elements };
        match self.get_mut(element / radix) {
            Some(item) => item.operate::<OPERATION>(row, element % radix, bits),
            None => Ok(()),
        }
    }
}

/// What a field starts as when its statement gives no default.
#[diagnostic::on_unimplemented(
    message = "a field of type `{Self}` needs a default",
    label = "write `name: Type = value`"
)]
pub trait Initial {
    /// Zero, or the like.
    const INITIAL: Self;
}

macro_rules! initial {
    ($($type:ty = $value:expr),*) => {$(
        impl Initial for $type {
            const INITIAL: Self = $value;
        }
    )*};
}

initial!(
    bool = false,
    u8 = 0,
    i8 = 0,
    u16 = 0,
    i16 = 0,
    u32 = 0,
    i32 = 0,
    u64 = 0,
    i64 = 0
);
initial!(usize = 0, f32 = 0.0, Reserved = Reserved);

impl<T> Initial for Computed<T> {
    const INITIAL: Self = Self(PhantomData);
}

impl<T> Initial for Option<T> {
    const INITIAL: Self = None;
}

impl<T: Initial, const N: usize> Initial for [T; N] {
    const INITIAL: Self = [T::INITIAL; N];
}
