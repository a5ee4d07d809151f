//! How a bootloader divides the flash.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;

use super::block::assert_blocks_fit;
use super::ledger::{RECORD_SPACE, half};
use super::memory::Memory;
use crate::store::{Region, Store};

/// How many keys the state of two slots holds: always, and at most.
const USUAL_KEYS: usize = 5;
const MOST_KEYS: usize = 9;

/// Two slots: an image arrives beside the old one, which comes back if the new one fails.
///
/// The ranges are in bytes, and nothing outside them is touched. Where sectors differ in size, the
/// largest in either slot counts as a page: both must divide into such pages at the edges of sectors.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layout {
    /// The image that runs.
    pub active: Range<u32>,
    /// The image that is arriving, and later the old one. A page longer than `active`, or more.
    pub spare: Range<u32>,
    /// The bootloader's own [`Store`]: two or more sectors of the flash's `ERASE_SIZE`.
    pub state: Range<u32>,
}

/// One slot: an image is written over the old one, so nothing can be rolled back. Until a whole,
/// checked image is there, the bootloader waits for one.
///
/// The ranges are in bytes, and nothing outside them is touched. The firmware takes its calls from
/// [`one_slot`](super::one_slot).
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct OneSlot {
    /// The image.
    pub active: Range<u32>,
    /// The bootloader's state: two equal halves of whole sectors, each of 96 bytes or more.
    pub state: Range<u32>,
}

/// What is wrong with a [`Layout`] or a [`OneSlot`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum LayoutError {
    /// A range is empty, is not made of whole pages, or ends outside the flash.
    NotWholePages,
    /// Two ranges overlap.
    Overlap,
    /// `active` has no room for any firmware, `spare` is not longer, or `state` is too short.
    TooSmall,
    /// The firmware's offset is not a power of two from 512 to 65,536.
    FirmwareOffset,
}

impl Layout {
    pub(super) fn validate<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), LayoutError> {
        let (active, spare, state) = (&self.active, &self.spare, &self.state);
        for (range, next) in [(active, spare), (spare, state), (state, active)] {
            check_range(memory, range, next)?;
        }
        let (page, room) = (self.page(memory), active.len() as u32);
        let has_edges = |start: u32, len: u32, step: u32| {
            let edges = len.checked_div(step).unwrap_or(0);
            edges * step == len
                && (0..=edges).all(|index| memory.is_edge(start.saturating_add(index * step)))
        };
        let spare_len = room.saturating_add(page).min(spare.len() as u32);
        if !(has_edges(active.start, room, page)
            && has_edges(spare.start, spare_len, page)
            && has_edges(state.start, state.len() as u32, F::ERASE_SIZE as u32))
        {
            return Err(LayoutError::NotWholePages);
        }
        let keys = if memory.options.refuses_older {
            MOST_KEYS
        } else {
            USUAL_KEYS
        };
        let capacity = Store::capacity(&Region::new(&mut memory.flash, state.clone()));
        if spare_len <= room || capacity < keys {
            return Err(LayoutError::TooSmall);
        }
        check_options(memory, active)
    }

    /// The bytes that are swapped at once: the largest sector of either slot.
    pub(super) fn page<F: NorFlash>(&self, memory: &Memory<F>) -> u32 {
        let mut largest = F::ERASE_SIZE as u32;
        for slot in [&self.active, &self.spare] {
            for index in slot.start / F::ERASE_SIZE as u32..slot.end / F::ERASE_SIZE as u32 {
                largest = largest.max(memory.sector(index * F::ERASE_SIZE as u32).len() as u32);
            }
        }
        largest
    }
}

impl OneSlot {
    // Inlined, the check of a constant layout takes no flash.
    #[inline(always)]
    pub(super) fn validate<F: NorFlash>(&self, memory: &Memory<F>) -> Result<(), LayoutError> {
        check_range(memory, &self.active, &self.state)?;
        check_range(memory, &self.state, &self.active)?;
        let first = half(&self.state, 0);
        if first.end - first.start < RECORD_SPACE || !memory.is_edge(first.end) {
            return Err(LayoutError::TooSmall);
        }
        check_options(memory, &self.active)
    }
}

#[inline(always)]
fn check_range<F: NorFlash>(
    memory: &Memory<F>,
    range: &Range<u32>,
    other: &Range<u32>,
) -> Result<(), LayoutError> {
    const { assert_blocks_fit::<F>() }
    let is_inside = range.start < range.end && range.end as usize <= memory.flash.capacity();
    if !(is_inside && memory.is_edge(range.start) && memory.is_edge(range.end)) {
        return Err(LayoutError::NotWholePages);
    }
    if range.start < other.end && other.start < range.end {
        return Err(LayoutError::Overlap);
    }
    Ok(())
}

#[inline(always)]
fn check_options<F: NorFlash>(memory: &Memory<F>, active: &Range<u32>) -> Result<(), LayoutError> {
    let options = &memory.options;
    for &size in options.sectors {
        if size == 0 || !size.is_multiple_of(F::ERASE_SIZE as u32) {
            return Err(LayoutError::NotWholePages);
        }
    }
    if !options.placement.has_possible_offset() {
        return Err(LayoutError::FirmwareOffset);
    }
    if active.end - active.start <= options.placement.firmware_offset {
        return Err(LayoutError::TooSmall);
    }
    Ok(())
}
