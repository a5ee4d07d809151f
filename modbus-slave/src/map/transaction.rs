//! A write request as a whole: tried against the invariants, written, and then announced to the
//! change hooks. Only a map that has either links this.

use super::declared::{Map, has_extra};
use super::field::hop;
use super::job::Operation;
use super::lookup::Extras;
use super::walk::{Walk, position_of};
use super::writing::{Pass, pass};
use crate::{Exception, Sink, Span, Table, Values};

/// Room for what the longest request replaces: 123 words, and three more of a value at either end.
const NOTE_BYTES: usize = 2 * (123 + 3 + 3);

pub(super) const fn is_needed<M: Map>() -> bool {
    M::ALL_EXTRAS.intersects(Extras::INVARIANT.union(Extras::CHANGE_HOOK))
}

pub(super) fn write<M: Map>(map: &mut M, span: Span, values: &Values<'_>) -> Result<(), Exception> {
    // The server never asks for more, and the notes have no room for more.
    if span.count > if span.table.holds_bits() { 1968 } else { 123 } {
        return Err(Exception::IllegalValue);
    }
    let is_tried = const { M::ALL_EXTRAS.contains(Extras::INVARIANT) }
        && Marked::of::<M>(span, Extras::INVARIANT)
            .next::<M>()
            .is_some();
    if is_tried || !M::RULES.stops_at_first_failure {
        pass(map, span, values, Pass::Check, None)?;
    }
    if is_tried {
        try_out(map, span, values)?;
    }
    if const { M::ALL_EXTRAS.contains(Extras::CHANGE_HOOK) } {
        apply_and_announce(map, span, values)
    } else {
        pass(map, span, values, Pass::Apply, None)
    }
}

/// The values of a span that have some `extra`.
struct Marked {
    walk: Walk,
    extra: Extras,
    count: u32,
    /// How many addresses have been passed.
    passed: u32,
}

impl Marked {
    fn of<M: Map>(span: Span, extra: Extras) -> Self {
        Self {
            walk: Walk::at::<M>(position_of(span)),
            extra,
            count: span.count.into(),
            passed: 0,
        }
    }

    fn next<M: Map>(&mut self) -> Option<&mut Walk> {
        while self.passed < self.count {
            if self.passed != 0 {
                self.walk.advance::<M>();
            }
            self.passed += self.walk.profile.last_word() + 1 - core::mem::take(&mut self.walk.word);
            if has_extra::<M>(self.walk.job.row, self.extra) {
                return Some(&mut self.walk);
            }
        }
        None
    }
}

/// Puts the new values in their fields, asks the invariants, and puts the old values back. No other
/// hook runs, so a refused request leaves no trace.
#[inline(never)]
fn try_out<M: Map>(map: &mut M, span: Span, values: &Values<'_>) -> Result<(), Exception> {
    let mut notes = [0; NOTE_BYTES];
    let mut old_words = Sink::new(span.table, &mut notes);
    // If this stops early, what it has noted is still taken back.
    let _ = pass(map, span, values, Pass::Try, Some(&mut old_words));
    let noted = old_words.pushed();
    let mut outcome = Ok(());
    for is_undoing in [false, true] {
        let mut marked = Marked::of::<M>(span, Extras::INVARIANT);
        let (mut old_words, mut at) = (Values::new(span.table, &notes, noted as u16), 0);
        while at < noted
            && let Some(walk) = marked.next::<M>()
        {
            for word in (walk.job.words.iter_mut()).take(walk.profile.last_word() as usize + 1) {
                (*word, at) = (old_words.next().unwrap_or(0).to_le_bytes(), at + 1);
            }
            let old = walk.job.bits();
            if walk.exchange(map, Operation::Peek, old) == Ok(old) {
                continue;
            }
            if is_undoing {
                let _ = walk.exchange(map, Operation::Set, old);
            } else if walk.operate(map, Operation::Invariant).is_err() {
                outcome = Err(M::RULES.bad_value);
            }
        }
    }
    outcome
}

/// The hooks run for what was written even if a later value fails.
#[inline(never)]
fn apply_and_announce<M: Map>(
    map: &mut M,
    span: Span,
    values: &Values<'_>,
) -> Result<(), Exception> {
    let mut notes = [0; NOTE_BYTES];
    let mut changes = Sink::new(Table::Coil, &mut notes);
    let outcome = pass(map, span, values, Pass::Apply, Some(&mut changes));
    let count = changes.pushed() as u16;
    let mut marked = Marked::of::<M>(span, Extras::CHANGE_HOOK);
    // No map has this row.
    let mut last_changed = (0xFFFF, 0);
    for is_changed in Values::new(Table::Coil, &notes, count) {
        if let Some(walk) = marked.next::<M>()
            && is_changed != 0
        {
            let here = (walk.job.row, walk.job.element);
            walk.exchange(map, Operation::Changed, hop(last_changed, here).into())?;
            last_changed = here;
        }
    }
    outcome
}
