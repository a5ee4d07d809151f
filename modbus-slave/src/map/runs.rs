//! Arrays of `bool`, `u16` and `i16`, which are copied whole between the map and the frame.
//!
//! Where each table is at most one such array, with no range, hook or storage, there is nothing to
//! search for. Such a map links none of the lookup, and costs what [`Arrays`](crate::Arrays) does.

use core::slice::{Iter, IterMut};

use super::declared::Map;
use super::lookup::{Flags, Space};
use super::value::{Run, Value};
use super::walk::Walk;
use crate::Exception::{self, IllegalAddress};
use crate::{Access, Sink, Span, Table, Values};

/// Whether the map has an array with the `flags` that is long enough to pay for the code that copies it.
pub(super) const fn has_long<M: Map>(flags: Flags) -> bool {
    has_long_in::<M>(Space::Coil, flags) || has_long_in::<M>(Space::Holding, flags)
}

/// The same, within a writable `space` and its read-only twin.
pub(super) const fn has_long_in<M: Map>(space: Space, flags: Flags) -> bool {
    let mut number = 0;
    while let Some((entry, profile)) = M::LOOKUP.entry(number) {
        let is_within = entry.position >> 17 == space as u32 / 2;
        if is_within && profile.flags().has_all(flags) && entry.more >= 7 {
            return true;
        }
        number += 1;
    }
    false
}

/// The walk's array from its value on. The walk then leaves the array.
#[inline(always)]
fn rest_of<'a, M: Map>(map: &'a mut M, walk: &mut Walk) -> Option<Run<'a>> {
    walk.more = 0;
    map.run_at(walk.job.row, walk.job.element)
}

/// Pushes bits while any are `left`, and returns how many still are.
#[inline(never)]
pub(super) fn read_bits<M: Map>(
    map: &mut M,
    walk: &mut Walk,
    mut left: usize,
    reply: &mut Sink<'_>,
) -> usize {
    let Some(Run::Bits(bits)) = rest_of(map, walk) else {
        return 0;
    };
    for &mut bit in bits {
        reply.push_bit(bit);
        left -= 1;
        if left == 0 {
            break;
        }
    }
    left
}

/// Fills the first of the `pairs`, and returns the others.
#[inline(never)]
pub(super) fn read_words<'a, M: Map>(
    map: &mut M,
    walk: &mut Walk,
    mut pairs: IterMut<'a, [u8; 2]>,
) -> IterMut<'a, [u8; 2]> {
    fn fill<T: Value>(items: &[T], pairs: &mut IterMut<'_, [u8; 2]>) {
        for item in items {
            let Some([high, low]) = pairs.next() else {
                return;
            };
            (*high, *low) = ((item.to_wire() >> 8) as u8, item.to_wire() as u8);
        }
    }
    match rest_of(map, walk) {
        Some(Run::Words(words)) => fill(words, &mut pairs),
        Some(Run::Signed(words)) => fill(words, &mut pairs),
        _ => return [].iter_mut(),
    }
    pairs
}

/// Takes the first of the `pairs`, stores them if `is_stored`, and returns the others.
#[inline(never)]
pub(super) fn write_words<'a, M: Map>(
    map: &mut M,
    walk: &mut Walk,
    mut pairs: Iter<'a, [u8; 2]>,
    is_stored: bool,
) -> Iter<'a, [u8; 2]> {
    fn fill<T>(items: &mut [T], pairs: &mut Iter<'_, [u8; 2]>, convert: impl Fn(u16) -> T) {
        for item in items {
            let Some(&[high, low]) = pairs.next() else {
                return;
            };
            *item = convert(u16::from(high) << 8 | u16::from(low));
        }
    }
    let more = walk.more as usize;
    match rest_of(map, walk) {
        Some(Run::Words(words)) if is_stored => fill(words, &mut pairs, |word| word),
        Some(Run::Signed(words)) if is_stored => fill(words, &mut pairs, u16::cast_signed),
        _ => _ = pairs.nth(more),
    }
    pairs
}

/// Pushes `count` values of `run`, from its item `first`.
#[inline(always)]
pub(super) fn push(run: Run<'_>, first: usize, count: usize, reply: &mut Sink<'_>) -> Option<()> {
    let items = first..first + count;
    match run {
        Run::Bits(bits) => reply.push_bits(bits.get(items)?),
        Run::Words(words) => reply.push_words(words.get(items)?),
        Run::Signed(words) => reply.push_as_words(words.get(items)?, i16::cast_unsigned),
    }
    Some(())
}

