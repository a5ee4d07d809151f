//! Reaching a value inside a map's struct by number.
//!
//! Each statement is a *row*, numbered depth first through groups. The *element* picks one value
//! of a row: it is a mixed-radix number whose digits are the indices of the enclosing arrays. A
//! value of several elements adds a last digit: the half of a 64-bit value, or the register of a text.

use super::defaults::ARRAY;
use super::hooks::{Indexed, Unindexed};
use super::shape::Shape;
use super::value::{Bits, Computed, Value};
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
    /// Ask its `guard`, and those of the groups around it.
    pub const GUARD: u8 = 6;
    /// Say whether the invariants of the structs around it hold.
    pub const INVARIANT: u8 = 7;
    /// Run its `on_change` hook and those of the groups around it. The bits are a `hop`.
    pub const CHANGED: u8 = 8;
}

/// A value, an array or a group.
///
/// It is in scope inside hooks, and arrays have it, so a method named `get` would hide the slice's.
#[diagnostic::on_unimplemented(
    message = "a register cannot have the type `{Self}`",
    label = "use `bool`, an integer, a float, `Text`, another map, or an array of one of these",
    note = "`register_enum!` and `register_flags!` make register types, and so does `impl Value`",
    note = "a field without `=>` can have any type"
)]
pub trait Field {
    /// What the type contributes to its statement.
    const SHAPE: Shape;

    /// Whether its `guard` and `on_change` hooks take an index.
    type Indexing;

    /// The bits of one element, or as `u64` of a whole 64-bit value. `HOOKED` asks a `read` hook.
    fn bits_at<B: Bits, const HOOKED: bool>(
        &self,
        row: usize,
        element: usize,
    ) -> Result<B, Exception>;

    /// Does an [`operation`] to one element, or with `u64` bits to a whole 64-bit value.
    fn operate_at<const OPERATION: u8, B: Bits>(
        &mut self,
        row: usize,
        element: usize,
        bits: B,
    ) -> Result<(), Exception>;

    /// Whether `mark_unsaved` was called on this group, or on one inside it, since the last call.
    #[inline(always)]
    fn take_unsaved_mark(&mut self) -> bool {
        false
    }

    /// The bits of one element, as a master would read them.
    #[inline(always)]
    fn wire_bits(&self, row: usize, element: usize) -> Result<u32, Exception> {
        self.bits_at::<u32, true>(row, element)
    }

    /// Does an [`operation`] to one element.
    #[inline(always)]
    fn operate<const OPERATION: u8>(
        &mut self,
        row: usize,
        element: usize,
        bits: u32,
    ) -> Result<(), Exception> {
        self.operate_at::<OPERATION, u32>(row, element, bits)
    }
}

/// The way from one changed value to the next. It is the same at every depth of groups, so each
/// statement can tell whether its hook has run for the earlier one.
pub(super) const fn hop(from: (usize, usize), to: (usize, usize)) -> u32 {
    (to.0.wrapping_sub(from.0) as u32) << 16 | to.1.wrapping_sub(from.1) as u32 & 0xFFFF
}

/// Whether the `hop` to `row` and `element` came from outside their item of a field.
#[inline(always)]
pub const fn enters_item(
    rows: usize,
    item_elements: usize,
    row: usize,
    element: usize,
    hop: u32,
) -> bool {
    let from_row = (row as u16).wrapping_sub((hop >> 16) as u16) as usize;
    let Some(within_item) = element.checked_rem(item_elements) else {
        return true;
    };
    let from_element = (within_item as u16).wrapping_sub(hop as u16) as usize;
    from_row >= rows || from_element >= item_elements
}

/// The number that `row` has inside a member whose `rows` begin at `first`, if it is one of them.
/// The members before this one have been ruled out.
#[inline(always)]
pub const fn row_within(row: usize, first: usize, rows: usize) -> Option<usize> {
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

#[diagnostic::do_not_recommend]
impl<T: Value> Field for T {
    const SHAPE: Shape = Shape::value::<T>(false);
    type Indexing = Unindexed;

    fn bits_at<B: Bits, const HOOKED: bool>(
        &self,
        _: usize,
        element: usize,
    ) -> Result<B, Exception> {
        if const { T::KIND.is_long() && !B::IS_LONG } {
            let bits = self.to_wire_64();
            return Ok(B::from_u32(
                if element == 0 { bits >> 32 } else { bits } as u32
            ));
        }
        Ok(B::encode(*self))
    }

    fn operate_at<const OPERATION: u8, B: Bits>(
        &mut self,
        _: usize,
        element: usize,
        bits: B,
    ) -> Result<(), Exception> {
        let value = if const { T::KIND.is_long() && !B::IS_LONG } {
            let (whole, half) = (self.to_wire_64(), u64::from(bits.to_u32()));
            T::from_wire_64(match element {
                0 => half << 32 | whole & 0xFFFF_FFFF,
                _ => whole & !0xFFFF_FFFF | half,
            })
        } else {
            bits.decode()
        };
        match (OPERATION, value) {
            (operation::SET, Some(value)) => *self = value,
            (operation::CHECK | operation::SET, None) => return Err(Exception::IllegalValue),
            _ => {}
        }
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Value> Field for Computed<T> {
    const SHAPE: Shape = Shape::value::<T>(true);
    type Indexing = Unindexed;

    fn bits_at<B: Bits, const HOOKED: bool>(&self, _: usize, _: usize) -> Result<B, Exception> {
        Ok(B::from_u32(0))
    }

    fn operate_at<const OPERATION: u8, B: Bits>(
        &mut self,
        _: usize,
        _: usize,
        bits: B,
    ) -> Result<(), Exception> {
        match (OPERATION, bits.decode::<T>()) {
            (operation::CHECK, None) => Err(Exception::IllegalValue),
            _ => Ok(()),
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: Field<Indexing = Unindexed>, const N: usize> Field for [T; N] {
    const SHAPE: Shape = Shape {
        array_len: Some(N),
        primitive: match T::SHAPE.primitive {
            0 => 0,
            item => item + ARRAY,
        },
        ..T::SHAPE
    };
    type Indexing = Indexed;

    fn bits_at<B: Bits, const HOOKED: bool>(
        &self,
        row: usize,
        element: usize,
    ) -> Result<B, Exception> {
        let radix = const { T::SHAPE.item_elements };
        let item = self.get(element / radix).ok_or(Exception::IllegalAddress)?;
        item.bits_at::<B, HOOKED>(row, element % radix)
    }

    fn operate_at<const OPERATION: u8, B: Bits>(
        &mut self,
        row: usize,
        element: usize,
        bits: B,
    ) -> Result<(), Exception> {
        let radix = const { T::SHAPE.item_elements };
        match self.get_mut(element / radix) {
            Some(item) => item.operate_at::<OPERATION, B>(row, element % radix, bits),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn take_unsaved_mark(&mut self) -> bool {
        let mut is_marked = false;
        for item in self {
            is_marked |= item.take_unsaved_mark();
        }
        is_marked
    }
}
