//! The order of a value's words on the wire, and values that travel in several requests.
//!
//! A value's *wire bits* have its word with the lowest address highest.

use super::declared::{Map, any_row, has_extra};
use super::job::Job;
use super::lookup::{Extras, Flags};
use super::rules::{Memory, holds_words};
use super::walk::Walk;

/// Turns the job's bits from the value's own into its wire bits, or back.
pub(super) fn reorder<M: Map>(walk: &mut Walk) {
    let [lowest, low, high, highest] = &mut walk.job.words;
    if const { any_row::<M>(Flags::LOW_WORD_FIRST.with(Flags::WIDE)) }
        && walk.profile.has(Flags::LOW_WORD_FIRST)
    {
        if const { any_row::<M>(Flags::LONG) } && walk.profile.has(Flags::LONG) {
            (*lowest, *low, *high, *highest) = (*highest, *high, *low, *lowest);
        } else if walk.profile.is_wide() {
            (*lowest, *low) = (*low, *lowest);
        }
    }
    if has_extra::<M>(walk.job.row, Extras::LOW_BYTE_FIRST) {
        for [low, high] in &mut walk.job.words {
            core::mem::swap(low, high);
        }
    }
}

pub(super) fn write_memory<M: Map>(map: &mut M) -> Option<&mut Memory> {
    let has_one = const { holds_words(M::RULES, M::ALL_EXTRAS) };
    map.word_memories().first_mut().filter(|_| has_one)
}

pub(super) fn read_memory<M: Map>(map: &mut M) -> Option<&mut Memory> {
    map.word_memories()
        .last_mut()
        .filter(|_| M::RULES.reads_words)
}

/// Names the value in a [`Memory`]. Its first number is never 0.
const fn identity(job: &Job) -> (u16, u16) {
    (job.row as u16 + 1, job.element as u16)
}

pub(super) fn remember(memory: Option<&mut Memory>, job: &Job) {
    if let Some(memory) = memory {
        let ((row, element), bits) = (identity(job), job.bits());
        let word = |below: u32| (bits >> (16 * below)) as u16;
        *memory = [row, element, word(0), word(1), word(2), word(3)];
    }
}

/// Gives the job the remembered words, if they are those of its value.
pub(super) fn recall(memory: Option<&mut Memory>, job: &mut Job) -> bool {
    match memory {
        Some(&mut [row, element, lowest, low, high, highest])
            if (row, element) == identity(job) =>
        {
            let join = |high: u16, low: u16| u64::from(u32::from(high) << 16 | u32::from(low));
            job.set_bits(join(highest, high) << 32 | join(low, lowest));
            true
        }
        _ => false,
    }
}

/// Empties `memory` if it has the job's value.
pub(super) fn forget(memory: Option<&mut Memory>, job: &Job) {
    if let Some(memory) = memory
        && (memory[0], memory[1]) == identity(job)
    {
        *memory = [0; _];
    }
}
