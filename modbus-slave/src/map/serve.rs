//! Carrying out reads and writes on a map.

use super::Map;
use super::field::operation::{AFTER_READ, AFTER_WRITE, BEFORE_READ, CHECK, SET, WRITE};
use super::index::{Cursor, Flags, Place, Row, Space};
use crate::Exception::{self, IllegalAddress};
use crate::{Access, Sink, Span, Values};

/// How a map refuses a request, where devices differ.
///
/// By default a value out of range gets exception 3, a read of a write-only register gets
/// exception 2, and every value of a request is checked before any is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Rules {
    bad_value: Exception,
    write_only_read: Exception,
    stops_at_first_failure: bool,
}

impl Rules {
    /// The defaults.
    pub const fn new() -> Self {
        Self {
            bad_value: Exception::IllegalValue,
            write_only_read: IllegalAddress,
            stops_at_first_failure: false,
        }
    }

    /// The exception for a value that the register's range or type does not have.
    pub const fn bad_value(self, bad_value: Exception) -> Self {
        Self { bad_value, ..self }
    }

    /// The exception for a read of a write-only register.
    pub const fn write_only_read(self, write_only_read: Exception) -> Self {
        Self {
            write_only_read,
            ..self
        }
    }

    /// Values are checked and written one at a time from the lowest address up, and those before
    /// a failure stay written.
    pub const fn stop_at_first_failure(self) -> Self {
        Self {
            stops_at_first_failure: true,
            ..self
        }
    }
}

impl Default for Rules {
    fn default() -> Self {
        Self::new()
    }
}

#[inline(always)]
fn seek<M: Map>(span: Span) -> Cursor {
    const { &M::INDEX }.seek(Space::from(span.table) as usize, span.start.into())
}

const fn has_wide_writes<M: Map>() -> bool {
    M::INDEX.has_row(Flags::WIDE.with(Flags::WRITABLE))
}

/// [`Registers::check`](crate::Registers::check) for a map.
#[inline(always)]
pub fn check<M: Map>(span: Span, access: Access) -> Result<(), Exception> {
    let needs_one_of = match access {
        // Any other exception belongs to the execution, after every address is known to exist.
        Access::Read if M::RULES.write_only_read != IllegalAddress => {
            Flags::READABLE.with(Flags::WRITABLE)
        }
        Access::Read => Flags::READABLE,
        Access::Write => Flags::WRITABLE,
    };
    let mut address = u32::from(span.start);
    let end = address + u32::from(span.count);
    let mut cursor = seek::<M>(span);
    while address < end {
        let (entry, rules) = cursor.next().ok_or(IllegalAddress)?;
        let offset = entry.offset_of(address);
        let count = rules.count_from(offset).ok_or(IllegalAddress)?;
        let writes_half = const { has_wide_writes::<M>() }
            && access == Access::Write
            && rules.is_wide()
            && (offset | count.min(end - address)) & 1 != 0;
        if !rules.has(needs_one_of) || writes_half && !rules.has(Flags::HALF_WRITES) {
            return Err(IllegalAddress);
        }
        address += count;
    }
    Ok(())
}

// Cortex-M0 has few registers. The helpers that are never inlined keep the loops around them short.

/// [`Registers::read`](crate::Registers::read) for a map, and a `span` that has passed its check.
#[inline(always)]
pub fn read<M: Map>(map: &mut M, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
    let mut cursor = seek::<M>(span);
    let mut left = u32::from(span.count);
    while left != 0 {
        let (entry, rules) = cursor.next().ok_or(IllegalAddress)?;
        if rules.has(Flags::PLAIN) {
            push(
                reply,
                map.wire_bits(entry.row.into(), entry.element.into())?,
            );
            left -= 1;
            continue;
        }
        let mut offset = u32::from(span.start.saturating_sub(entry.address));
        while left != 0 && offset <= rules.reach.into() {
            let place = Place::new(entry, rules, offset);
            let mut bits = read_value(map, &place)?;
            if rules.is_wide() {
                bits = rules.in_address_order(bits);
                if place.word != 0 {
                    bits >>= 16;
                } else if left > 1 {
                    push(reply, bits);
                    (bits, offset, left) = (bits >> 16, offset + 1, left - 1);
                }
            }
            push(reply, bits);
            (offset, left) = (offset + 1, left - 1);
        }
    }
    Ok(())
}

