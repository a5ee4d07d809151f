//! Carrying out requests on a map.
//!
//! Each feature here, in `reading.rs` and in `writing.rs` is behind a constant that says whether the
//! map states it, so a map links and runs only what it states.

use super::declared::{Map, any_row, has_extra};
use super::job::Operation;
use super::lookup::{Extras, Flags, Space};
use super::reading::{read_mapped, read_over_gaps};
use super::walk::{Walk, follow, is_folded, position_of, seek, widest};
use super::writing::{Pass, pass};
use super::{runs, transaction};
use crate::Exception::{self, IllegalAddress};
use crate::{Access, Sink, Span, Values};

/// [`Registers::check`](crate::Registers::check) for a map.
pub fn check<M: Map>(span: Span, access: Access) -> Result<(), Exception> {
    if const { runs::has_lone_arrays::<M>() } {
        return runs::check_lone::<M>(span, access);
    }
    if M::RULES.reads_gaps && access == Access::Read {
        return Ok(());
    }
    let needs_one_of = match access {
        // Any other exception belongs to the execution, after every address is known to exist.
        Access::Read if M::RULES.write_only_read != IllegalAddress => Flags::ACCESS,
        Access::Read => Flags::READABLE,
        Access::Write => Flags::WRITABLE,
    };
    check_addresses::<M>(position_of(span), span.count.into(), needs_one_of)
}

/// The two ends are looked at, and the entries' links speak for all between them.
fn check_addresses<M: Map>(first: u32, count: u32, needs_one_of: Flags) -> Result<(), Exception> {
    if count == 0 {
        return Ok(());
    }
    let (first, channel) = const { &M::FOLDED }.fold(first);
    let (last, number) = (first + count - 1, seek::<M>(first));
    let is_one = count == 1 && const { widest::<M>(Flags::WRITABLE) == 0 };
    let allows =
        |number, position, word| can_end::<M>(number, position, channel, needs_one_of, word);
    if (is_one || allows(number, first, 0))
        && allows(follow::<M>(number, last, needs_one_of), last, 3)
    {
        Ok(())
    } else {
        Err(IllegalAddress)
    }
}

/// Whether the entry with this `number` has `position` in this `channel`, and allows the access. A
/// write must meet a value there at its first word if `word` is 0, and at its last if that is 3.
fn can_end<M: Map>(
    number: usize,
    position: u32,
    channel: usize,
    needs_one_of: Flags,
    word: u32,
) -> bool {
    let Some((entry, profile)) = const { &M::FOLDED }.entry(number) else {
        return false;
    };
    let offset = position.wrapping_sub(entry.position);
    let last_word = profile.last_word() & const { widest::<M>(Flags::NONE) };
    let splits_value = const { widest::<M>(Flags::WRITABLE) != 0 && !M::RULES.writes_words }
        && !needs_one_of.has(Flags::READABLE)
        && (offset ^ word) & last_word != 0
        && !(const { any_row::<M>(Flags::HALF_WRITES) } && profile.has(Flags::HALF_WRITES));
    offset <= entry.reach(last_word)
        && (!is_folded::<M>() || channel <= entry.element)
        && profile.has(needs_one_of)
        && !splits_value
}

/// [`Registers::read`](crate::Registers::read) for a map, and a `span` that has passed its check.
pub fn read<M: Map>(map: &mut M, span: Span, reply: &mut Sink<'_>) -> Result<(), Exception> {
    if const { runs::has_lone_arrays::<M>() } {
        return runs::read_lone(map, span, reply).ok_or(IllegalAddress);
    }
    if M::RULES.reads_gaps {
        read_over_gaps(map, position_of(span), span.count.into(), reply)
    } else {
        read_mapped(map, position_of(span), span.count.into(), reply)
    }
}

/// [`Registers::write`](crate::Registers::write) for a map, and a `span` that has passed its check.
pub fn write<M: Map>(map: &mut M, span: Span, values: Values<'_>) -> Result<(), Exception> {
    if const { runs::has_lone_arrays::<M>() } {
        return runs::write_lone(map, span, values).ok_or(IllegalAddress);
    }
    if const { transaction::is_needed::<M>() } {
        return transaction::write(map, span, &values);
    }
    let mut next = match const { !M::RULES.stops_at_first_failure && M::LOOKUP.can_refuse() } {
        true => Pass::Check,
        false => Pass::Apply,
    };
    loop {
        pass(map, span, &values, next, None)?;
        if next == Pass::Apply {
            return Ok(());
        }
        next = Pass::Apply;
    }
}

/// [`Registers::read_fifo`](crate::Registers::read_fifo) for the queues that a map states.
pub fn read_queue<M: Map>(
    map: &mut M,
    address: u16,
    reply: &mut Sink<'_>,
) -> Result<(), Exception> {
    if const { !M::ALL_EXTRAS.contains(Extras::QUEUE) } {
        return Err(IllegalAddress);
    }
    let mut walk = Walk::at::<M>((Space::Holding as u32) << 16 | u32::from(address));
    if !has_extra::<M>(walk.job.row, Extras::QUEUE) || !walk.profile.has(Flags::READABLE) {
        return Err(IllegalAddress);
    }
    for _ in 0..walk.exchange(map, Operation::Look, 0)? as u16 {
        walk.job.element += 1;
        reply.push(walk.exchange(map, Operation::Look, 0)? as u16);
    }
    Ok(())
}
