//! Has `embassy-boot` swap the slots, with its progress kept in a [`Store`].
//!
//! Left to itself it notes progress in raw flash. It then writes a word again whose write was cut,
//! and trusts what a cut erase leaves of its notes, which can be half a swap that never was. So it
//! gets a stand-in for that flash, whose every change is one commit.

use core::cell::RefCell;

use embassy_boot::{AlignedBuffer, BootLoader, BootLoaderConfig};
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

use super::Layout;
use super::image::BLOCK_LEN;
use super::shared::region;
use super::stage::Stage;
use crate::store::Store;

type Result = core::result::Result<(), NorFlashErrorKind>;

/// Finishes the swap that has come `steps` far, or undoes a finished one. Gives the stage reached.
///
/// `embassy-boot` asserts what [`Layout::check`] has made sure of.
pub(super) fn run<F: NorFlash>(flash: &RefCell<F>, layout: &Layout, steps: u32) -> Option<Stage> {
    let mut state = region(flash, &layout.state);
    let mut notes = Notes {
        store: Store::open(&mut state),
        flash: state,
        stage: Stage::Swap { steps },
        slot_pages: layout.active.len() / F::ERASE_SIZE,
    };
    let mut loader = BootLoader::new(BootLoaderConfig {
        active: region(flash, &layout.active),
        dfu: region(flash, &layout.spare),
        state: &mut notes,
    });
    let mut buffer = AlignedBuffer([0; BLOCK_LEN]);
    loader.prepare_boot(&mut buffer.0).ok()?;
    Some(notes.stage)
}

/// The state partition of `embassy-boot`: a magic word, a word that voids the progress, and a word
/// for each step done.
struct Notes<F> {
    flash: F,
    store: Store,
    stage: Stage,
    slot_pages: usize,
}

const MAGIC_WORD: u32 = 0;
const VOID_WORD: u32 = 1;
const FIRST_STEP_WORD: u32 = 2;
const SWAP_MAGIC: u8 = 0xF0;

impl<F> ErrorType for Notes<F> {
    type Error = NorFlashErrorKind;
}

impl<F: NorFlash> ReadNorFlash for Notes<F> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, word: u32, bytes: &mut [u8]) -> Result {
        bytes.fill(match (self.stage, word) {
            (Stage::Swap { .. }, MAGIC_WORD) => SWAP_MAGIC,
            (Stage::Swap { steps }, FIRST_STEP_WORD..) if word - FIRST_STEP_WORD < steps => 0,
            _ => 0xFF,
        });
        Ok(())
    }

    /// Each page takes two steps there and two back, and the last word is never read.
    fn capacity(&self) -> usize {
        FIRST_STEP_WORD as usize + 4 * self.slot_pages + 1
    }
}

impl<F: NorFlash> NorFlash for Notes<F> {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = 1;

    // After swapping back it voids, erases and writes another magic. The last stands for all three.
    fn erase(&mut self, _: u32, _: u32) -> Result {
        Ok(())
    }

    fn write(&mut self, word: u32, _: &[u8]) -> Result {
        self.stage = match word {
            MAGIC_WORD => Stage::Idle,
            VOID_WORD => return Ok(()),
            _ => Stage::Swap {
                steps: word - FIRST_STEP_WORD + 1,
            },
        };
        let saved = self.stage.save(&mut self.store, &mut self.flash);
        saved.map_err(|_| NorFlashErrorKind::Other)
    }
}
