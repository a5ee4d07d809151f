//! A write request as a whole: its words gathered into values, tried against the invariants,
//! written, and then announced to the change hooks.

use super::declared::{Map, has_extra};
use super::field::hop;
use super::field::operation::{CHANGED, INVARIANT, SET};
use super::lookup::{Extras, Flags};
use super::rules::Memory;
use super::single::{ask_guards, check_value, note_write, write_value};
use super::words::{Piece, Pieces, Words, forget, read_memory, recall, remember, write_memory};
use crate::Exception::{self, IllegalAddress};
use crate::{Sink, Span, Table, Values};

/// Room for what the longest request replaces: 123 words, and three more of a value at either end.
const NOTE_BYTES: usize = 2 * (123 + 3 + 3);

/// Whether the map's writes need more than the plain loop.
pub(super) const fn is_needed<M: Map>() -> bool {
    let extras = Extras::LONG
        .union(Extras::LOW_BYTE_FIRST)
        .union(Extras::HOLDS_WORDS)
        .union(Extras::INVARIANT)
        .union(Extras::CHANGE_HOOK);
    M::RULES.writes_words || M::RULES.reads_words || M::ALL_EXTRAS.intersects(extras)
}

/// What a request has for one value.
enum New {
    Whole(u64),
    /// The words so far. The last word is not among them, so its slot has their number.
    Begun(Words),
}

/// The values of a request, one at a time.
#[derive(Clone)]
struct Writes<'a> {
    pieces: Pieces,
    table: Table,
    values: Values<'a>,
    /// What was held when the request came.
    held: Memory,
}

impl Writes<'_> {
    fn next<M: Map>(&mut self, map: &M) -> Result<Option<(Piece, New)>, Exception> {
        let Some(piece) = self.pieces.next::<M>() else {
            return Ok(None);
        };
        let piece = piece.ok_or(IllegalAddress)?;
        let holds = M::RULES.writes_words || has_extra::<M>(piece.row, Extras::HOLDS_WORDS);
        let is_last = piece.covered.end == piece.len;
        let mut words = if piece.covered.start == 0 && (is_last || holds) {
            [0; 4]
        } else if let Some(held) = recall(&self.held, &piece)
            && usize::from(held[3]) >= piece.covered.start
        {
            [held[0], held[1], held[2], 0]
        } else if piece.profile.has(Flags::HALF_WRITES) {
            piece.to_words::<M>(piece.bits::<M, true>(map)?)
        } else {
            return Err(IllegalAddress);
        };
        for word in words.get_mut(piece.covered.clone()).unwrap_or_default() {
            *word = self.values.next().unwrap_or(0);
        }
        let new = if holds && !is_last {
            words[3] = piece.covered.end as u16;
            New::Begun(words)
        } else {
            New::Whole(piece.to_bits::<M>(words))
        };
        Ok(Some((piece, new)))
    }
}

pub(super) fn write<M: Map>(map: &mut M, span: Span, values: Values<'_>) -> Result<(), Exception> {
    // The server never asks for more, and the notes have no room for more.
    if span.count > if span.table.holds_bits() { 1968 } else { 123 } {
        return Err(Exception::IllegalValue);
    }
    let writes = Writes {
        pieces: Pieces::of::<M>(span),
        table: span.table,
        values,
        held: write_memory(map).map_or([0; _], |memory| *memory),
    };
    let is_tried =
        const { M::ALL_EXTRAS.contains(Extras::INVARIANT) } && meets_invariant::<M>(span);
    if is_tried || !M::RULES.stops_at_first_failure {
        let mut writes = writes.clone();
        while let Some((piece, new)) = writes.next(map)? {
            check(map, &piece, &new)?;
        }
    }
    if is_tried {
        try_out(map, span, writes.clone())?;
    }
    if const { M::ALL_EXTRAS.contains(Extras::CHANGE_HOOK) } {
        apply_and_announce(map, span, writes)
    } else {
        apply(map, writes, &mut Sink::new(Table::Coil, &mut []))
    }
}

fn meets_invariant<M: Map>(span: Span) -> bool {
    let mut pieces = Pieces::of::<M>(span);
    while let Some(Some(piece)) = pieces.next::<M>() {
        if has_extra::<M>(piece.row, Extras::INVARIANT) {
            return true;
        }
    }
    false
}

fn check<M: Map>(map: &mut M, piece: &Piece, new: &New) -> Result<(), Exception> {
    match *new {
        New::Begun(_) => ask_guards(map, piece.row, piece.element),
        New::Whole(bits) if piece.is_long::<M>() => {
            check_value(map, piece.row, piece.element, bits)
        }
        New::Whole(bits) => check_value(map, piece.row, piece.element, bits as u32),
    }
}

