//! Finding the value at an address, and going on from there a value at a time.

use super::declared::{Map, any_row};
use super::job::{Job, Operation};
use super::lookup::{Flags, Profile, Space};
use crate::{Exception, Span};

/// The first address of a span, with its space.
#[inline]
pub(super) fn position_of(span: Span) -> u32 {
    (Space::from(span.table) as u32) << 16 | u32::from(span.start)
}

/// The last word of the widest value that has all of the `flags`: 0, 1 or 3.
pub(super) const fn widest<M: Map>(flags: Flags) -> u32 {
    any_row::<M>(flags.with(Flags::WIDE)) as u32 + 2 * any_row::<M>(flags.with(Flags::LONG)) as u32
}

pub(super) const fn is_folded<M: Map>() -> bool {
    M::FOLDED.stride != 0
}

/// The number of the last entry that begins at or below `position`, or else 0. It takes O(log n).
pub(super) fn seek<M: Map>(position: u32) -> usize {
    const { &M::FOLDED }.seek(position)
}

/// Follows the entries from `number` towards the position `last`, for as long as they leave no gap
/// and allow one of the `access` flags. It gives the number of the one where that ends.
pub(super) fn follow<M: Map>(mut number: usize, last: u32, access: Flags) -> usize {
    let lookup = const { &M::FOLDED };
    while const { M::LOOKUP.has_links }
        && lookup.begins_by(number + 1, last)
        && lookup.links(number).has(access)
    {
        number += 1;
    }
    number
}

/// One value of a map, and the way to the next.
///
/// It stays in memory, where Cortex-M0 reaches it more cheaply than it spills its few registers.
#[repr(C)]
pub(super) struct Walk {
    pub(super) job: Job,
    pub(super) profile: Profile,
    /// The word of the value at which the walk entered it, counted by address. It is 0 for all later
    /// values, but only a caller that needs that sets it.
    pub(super) word: u32,
    /// How many values follow it in its entry.
    pub(super) more: u32,
    entry: usize,
    /// Its channel, if the map is folded.
    channel: usize,
}

impl Walk {
    /// The value that has `position`. If there is none, the walk has no flags, and any operation
    /// gives exception 2.
    pub(super) fn at<M: Map>(position: u32) -> Self {
        let (position, channel) = const { &M::FOLDED }.fold(position);
        let mut walk = Self {
            job: Job::new(usize::MAX),
            profile: Profile(0),
            word: 0,
            more: 0,
            entry: seek::<M>(position),
            channel,
        };
        if let Some((entry, profile)) = const { &M::FOLDED }.entry(walk.entry) {
            let offset = position.wrapping_sub(entry.position);
            let last_word = profile.last_word() & const { widest::<M>(Flags::NONE) };
            let index = (offset & !last_word) >> (last_word & 1);
            if let Some(more) = entry.more.checked_sub(index)
                && channel <= entry.element
            {
                let first = if is_folded::<M>() {
                    channel
                } else {
                    entry.element
                };
                (walk.job.row, walk.job.element) = (entry.row, first + index as usize);
                (walk.profile, walk.word, walk.more) = (profile, offset & last_word, more);
            }
        }
        walk
    }

    /// Goes to the next value. The span has passed its check, so that follows without a gap.
    #[inline(never)]
    pub(super) fn advance<M: Map>(&mut self) {
        if const { M::LOOKUP.has_more } && self.more != 0 {
            self.more -= 1;
            self.job.element += 1;
            return;
        }
        self.entry += 1;
        if let Some((entry, profile)) = const { &M::FOLDED }.entry(self.entry) {
            let first = if is_folded::<M>() {
                self.channel
            } else {
                entry.element
            };
            (self.job.row, self.job.element) = (entry.row, first);
            (self.profile, self.more) = (profile, entry.more);
        }
    }

    /// Does an `operation` to the value, with the bits that are in the job.
    pub(super) fn operate<M: Map>(
        &mut self,
        map: &mut M,
        operation: Operation,
    ) -> Result<(), Exception> {
        self.job.operation = operation;
        self.serve(map)
    }

    /// Does the job as it stands.
    #[inline(always)]
    pub(super) fn serve<M: Map>(&mut self, map: &mut M) -> Result<(), Exception> {
        let (row, element) = (self.job.row, self.job.element);
        map.serve_at(&mut self.job, row, element)
    }

    /// [`operate`](Self::operate) with `bits`. It gives those that the value had.
    pub(super) fn exchange<M: Map>(
        &mut self,
        map: &mut M,
        operation: Operation,
        bits: u64,
    ) -> Result<u64, Exception> {
        self.job.set_bits(bits);
        self.operate(map, operation).map(|()| self.job.bits())
    }
}
