//! Finding, checking and writing one value.

use super::declared::{Map, has_extra};
use super::field::operation::{AFTER_WRITE, CHECK, GUARD, SET, WRITE};
use super::lookup::{Cursor, Extras, Flags, Profile, Space};
use super::slots::Written;
use super::value::Bits;
use crate::Exception::{self, IllegalAddress};
use crate::{Span, Table};

#[inline(always)]
pub(super) fn seek<M: Map>(span: Span) -> Cursor {
    const { &M::LOOKUP }.seek(Space::from(span.table) as usize, span.start.into())
}

#[inline(always)]
fn profile_of<M: Map>(row: usize) -> Result<&'static Profile, Exception> {
    const { M::LOOKUP.profiles }.get(row).ok_or(IllegalAddress)
}

#[inline(always)]
pub(super) fn ask_guards<M: Map>(map: &mut M, row: usize, element: usize) -> Result<(), Exception> {
    if const { M::ALL_EXTRAS.contains(Extras::GUARD) } {
        map.operate::<GUARD>(row, element, 0)?;
    }
    Ok(())
}

#[inline(never)]
pub(super) fn check_value<M: Map, B: Bits>(
    map: &mut M,
    row: usize,
    element: usize,
    bits: B,
) -> Result<(), Exception> {
    ask_guards(map, row, element)?;
    let (lookup, profile) = (const { &M::LOOKUP }, profile_of::<M>(row)?);
    let is_in_range = if B::IS_LONG {
        lookup.admits_long(profile, bits.into())
    } else {
        lookup.admits(profile, bits.to_u32())
    };
    if !is_in_range {
        return Err(M::RULES.bad_value);
    }
    match map.operate_at::<CHECK, B>(row, element, bits) {
        Err(Exception::IllegalValue) => Err(M::RULES.bad_value),
        other => other,
    }
}

/// Whether a master's write is stored before the reply.
#[inline(always)]
fn is_setting<M: Map>(profile: &Profile, row: usize) -> bool {
    profile.has(Flags::KEPT) && !has_extra::<M>(row, Extras::RETAINED)
}

/// Notes that a master has written the value at `address`, for it must be stored even if the map
/// held it already. This follows the hooks, since one may replace the whole map.
#[inline(always)]
pub(super) fn note_write<M: Map>(
    map: &mut M,
    profile: &Profile,
    row: usize,
    table: Table,
    address: u32,
) {
    if M::WRITTEN_WORDS != 0 && is_setting::<M>(profile, row) {
        note_setting(map, profile, (Space::from(table) as u32) << 16 | address);
    }
}

#[inline(never)]
fn note_setting<M: Map>(map: &mut M, profile: &Profile, position: u32) {
    *map.unsaved() |= profile.has(Flags::WRITE_HOOK);
    Written::note(map.written(), M::KEPT_SLOTS, position);
}

#[inline(never)]
pub(super) fn write_value<M: Map, B: Bits>(
    map: &mut M,
    row: usize,
    element: usize,
    bits: B,
) -> Result<(), Exception> {
    let profile = profile_of::<M>(row)?;
    let is_kept = is_setting::<M>(profile, row);
    if profile.has(Flags::WRITE_HOOK) {
        if is_kept {
            *map.unsaved() = true;
        }
        map.operate_at::<WRITE, B>(row, element, bits)?;
    } else if !is_kept || map.bits_at::<B, true>(row, element) != Ok(bits) {
        // Masters write settings over and over, and the search for a change takes long.
        if is_kept {
            Written::note_new_value(map.written());
        }
        map.operate_at::<SET, B>(row, element, bits)?;
    }
    if profile.has(Flags::AFTER_WRITE_HOOK) {
        map.operate::<AFTER_WRITE>(row, element, 0)?;
    }
    Ok(())
}