/// What the field itself holds. Where no `read` hook could be in the way, the code of reads serves.
fn field_bits<M: Map>(map: &M, piece: &Piece) -> u64 {
    if const { M::LOOKUP.has_profile(Flags::READ_HOOK.with(Flags::WRITABLE)) } {
        piece.bits::<M, false>(map)
    } else {
        piece.bits::<M, true>(map)
    }
    .unwrap_or(0)
}

/// Sets a field past its hooks, and says whether its type took the bits.
fn set<M: Map>(map: &mut M, piece: &Piece, bits: u64) -> bool {
    if piece.is_long::<M>() {
        map.operate_at::<SET, u64>(piece.row, piece.element, bits)
    } else {
        map.operate::<SET>(piece.row, piece.element, bits as u32)
    }
    .is_ok()
}

/// Puts the new values in their fields, asks the invariants, and puts the old values back. No other
/// hook runs, so a refused request leaves no trace.
#[inline(never)]
fn try_out<M: Map>(map: &mut M, span: Span, mut writes: Writes<'_>) -> Result<(), Exception> {
    let mut notes = [0; NOTE_BYTES];
    let mut old_words = Sink::new(span.table, &mut notes);
    while let Ok(Some((piece, new))) = writes.next(map) {
        if !has_extra::<M>(piece.row, Extras::INVARIANT) {
            continue;
        }
        let old = field_bits(map, &piece);
        for &word in piece.to_words::<M>(old).iter().take(piece.len) {
            old_words.push(word);
        }
        // A value that its type would not take back is left as it is.
        if let New::Whole(bits) = new
            && bits != old
            && set(map, &piece, old)
        {
            set(map, &piece, bits);
        }
    }
    let count = old_words.pushed() as u16;
    let mut outcome = Ok(());
    for is_undoing in [false, true] {
        let mut old_words = Values::new(span.table, &notes, count);
        let mut pieces = Pieces::of::<M>(span);
        while let Some(Some(piece)) = pieces.next::<M>() {
            if !has_extra::<M>(piece.row, Extras::INVARIANT) {
                continue;
            }
            let mut words = [0; 4];
            let noted = words.iter_mut().take(piece.len).zip(&mut old_words);
            let is_noted = noted.map(|(word, old)| *word = old).count() != 0;
            let old = piece.to_bits::<M>(words);
            if !is_noted || old == field_bits(map, &piece) {
                continue;
            }
            if is_undoing {
                set(map, &piece, old);
            } else if map
                .operate::<INVARIANT>(piece.row, piece.element, 0)
                .is_err()
            {
                outcome = Err(M::RULES.bad_value);
            }
        }
    }
    outcome
}

/// Writes the values, and pushes to `changes` for each whether a change hook is due.
fn apply<M: Map>(
    map: &mut M,
    mut writes: Writes<'_>,
    changes: &mut Sink<'_>,
) -> Result<(), Exception> {
    while let Some((piece, new)) = writes.next(map)? {
        if M::RULES.stops_at_first_failure {
            check(map, &piece, &new)?;
        }
        let watch = |map: &M| {
            has_extra::<M>(piece.row, Extras::CHANGE_HOOK).then(|| piece.bits::<M, true>(map))
        };
        let before = watch(map);
        match new {
            New::Begun(words) => {
                if let Some(memory) = write_memory(map) {
                    remember(memory, &piece, words);
                }
            }
            New::Whole(bits) => {
                forget(write_memory(map), &piece);
                forget(read_memory(map), &piece);
                if piece.is_long::<M>() {
                    write_value(map, piece.row, piece.element, bits)?;
                } else {
                    write_value(map, piece.row, piece.element, bits as u32)?;
                }
                let first = writes.pieces.address() - piece.covered.end as u32;
                for address in [first, first + piece.len as u32 - 1] {
                    note_write(map, piece.profile, piece.row, writes.table, address);
                }
            }
        }
        if const { M::ALL_EXTRAS.contains(Extras::CHANGE_HOOK) } {
            changes.push((watch(map) != before).into());
        }
    }
    Ok(())
}

/// The hooks run for what was written even if a later value fails.
#[inline(never)]
fn apply_and_announce<M: Map>(
    map: &mut M,
    span: Span,
    writes: Writes<'_>,
) -> Result<(), Exception> {
    let mut notes = [0; NOTE_BYTES];
    let mut changes = Sink::new(Table::Coil, &mut notes);
    let outcome = apply(map, writes, &mut changes);
    let count = changes.pushed() as u16;
    let mut pieces = Pieces::of::<M>(span);
    // No map has this row.
    let mut last_changed = (0xFFFF, 0);
    for is_changed in Values::new(Table::Coil, &notes, count) {
        if let Some(Some(piece)) = pieces.next::<M>()
            && is_changed != 0
        {
            let here = (piece.row, piece.element);
            map.operate::<CHANGED>(piece.row, piece.element, hop(last_changed, here))?;
            last_changed = here;
        }
    }
    outcome
}
