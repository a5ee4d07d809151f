//! What the next reset is to do. Old bootloaders meet new firmware, so these numbers never change.

use embedded_storage::nor_flash::NorFlash;

use crate::store::{Error, Store};

const KEY: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Start the firmware.
    Idle,
    /// Wait for an image.
    Transfer,
    /// Go on swapping the slots, or swap them back if that is done. `steps` pages are copied.
    Swap { steps: u32 },
}

impl Stage {
    pub(super) fn load(store: &Store, flash: &mut impl NorFlash) -> Result<Self, Error> {
        // A damaged store gives an earlier stage, and to repeat a swap would wreck both images.
        let value = store.get(flash, KEY)?;
        Ok(match value.filter(|_| store.condition().is_sound()) {
            None | Some(0) => Self::Idle,
            Some(1) => Self::Transfer,
            Some(value) => Self::Swap { steps: value - 2 },
        })
    }

    pub(super) const fn pair(self) -> (u32, u32) {
        match self {
            Self::Idle => (KEY, 0),
            Self::Transfer => (KEY, 1),
            Self::Swap { steps } => (KEY, steps.saturating_add(2)),
        }
    }

    pub(super) fn save(self, store: &mut Store, flash: &mut impl NorFlash) -> Result<(), Error> {
        store.commit(flash, [self.pair()].iter().copied())
    }
}

/// Ends the running firmware's trial, so that it stays. It writes nothing if there is no trial.
pub fn confirm(state: &mut impl NorFlash) -> Result<(), Error> {
    let mut store = Store::open(state);
    match Stage::load(&store, state)? {
        Stage::Swap { .. } => Stage::Idle.save(&mut store, state),
        _ => Ok(()),
    }
}

/// Makes the bootloader wait for an image after the next reset.
///
/// It also [confirms](confirm) the running firmware, which has just shown that it can be replaced.
pub fn request_transfer(state: &mut impl NorFlash) -> Result<(), Error> {
    Stage::Transfer.save(&mut Store::open(state), state)
}