/// Stores `count` of the `values` in `run`, from its item `first`.
#[inline(always)]
pub(super) fn store(run: Run<'_>, first: usize, count: usize, values: Values<'_>) -> Option<()> {
    let items = first..first + count;
    match run {
        Run::Bits(bits) => values.copy_to_bits(bits.get_mut(items)?),
        Run::Words(words) => values.copy_to_words(words.get_mut(items)?),
        Run::Signed(words) => values.copy_as_words(words.get_mut(items)?, u16::cast_signed),
    }
    Some(())
}

/// The one array that is a whole table. An empty table has one of no items.
#[derive(Clone, Copy)]
struct Lone {
    start: u16,
    len: usize,
    writable_len: usize,
    row: usize,
    element: usize,
}

/// The array of each table, if the map is no more than that.
const fn lone_arrays<M: Map>() -> Option<[Lone; 4]> {
    let mut arrays = [Lone {
        start: 0,
        len: 0,
        writable_len: 0,
        row: 0,
        element: 0,
    }; 4];
    let mut number = 0;
    while let Some((entry, profile)) = M::LOOKUP.entry(number)
        && entry.position >> 16 != Space::Internal as u32
    {
        let [array, ..] = arrays.split_at_mut((entry.position >> 16) as usize).1 else {
            return None;
        };
        let is_writable = profile.has(Flags::WRITABLE);
        let is_plain = profile.is_stored_whole() && !M::LOOKUP.has_range(profile);
        if array.len != 0 || !profile.has(Flags::RUN) || is_writable && !is_plain {
            return None;
        }
        let len = entry.more as usize + 1;
        *array = Lone {
            start: entry.position as u16,
            len,
            writable_len: if is_writable { len } else { 0 },
            row: entry.row,
            element: entry.element,
        };
        number += 1;
    }
    if M::RULES.reads_gaps {
        None
    } else {
        Some(arrays)
    }
}

pub(super) const fn has_lone_arrays<M: Map>() -> bool {
    lone_arrays::<M>().is_some()
}

/// The items of the table's array that `span` covers, as the first and the end.
#[inline]
fn items(array: Lone, span: Span) -> (usize, usize) {
    // An address below the array's wraps to one past its end.
    let first = usize::from(span.start.wrapping_sub(array.start));
    (first, first + usize::from(span.count))
}

pub(super) fn check_lone<M: Map>(span: Span, access: Access) -> Result<(), Exception> {
    let [coils, discrete, holding, input] = const { lone_arrays::<M>() }.ok_or(IllegalAddress)?;
    let is_write = access == Access::Write;
    let array = match span.table {
        Table::Coil => coils,
        Table::Holding => holding,
        _ if is_write => return Err(IllegalAddress),
        Table::Discrete => discrete,
        Table::Input => input,
    };
    let len = if is_write {
        array.writable_len
    } else {
        array.len
    };
    if items(array, span).1 <= len {
        Ok(())
    } else {
        Err(IllegalAddress)
    }
}

/// The values of `array`, and the first of them that `span` covers.
#[inline(always)]
fn lone_run<M: Map>(map: &mut M, array: Lone, span: Span) -> Option<(Run<'_>, usize)> {
    if array.len == 0 {
        return None;
    }
    Some((map.run_at(array.row, array.element)?, items(array, span).0))
}

pub(super) fn read_lone<M: Map>(map: &mut M, span: Span, reply: &mut Sink<'_>) -> Option<()> {
    let [coils, discrete, holding, input] = const { lone_arrays::<M>() }?;
    let count = span.count.into();
    if span.table.holds_bits() {
        let (run, first) = match span.table {
            Table::Coil => lone_run(map, coils, span)?,
            _ => lone_run(map, discrete, span)?,
        };
        push(run, first, count, reply)
    } else {
        let (run, first) = match span.table {
            Table::Holding => lone_run(map, holding, span)?,
            _ => lone_run(map, input, span)?,
        };
        push(run, first, count, reply)
    }
}

pub(super) fn write_lone<M: Map>(map: &mut M, span: Span, values: Values<'_>) -> Option<()> {
    let [coils, _, holding, _] = const { lone_arrays::<M>() }?;
    let count = span.count.into();
    match span.table {
        Table::Coil if coils.writable_len != 0 => {
            let (run, first) = lone_run(map, coils, span)?;
            store(run, first, count, values)
        }
        Table::Holding if holding.writable_len != 0 => {
            let (run, first) = lone_run(map, holding, span)?;
            store(run, first, count, values)
        }
        _ => None,
    }
}
