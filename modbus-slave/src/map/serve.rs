//! Carrying out reads and writes on a map.
//!
//! The loops here serve most maps. One that has 64-bit values, swapped bytes, tolerances,
//! invariants or change hooks is handed to `words` and `transaction`, and links those instead.

use super::declared::{Map, has_extra};
use super::field::operation::{AFTER_READ, BEFORE_READ};
use super::lookup::{Extras, Flags, Target};
use super::single::{check_value, note_write, seek, write_value};
use super::{transaction, words};
use crate::Exception::{self, IllegalAddress};
use crate::{Access, Sink, Span, Table, Values};

const fn has_wide_writes<M: Map>() -> bool {
    M::LOOKUP.has_profile(Flags::WIDE.with(Flags::WRITABLE))
}

/// [`Registers::check`](crate::Registers::check) for a map.
#[inline(always)]
pub fn check<M: Map>(span: Span, access: Access) -> Result<(), Exception> {
    if M::RULES.reads_gaps && access == Access::Read {
        return Ok(());
    }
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
        let (entry, profile) = cursor.next().ok_or(IllegalAddress)?;
        let offset = entry.offset_of(address);
        let count = profile.count_from(offset).ok_or(IllegalAddress)?;
        let splits_value = const { has_wide_writes::<M>() && !M::RULES.writes_words }
            && access == Access::Write
            && profile.is_wide()
            && (offset | count.min(end - address))
                & if has_extra::<M>(entry.row.into(), Extras::LONG) {
                    3
                } else {
                    1
                }
                != 0;
        if !profile.has(needs_one_of) || splits_value && !profile.has(Flags::HALF_WRITES) {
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
    if const { words::is_needed::<M>() } {
        return words::read(map, span, reply);
    }
    let mut cursor = seek::<M>(span);
    let mut left = u32::from(span.count);
    while left != 0 {
        let (entry, profile) = cursor.next().ok_or(IllegalAddress)?;
        if profile.has(Flags::PLAIN) {
            push(
                reply,
                map.wire_bits(entry.row.into(), entry.element.into())?,
            );
            left -= 1;
            continue;
        }
        let mut offset = u32::from(span.start.saturating_sub(entry.address));
        while left != 0 && offset <= profile.reach.into() {
            let target = Target::new(entry, profile, offset);
            let mut bits = read_value(map, &target)?;
            if profile.is_wide() {
                bits = profile.in_address_order(bits);
                if target.word != 0 {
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
fn read_value<M: Map>(map: &mut M, target: &Target) -> Result<u32, Exception> {
    if !target.profile.has(Flags::READABLE) {
        return Err(M::RULES.write_only_read);
    }
    if target.profile.has(Flags::BEFORE_READ_HOOK) && target.word == 0 {
        map.operate::<BEFORE_READ>(target.row, target.element, 0)?;
    }
    let bits = map.wire_bits(target.row, target.element)?;
    if target.profile.has(Flags::AFTER_READ_HOOK) && target.word == 0 {
        map.operate::<AFTER_READ>(target.row, target.element, 0)?;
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
    if const { transaction::is_needed::<M>() } {
        return transaction::write(map, span, values);
    }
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
        let (entry, profile) = cursor.next().ok_or(IllegalAddress)?;
        let mut offset = u32::from(span.start.saturating_sub(entry.address));
        loop {
            let mut bits = take(values);
            let mut element = usize::from(entry.element) + offset as usize;
            if const { has_wide_writes::<M>() } && profile.is_wide() {
                let target = Target::new(entry, profile, offset);
                element = target.element;
                if target.word == 0 && left > 1 {
                    (bits, offset, left) = (bits | take(values) << 16, offset + 1, left - 1);
                } else {
                    let present = profile.in_address_order(map.wire_bits(target.row, element)?);
                    let shift = 16 * target.word;
                    bits = present & !(0xFFFF << shift) | bits << shift;
                }
                bits = profile.in_address_order(bits);
            }
            // A second check would see a half-changed map, and could refuse half a request.
            if !writing || M::RULES.stops_at_first_failure {
                check_value(map, entry.row.into(), element, bits)?;
            }
            if writing {
                write_value(map, entry.row.into(), element, bits)?;
                note_write(
                    map,
                    profile,
                    entry.row.into(),
                    span.table,
                    u32::from(entry.address) + offset,
                );
            }
            (offset, left) = (offset + 1, left - 1);
            if offset > profile.reach.into() || left == 0 {
                break;
            }
        }
    }
    Ok(())
}

/// [`Registers::read_fifo`](crate::Registers::read_fifo) for the queues that a map states.
#[inline(always)]
pub fn read_queue<M: Map>(
    map: &mut M,
    address: u16,
    reply: &mut Sink<'_>,
) -> Result<(), Exception> {
    if const { !M::ALL_EXTRAS.contains(Extras::QUEUE) } {
        return Err(IllegalAddress);
    }
    let span = Span {
        table: Table::Holding,
        start: address,
        count: 1,
    };
    let (entry, profile) = seek::<M>(span).next().ok_or(IllegalAddress)?;
    let (row, element) = (entry.row.into(), usize::from(entry.element));
    if entry.address != address
        || !has_extra::<M>(row, Extras::QUEUE)
        || !profile.has(Flags::READABLE)
    {
        return Err(IllegalAddress);
    }
    for at in 0..map.wire_bits(row, element)? as usize {
        push(reply, map.wire_bits(row, element + 1 + at)?);
    }
    Ok(())
}
