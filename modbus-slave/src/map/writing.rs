//! One pass over a write request: its words are gathered into values, and each is checked, tried
//! or written.

use super::declared::{Map, any_row, has_extra};
use super::job::Operation;
use super::lookup::{Extras, Flags, Space};
use super::runs;
use super::slots::Written;
use super::walk::{Walk, position_of, widest};
use super::words::{forget, read_memory, recall, remember, reorder, write_memory};
use crate::Exception::{self, IllegalAddress, IllegalValue};
use crate::{Sink, Span, Values};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Pass {
    /// Asks the guards, ranges, types and `check` hooks.
    Check,
    /// Writes. For each value with a change hook, it notes whether that is due.
    Apply,
    /// Puts each value that an invariant sees in its field, past its hooks, and notes the old words.
    Try,
}

pub(super) fn pass<M: Map>(
    map: &mut M,
    span: Span,
    values: &Values<'_>,
    pass: Pass,
    mut notes: Option<&mut Sink<'_>>,
) -> Result<(), Exception> {
    let widest = const { widest::<M>(Flags::WRITABLE) };
    let has_runs =
        const { runs::has_long_in::<M>(Space::Holding, Flags::RUN.with(Flags::WRITABLE)) };
    // A check in the pass that writes would see a half-changed map, and could refuse half a request.
    let checks = pass == Pass::Check || pass == Pass::Apply && M::RULES.stops_at_first_failure;
    let walk = &mut Walk::at::<M>(position_of(span));
    if const { only_writes::<M>() } {
        walk.job.operation = Operation::Write;
    }
    let mut position = position_of(span) - walk.word;
    // Wide values and runs come straight from the frame's bytes. In a map without them, and for bits,
    // the values are taken by their numbers.
    let count = usize::from(span.count);
    let takes_pairs = widest != 0 || has_runs;
    let (mut pairs, mut number) = match takes_pairs && !values.holds_bits() {
        true => (values.pairs(count).ok_or(IllegalValue)?, count),
        false => (&[][..], 0),
    };
    loop {
        let mut is_whole = true;
        if pairs.is_empty() {
            if number == count {
                return Ok(());
            }
            walk.job.set_word(if takes_pairs {
                values.bit(number)
            } else {
                values.get(number)
            });
            number += 1;
        } else if has_runs
            && !span.table.holds_bits()
            && walk.profile.is_stored_whole()
            && !(checks && const { &M::LOOKUP }.has_range(walk.profile))
        {
            position += walk.more + 1;
            pairs = runs::write_words(map, walk, pairs.iter(), pass == Pass::Apply).as_slice();
            walk.advance::<M>();
            continue;
        } else if const { takes_parts::<M>() }
            && (walk.word != 0 || pairs.len() <= walk.profile.last_word() as usize)
        {
            is_whole = gather_part(map, walk, &mut pairs)?;
        } else {
            let [lowest, low, high, highest] = &mut walk.job.words;
            if widest == 0 || !walk.profile.is_wide() {
                take(lowest, &mut pairs);
            } else {
                if widest == 3 && walk.profile.has(Flags::LONG) {
                    take_two(highest, high, &mut pairs);
                }
                take_two(low, lowest, &mut pairs);
            }
        }
        if is_whole {
            reorder::<M>(walk);
        }
        if checks {
            check(map, walk, is_whole)?;
        }
        if pass == Pass::Apply {
            let is_watched = has_extra::<M>(walk.job.row, Extras::CHANGE_HOOK);
            let before = is_watched.then(|| look(map, walk));
            if is_whole {
                apply(map, walk, position)?;
            } else {
                remember(write_memory(map), &walk.job);
            }
            if is_watched && let Some(changes) = &mut notes {
                changes.push((Some(look(map, walk)) != before).into());
            }
        } else if has_extra::<M>(walk.job.row, Extras::INVARIANT)
            && let Some(old_words) = &mut notes
        {
            try_out(map, walk, is_whole, old_words);
        }
        position += (walk.profile.last_word() & widest) + 1;
        walk.advance::<M>();
    }
}

#[inline(always)]
fn take(word: &mut [u8; 2], pairs: &mut &[[u8; 2]]) {
    if let &[[high, low], ref rest @ ..] = *pairs {
        (word[1], word[0], *pairs) = (high, low, rest);
    }
}

#[inline(always)]
fn take_two(first: &mut [u8; 2], second: &mut [u8; 2], pairs: &mut &[[u8; 2]]) {
    if pairs.len() < 2 {
        *pairs = &[];
    }
    take(first, pairs);
    take(second, pairs);
}

/// Whether `Write` is all that a pass asks of the fields, and it cannot fail.
const fn only_writes<M: Map>() -> bool {
    !any_row::<M>(Flags::WRITE_CODE) && !takes_parts::<M>()
}

/// Whether a request may cover only some words of a value.
const fn takes_parts<M: Map>() -> bool {
    M::RULES.writes_words && any_row::<M>(Flags::WRITABLE.with(Flags::WIDE))
        || any_row::<M>(Flags::WRITABLE.with(Flags::WIDE).with(Flags::HALF_WRITES))
}

