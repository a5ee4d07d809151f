//! How a bootloader divides the flash.

use core::ops::Range;

use embedded_storage::nor_flash::NorFlash;

use super::image::{BLOCK_LEN, FIRMWARE_OFFSET};
use crate::store::{Region, Store};

/// The state holds the stage, and the receiver's two notes of what is in the spare slot.
const STATE_KEYS: usize = 3;

/// Where things are in the flash, in bytes. Nothing outside these ranges is touched.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layout {
    /// The image that runs.
    pub active: Range<u32>,
    /// The image that is arriving, and later the old one. A page longer than `active`, or more.
    pub spare: Range<u32>,
    /// The bootloader's own [`Store`]: two pages or more.
    pub state: Range<u32>,
}

/// What is wrong with a [`Layout`].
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
}

impl Layout {
    pub(super) fn check<F: NorFlash>(&self, flash: &mut F) -> Result<(), LayoutError> {
        const {
            assert!(
                BLOCK_LEN.is_multiple_of(F::READ_SIZE)
                    && BLOCK_LEN.is_multiple_of(F::WRITE_SIZE)
                    && F::ERASE_SIZE.is_multiple_of(BLOCK_LEN),
                "READ_SIZE and WRITE_SIZE must divide 32, and 32 must divide ERASE_SIZE"
            );
        }
        let (active, spare, state) = (&self.active, &self.spare, &self.state);
        for (range, next) in [(active, spare), (spare, state), (state, active)] {
            let is_edge = |at: u32| at.is_multiple_of(F::ERASE_SIZE as u32);
            let is_inside = !range.is_empty() && range.end as usize <= flash.capacity();
            if !(is_inside && is_edge(range.start) && is_edge(range.end)) {
                return Err(LayoutError::NotWholePages);
            }
            if range.start < next.end && next.start < range.end {
                return Err(LayoutError::Overlap);
            }
        }
        let keys = Store::capacity(&Region::new(flash, state.clone()));
        if active.len() <= FIRMWARE_OFFSET || spare.len() <= active.len() || keys < STATE_KEYS {
            return Err(LayoutError::TooSmall);
        }
        Ok(())
    }
}
