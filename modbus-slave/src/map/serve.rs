//! Carrying out reads and writes on a map.

use super::Map;
use super::field::Operation;
use super::index::{Flags, Place, Space};
use crate::{Access, Exception, Sink, Span, Values};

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
            write_only_read: Exception::IllegalAddress,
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

/// Calls `visit` with each value in `span`, and how many of its words (1 or 2) the span holds.
fn walk<M: Map>(
    span: Span,
    mut visit: impl FnMut(&Place, u32) -> Result<(), Exception>,
) -> Result<(), Exception> {
    let mut cursor = const { &M::INDEX }.seek(Space::from(span.table) as usize, span.start);
    let mut left = u32::from(span.count);
    while left > 0 {
        let place = cursor.exact_place().ok_or(Exception::IllegalAddress)?;
        let words = (u32::from(place.rules.kind.count()) - place.word).min(left);
        visit(&place, words)?;
        cursor.address += words;
        left -= words;
    }
    Ok(())
}

/// How far up the value's bits the word at `word` (0 or 1, by address) lies.
fn shift(place: &Place, word: u32) -> u32 {
    let high_first = place.rules.is_wide() && !place.rules.has(Flags::LOW_WORD_FIRST);
    ((word ^ u32::from(high_first)) & 1) * 16
}

/// [`Registers::check`](crate::Registers::check) for a map.
pub fn check<M: Map>(span: Span, access: Access) -> Result<(), Exception> {
    walk::<M>(span, |place, words| {
        let rules = place.rules;
        let allowed = match access {
            // Any other exception belongs to the execution, after every address is known to exist.
            Access::Read => {
                rules.has(Flags::READABLE) || M::RULES.write_only_read != Exception::IllegalAddress
            }
            Access::Write => {
                rules.has(Flags::WRITABLE)
                    && (words == rules.kind.count().into() || rules.has(Flags::HALF_WRITES))
            }
        };
        if allowed {
            Ok(())
        } else {
            Err(Exception::IllegalAddress)
        }
    })
}

/// [`Registers::read`](crate::Registers::read) for a map.
pub fn read<M: Map>(map: &mut M, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
    walk::<M>(span, |place, words| {
        if !place.rules.has(Flags::READABLE) {
            return Err(M::RULES.write_only_read);
        }
        let has_effects = place.rules.has(Flags::READ_EFFECTS) && place.word == 0;
        if has_effects {
            map.apply(place.row, place.element, Operation::BeforeRead, 0)?;
        }
        let bits = map.get(place.row, place.element)?;
        for word in place.word..place.word + words {
            reply.push((bits >> shift(place, word)) as u16);
        }
        if has_effects {
            map.apply(place.row, place.element, Operation::AfterRead, 0)?;
        }
        Ok(())
    })
}

/// [`Registers::write`](crate::Registers::write) for a map.
pub fn write<M: Map>(map: &mut M, span: Span, values: Values<'_>) -> Result<(), Exception> {
    if !M::RULES.stops_at_first_failure {
        write_pass(map, span, values.clone(), false)?;
    }
    write_pass(map, span, values, true)
}

fn write_pass<M: Map>(
    map: &mut M,
    span: Span,
    mut values: Values<'_>,
    writing: bool,
) -> Result<(), Exception> {
    walk::<M>(span, |place, words| {
        let is_half = words < place.rules.kind.count().into();
        let mut bits = if is_half {
            map.get(place.row, place.element)?
        } else {
            0
        };
        for (word, value) in (place.word..place.word + words).zip(&mut values) {
            let shift = shift(place, word);
            bits = bits & !(0xFFFF << shift) | u32::from(value) << shift;
        }
        // A second check would see a half-changed map, and could refuse half a request.
        if !writing || M::RULES.stops_at_first_failure {
            check_value(map, place, bits)?;
        }
        if writing {
            if place.rules.has(Flags::KEPT) {
                map.mark_unsaved();
            }
            map.apply(place.row, place.element, Operation::Write, bits)?;
        }
        Ok(())
    })
}

fn check_value<M: Map>(map: &mut M, place: &Place, bits: u32) -> Result<(), Exception> {
    if !place.rules.admits(bits) {
        return Err(M::RULES.bad_value);
    }
    match map.apply(place.row, place.element, Operation::Check, bits) {
        Err(Exception::IllegalValue) => Err(M::RULES.bad_value),
        other => other,
    }
}