/// Gathers a value of which the request covers only some words. Returns whether the others make it
/// whole, or else it is to be held for its last word.
fn gather_part<M: Map>(
    map: &mut M,
    walk: &mut Walk,
    pairs: &mut &[[u8; 2]],
) -> Result<bool, Exception> {
    let holds = M::RULES.writes_words || has_extra::<M>(walk.job.row, Extras::HOLDS_WORDS);
    // The last word is never among the held ones, so its place has their number.
    if walk.word == 0 && holds {
        walk.job.set_bits(0);
    } else if recall(write_memory(map), &mut walk.job) && u32::from(walk.job.word()) >= walk.word {
    } else if walk.profile.has(Flags::HALF_WRITES) {
        walk.operate(map, Operation::Look)?;
        reorder::<M>(walk);
    } else {
        return Err(IllegalAddress);
    }
    let end = walk.word + pairs.len() as u32;
    let later = (walk.profile.last_word() - core::mem::take(&mut walk.word)) as usize + 1;
    for word in walk.job.words.iter_mut().take(later).rev() {
        take(word, pairs);
    }
    let is_held = holds && end <= walk.profile.last_word();
    if is_held {
        walk.job.set_word(end as u16);
    }
    Ok(!is_held)
}

/// The job's bits. Those past the map's widest writes are left out, and so is the code for them.
fn new_bits<M: Map>(walk: &Walk) -> u64 {
    walk.job.bits() & const { u64::MAX >> (48 - 16 * widest::<M>(Flags::WRITABLE)) }
}

/// Does an `operation`, and leaves the new bits in the job.
#[inline(always)]
fn ask<M: Map>(map: &mut M, walk: &mut Walk, operation: Operation) -> Result<(), Exception> {
    let new = new_bits::<M>(walk);
    let outcome = walk.operate(map, operation);
    match const { widest::<M>(Flags::WRITABLE) } {
        0 => walk.job.set_word(new as u16),
        1 => walk.job.set_low(new as u32),
        _ => walk.job.set_bits(new),
    }
    outcome
}

fn check<M: Map>(map: &mut M, walk: &mut Walk, is_whole: bool) -> Result<(), Exception> {
    let has_code = const { any_row::<M>(Flags::WRITE_CODE) } && walk.profile.has(Flags::WRITE_CODE);
    if const { M::ALL_EXTRAS.contains(Extras::GUARD) } && has_code {
        ask(map, walk, Operation::Guard)?;
    }
    if is_whole && !is_in_range::<M>(walk) {
        return Err(M::RULES.bad_value);
    }
    if !(is_whole && has_code) {
        return Ok(());
    }
    match ask(map, walk, Operation::Check) {
        Err(IllegalValue) => Err(M::RULES.bad_value),
        other => other,
    }
}

/// Whether the job's bits are within the value's range.
#[inline(never)]
pub(super) fn is_in_range<M: Map>(walk: &Walk) -> bool {
    const { &M::LOOKUP }.admits(walk.profile, &walk.job)
}

/// Writes the value whose first word has `position`.
fn apply<M: Map>(map: &mut M, walk: &mut Walk, position: u32) -> Result<(), Exception> {
    forget(write_memory(map), &walk.job);
    forget(read_memory(map), &walk.job);
    let new = new_bits::<M>(walk);
    let outcome = if const { only_writes::<M>() } {
        walk.serve(map).or(Ok(()))
    } else {
        walk.operate(map, Operation::Write)
    };
    // A setting must be stored even if the map held that value already. The note follows the hooks,
    // since one may replace the whole map.
    if M::WRITTEN_WORDS != 0
        && walk.profile.has(Flags::KEPT)
        && !has_extra::<M>(walk.job.row, Extras::RETAINED)
    {
        if walk.profile.has(Flags::WRITE_HOOK) {
            *map.unsaved() = true;
        }
        outcome?;
        if new_bits::<M>(walk) != new {
            Written::note_new_value(map.written());
        }
        let last_word = walk.profile.last_word() & const { widest::<M>(Flags::WRITABLE) };
        Written::note(map.written(), M::LINKED_SLOTS, position, last_word);
    }
    outcome
}

/// The value as a master would read it. The job keeps its bits.
fn look<M: Map>(map: &mut M, walk: &mut Walk) -> Result<u64, Exception> {
    let new = walk.job.bits();
    let bits = walk.exchange(map, Operation::Look, 0);
    walk.job.set_bits(new);
    bits
}

fn try_out<M: Map>(map: &mut M, walk: &mut Walk, is_whole: bool, old_words: &mut Sink<'_>) {
    let new = walk.job.bits();
    // The words that the value does not have stay as they are, and so compare equal.
    let old = walk.exchange(map, Operation::Peek, new).unwrap_or(0);
    for &word in walk
        .job
        .words
        .iter()
        .take(walk.profile.last_word() as usize + 1)
    {
        old_words.push(u16::from_le_bytes(word));
    }
    // A value that its type would not take back is left as it is.
    if is_whole && new != old && walk.operate(map, Operation::Set).is_ok() {
        let _ = walk.exchange(map, Operation::Set, new);
    }
}