#[inline(never)]
fn read_value<M: Map>(map: &mut M, place: &Place) -> Result<u32, Exception> {
    if !place.rules.has(Flags::READABLE) {
        return Err(M::RULES.write_only_read);
    }
    if place.rules.has(Flags::BEFORE_READ_HOOK) && place.word == 0 {
        map.operate::<BEFORE_READ>(place.row, place.element, 0)?;
    }
    let bits = map.wire_bits(place.row, place.element)?;
    if place.rules.has(Flags::AFTER_READ_HOOK) && place.word == 0 {
        map.operate::<AFTER_READ>(place.row, place.element, 0)?;
    }
    Ok(bits)
}

#[inline(never)]
fn push(reply: &mut Sink<'_>, low_word: u32) {
    reply.push(low_word as u16);
}

#[inline(never)]
fn take(values: &mut Values<'_>) -> u32 {
    values.next().unwrap_or(0).into()
}

/// [`Registers::write`](crate::Registers::write) for a map, and a `span` that has passed its check.
#[inline(always)]
pub fn write<M: Map>(map: &mut M, span: Span, mut values: Values<'_>) -> Result<(), Exception> {
    if !M::RULES.stops_at_first_failure {
        write_pass(map, span, &mut values.clone(), false)?;
    }
    write_pass(map, span, &mut values, true)
}

fn write_pass<M: Map>(
    map: &mut M,
    span: Span,
    values: &mut Values<'_>,
    writing: bool,
) -> Result<(), Exception> {
    let mut cursor = seek::<M>(span);
    let mut left = u32::from(span.count);
    while left != 0 {
        let (entry, rules) = cursor.next().ok_or(IllegalAddress)?;
        let mut offset = u32::from(span.start.saturating_sub(entry.address));
        loop {
            let mut bits = take(values);
            let mut element = usize::from(entry.element) + offset as usize;
            if const { has_wide_writes::<M>() } && rules.is_wide() {
                let place = Place::new(entry, rules, offset);
                element = place.element;
                if place.word == 0 && left > 1 {
                    (bits, offset, left) = (bits | take(values) << 16, offset + 1, left - 1);
                } else {
                    let present = rules.in_address_order(map.wire_bits(place.row, element)?);
                    let shift = 16 * place.word;
                    bits = present & !(0xFFFF << shift) | bits << shift;
                }
                bits = rules.in_address_order(bits);
            }
            // A second check would see a half-changed map, and could refuse half a request.
            if !writing || M::RULES.stops_at_first_failure {
                check_value(map, entry.row.into(), element, bits)?;
            }
            if writing {
                write_value(map, entry.row.into(), element, bits)?;
            }
            (offset, left) = (offset + 1, left - 1);
            if offset > rules.reach.into() || left == 0 {
                break;
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn rules_of<M: Map>(row: usize) -> Result<&'static Row, Exception> {
    const { M::INDEX.rows }.get(row).ok_or(IllegalAddress)
}

#[inline(never)]
fn check_value<M: Map>(
    map: &mut M,
    row: usize,
    element: usize,
    bits: u32,
) -> Result<(), Exception> {
    if !const { &M::INDEX }.admits(rules_of::<M>(row)?, bits) {
        return Err(M::RULES.bad_value);
    }
    match map.operate::<CHECK>(row, element, bits) {
        Err(Exception::IllegalValue) => Err(M::RULES.bad_value),
        other => other,
    }
}

#[inline(never)]
fn write_value<M: Map>(
    map: &mut M,
    row: usize,
    element: usize,
    bits: u32,
) -> Result<(), Exception> {
    let rules = rules_of::<M>(row)?;
    let is_kept = rules.has(Flags::KEPT);
    if rules.has(Flags::WRITE_HOOK) {
        if is_kept {
            map.mark_unsaved();
        }
        map.operate::<WRITE>(row, element, bits)?;
    } else if !is_kept || map.wire_bits(row, element) != Ok(bits) {
        // Masters write settings over and over, and the search for a change takes long.
        if is_kept {
            map.mark_unsaved();
        }
        map.operate::<SET>(row, element, bits)?;
    }
    if rules.has(Flags::AFTER_WRITE_HOOK) {
        map.operate::<AFTER_WRITE>(row, element, 0)?;
    }
    Ok(())
}
