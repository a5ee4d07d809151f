//! Reaching a value inside a map's struct by number.
//!
//! Each statement is a *row*, numbered depth first through groups. The *element* picks one value
//! of a row: it is a mixed-radix number whose digits are the indices of the enclosing arrays. A
//! value of several elements adds a last digit: the half of a 64-bit value, or the register of a text.

use super::defaults::ARRAY;
use super::hooks::{Indexed, Unindexed};
use super::job::Job;
use super::shape::Shape;
use super::value::{Bits, Computed, Run, Value};
use crate::Exception;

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

    /// Does a `job` to one element, or to a whole 64-bit value. Requests are served by this alone.
    fn serve_at(&mut self, job: &mut Job, row: usize, element: usize) -> Result<(), Exception>;

    /// The array that has the element, from there on, if it can be copied whole.
    #[inline]
    fn run_at(&mut self, _row: usize, _element: usize) -> Option<Run<'_>> {
        None
    }

    /// [`run_at`](Self::run_at) for an array of this type.
    #[inline(always)]
    fn run_in<const N: usize>(items: &mut [Self; N], row: usize, element: usize) -> Option<Run<'_>>
    where
        Self: Sized,
    {
        let (index, inner) = split::<Self, N>(element);
        items.get_mut(index)?.run_at(row, inner)
    }

    /// Whether `mark_unsaved` was called on this group, or on one inside it, since the last call.
    #[inline]
    fn take_unsaved_mark(&mut self) -> bool {
        false
    }

    /// The bits of one element, as a master would read them.
    fn wire_bits(&self, row: usize, element: usize) -> Result<u32, Exception> {
        self.bits_at::<u32, true>(row, element)
    }
}

/// An element of an array of `N` `T`s, as an index and an element of that item.
fn split<T: Field, const N: usize>(element: usize) -> (usize, usize) {
    let radix = const { T::SHAPE.item_elements };
    // Cortex-M0 divides by a routine of 400 B. For all but huge arrays a multiplication is exact.
    let index = if const {
        let radix = T::SHAPE.item_elements;
        !radix.is_power_of_two() && N.saturating_mul(radix).saturating_mul(radix) <= 1 << 16
    } {
        element.wrapping_mul(const { (1usize << 16).div_ceil(T::SHAPE.item_elements) }) >> 16
    } else {
        element / radix
    };
    (index, element.wrapping_sub(index.wrapping_mul(radix)))
}

/// The way from one changed value to the next. It is the same at every depth of groups, so each
/// statement can tell whether its hook has run for the earlier one.
pub(super) const fn hop(from: (usize, usize), to: (usize, usize)) -> u32 {
    (to.0.wrapping_sub(from.0) as u32) << 16 | to.1.wrapping_sub(from.1) as u32 & 0xFFFF
}

/// Whether the `hop` to `row` and `element` came from outside their item of a field.
#[inline]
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
            return Ok(B::from(if element == 0 { bits >> 32 } else { bits } as u32));
        }
        Ok(B::encode(*self))
    }

    fn serve_at(&mut self, job: &mut Job, _: usize, _: usize) -> Result<(), Exception> {
        if T::IS_PLAIN {
            Job::apply_shared(self, job)
        } else {
            Job::apply_to(self, job)
        }
    }

    #[inline(always)]
    fn run_in<const N: usize>(items: &mut [Self; N], _: usize, element: usize) -> Option<Run<'_>> {
        T::as_run(items.get_mut(element..)?)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Value> Field for Computed<T> {
    const SHAPE: Shape = Shape::value::<T>(true);
    type Indexing = Unindexed;

    fn bits_at<B: Bits, const HOOKED: bool>(&self, _: usize, _: usize) -> Result<B, Exception> {
        Ok(B::from(0))
    }

    #[inline]
    fn serve_at(&mut self, job: &mut Job, _: usize, _: usize) -> Result<(), Exception> {
        if job.has_new_bits() {
            job.value::<T>()?;
        }
        Ok(())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Field<Indexing = Unindexed>, const N: usize> Field for [T; N] {
    const SHAPE: Shape = Shape {
        array_len: Some(N),
        has_plain_array: T::SHAPE.has_plain_array
            || T::SHAPE.is_plain && T::SHAPE.addresses == 1 && T::SHAPE.limits.is_none(),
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
        let (index, inner) = split::<T, N>(element);
        let item = self.get(index).ok_or(Exception::IllegalAddress)?;
        item.bits_at::<B, HOOKED>(row, inner)
    }

    fn serve_at(&mut self, job: &mut Job, row: usize, element: usize) -> Result<(), Exception> {
        let (index, inner) = split::<T, N>(element);
        match self.get_mut(index) {
            Some(item) => item.serve_at(job, row, inner),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn run_at(&mut self, row: usize, element: usize) -> Option<Run<'_>> {
        T::run_in(self, row, element)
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
