//! Reading the values of a span into a reply.

use super::declared::{Map, any_row};
use super::job::Operation;
use super::lookup::{Flags, Space};
use super::runs;
use super::walk::{Walk, follow, seek, widest};
use super::words::{forget, read_memory, recall, remember, reorder};
use crate::{Exception, Sink};

/// Reads `count` addresses from `position` on, with 0 for each that is not mapped.
pub(super) fn read_over_gaps<M: Map>(
    map: &mut M,
    mut position: u32,
    count: usize,
    reply: &mut Sink<'_>,
) -> Result<(), Exception> {
    let end = position + count as u32;
    while position < end {
        let number = seek::<M>(position);
        let lookup = const { &M::FOLDED };
        let mapped_end = match lookup.entry(follow::<M>(number, end - 1, Flags::ACCESS)) {
            Some((entry, profile)) if lookup.begins_by(number, position) => {
                end.min(entry.position + entry.reach(profile.last_word()) + 1)
            }
            _ => 0,
        };
        if mapped_end > position {
            read_mapped(map, position, (mapped_end - position) as usize, reply)?;
            position = mapped_end;
        } else {
            reply.push(0);
            position += 1;
        }
    }
    Ok(())
}

/// Reads `count` addresses from `position` on, which are all mapped.
pub(super) fn read_mapped<M: Map>(
    map: &mut M,
    position: u32,
    count: usize,
    reply: &mut Sink<'_>,
) -> Result<(), Exception> {
    let widest = const { widest::<M>(Flags::NONE) as usize };
    let walk = &mut Walk::at::<M>(position);
    // A caller may ask for bits as words, and those take the way of single values.
    let has_runs = const { runs::has_long::<M>(Flags::RUN) }
        && reply.holds_bits() == (position >> 16 < Space::Holding as u32);
    // The words of a value that are still to come are its lower ones.
    let mut below = (walk.profile.last_word() - walk.word) as usize & widest;
    // Registers go straight into the frame. Bits have no pairs, and are counted instead.
    let (mut pairs, mut bits) = match reply.holds_bits() {
        true => ([].iter_mut(), Some((reply, count))),
        false => (reply.next_pairs(count).iter_mut(), None),
    };
    if count == 0 {
        return Ok(());
    }
    loop {
        'value: {
            if has_runs && walk.profile.has(Flags::RUN) {
                if let Some((reply, left)) = &mut bits {
                    *left = runs::read_bits(map, walk, *left, reply);
                    if *left != 0 {
                        break 'value;
                    }
                } else {
                    pairs = runs::read_words(map, walk, pairs);
                    if pairs.len() != 0 {
                        break 'value;
                    }
                }
                return Ok(());
            }
            fetch(map, walk, pairs.len())?;
            if pairs.len() != 0 {
                while let (Some(&word), Some([high, low])) =
                    (walk.job.words.get(below), pairs.next())
                {
                    (*high, *low) = (word[1], word[0]);
                    if pairs.len() == 0 {
                        break;
                    } else if below == 0 {
                        break 'value;
                    }
                    below -= 1;
                }
                return Ok(());
            }
            let Some((reply, left)) = &mut bits else {
                return Ok(());
            };
            reply.push_bit(walk.job.word() != 0);
            *left -= 1;
            if *left == 0 {
                return Ok(());
            }
        }
        walk.advance::<M>();
        below = walk.profile.last_word() as usize & widest;
        if const { M::RULES.reads_words || has_wide_effects::<M>() } {
            walk.word = 0;
        }
    }
}

/// Whether a read can begin past the first word of a value that has a hook for that word.
const fn has_wide_effects<M: Map>() -> bool {
    any_row::<M>(Flags::WIDE.with(Flags::BEFORE_READ_HOOK))
        || any_row::<M>(Flags::WIDE.with(Flags::AFTER_READ_HOOK))
}

/// Puts the wire bits of the whole value in the job. The reply has `room` for so many more words.
fn fetch<M: Map>(map: &mut M, walk: &mut Walk, room: usize) -> Result<(), Exception> {
    if const { M::RULES.reads_gaps || M::LOOKUP.has_write_only() }
        && !walk.profile.has(Flags::READABLE)
    {
        if !M::RULES.reads_gaps {
            return Err(M::RULES.write_only_read);
        }
        walk.job.set_bits(0);
        return Ok(());
    }
    let is_first = walk.word == 0;
    if is_first || !recall(read_memory(map), &mut walk.job) {
        // A walk begins with `Read`, and its operation needs setting only where another may come.
        if const { has_wide_effects::<M>() } {
            walk.job.operation = if is_first {
                Operation::Read
            } else {
                Operation::Look
            };
        }
        let outcome = walk.serve(map);
        if const { any_row::<M>(Flags::READ_HOOK) } {
            outcome?;
        }
        reorder::<M>(walk);
    }
    if M::RULES.reads_words && walk.profile.is_wide() {
        if room > (walk.profile.last_word() - walk.word) as usize {
            forget(read_memory(map), &walk.job);
        } else if is_first {
            remember(read_memory(map), &walk.job);
        }
    }
    Ok(())
}
