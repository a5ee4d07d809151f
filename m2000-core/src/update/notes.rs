//! The state of a bootloader with two slots, in a settings store.

use embedded_storage::nor_flash::NorFlash;

use super::block::{BLOCK, EMPTY_BLOCK};
use super::image::Header;
use super::layout::Layout;
use super::memory::Memory;
use super::stage::{self, ID_KEY, IDLE, STAGE_KEY, STATION_KEYS, TRANSFER, WITNESS_KEYS};
use super::station::Station;
use crate::store::{Condition, Error, Region, Store};

/// How many bytes of the arriving image lie in finished sectors of the spare slot.
pub(super) const LEN_KEY: u32 = 2;
/// These two are kept only if older versions are refused: the lowest version that is taken, and
/// the version of the image at [`ID_KEY`].
pub(super) const FLOOR_KEY: u32 = 7;
pub(super) const VERSION_KEY: u32 = 8;

const FIRST_STEP: u32 = 2;
const RESTORE: u32 = 0x4000_0000;
const INSTALL: u32 = 0x8000_0000;
const ALONE: u32 = INSTALL + 1;
const RETRY: u32 = INSTALL + 2;

/// How a seal of the store begins, on flash that erases to 00h.
const INVERTED_SEAL: u32 = !0xFFFF_02FD;

/// What the next reset is to do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// Start the firmware, which is confirmed.
    Idle,
    /// Wait for an image.
    Transfer,
    /// Go on swapping the slots, of which `steps` are done. If that is all, the trial has failed.
    Swap { steps: u32 },
    /// Copy the old image back, but for the first `kept` pages, which the swap had not reached.
    Restore { kept: u32 },
    /// Copy the spare slot's image over the active one, which is not worth keeping.
    Install,
    /// A trial has failed that has no known backup.
    Alone,
    /// Give the active image another trial.
    Retry,
    /// The store is damaged. This is never saved.
    Lost,
}

impl Stage {
    pub(super) const fn pair(self) -> (u32, u32) {
        let value = match self {
            Self::Idle => IDLE,
            Self::Transfer => TRANSFER,
            Self::Swap { steps } => FIRST_STEP + steps,
            Self::Restore { kept } => RESTORE + kept,
            Self::Install => INSTALL,
            Self::Alone => ALONE,
            Self::Retry | Self::Lost => RETRY,
        };
        (STAGE_KEY, value)
    }
}

/// The store, open, with the flash that it speaks of.
pub(super) struct Notes<'a, F> {
    pub(super) memory: &'a mut Memory<F>,
    pub(super) layout: &'a Layout,
    store: Store,
}

impl<'a, F: NorFlash> Notes<'a, F> {
    #[inline(never)]
    pub(super) fn open(memory: &'a mut Memory<F>, layout: &'a Layout) -> Self {
        let store = Store::open(&mut Region::new(&mut memory.flash, layout.state.clone()));
        Self {
            memory,
            layout,
            store,
        }
    }

    /// 0 if there is no value. A damaged store may give an earlier one.
    #[inline(never)]
    pub(super) fn get(&mut self, key: u32) -> u32 {
        let mut state = Region::new(&mut self.memory.flash, self.layout.state.clone());
        self.store.get(&mut state, key).ok().flatten().unwrap_or(0)
    }

    /// Writes nothing if the values are there, unless a cut write has left them in doubt. So to
    /// save a stage before acting on it makes sure that no later start reads an earlier one.
    #[inline(never)]
    pub(super) fn save(&mut self, pairs: &[(u32, u32)]) -> Result<(), Error> {
        let mut state = Region::new(&mut self.memory.flash, self.layout.state.clone());
        stage::commit(&mut self.store, &mut state, pairs)
    }

    /// The same, but the last `versions` pairs only if older versions are refused.
    pub(super) fn save_with(&mut self, pairs: &[(u32, u32)], versions: usize) -> Result<(), Error> {
        let unneeded = versions * usize::from(!self.memory.options.refuses_older);
        self.save(pairs.get(..pairs.len() - unneeded).unwrap_or(pairs))
    }

    /// Saves a stage at which the slots change, so that no transfer can be resumed.
    pub(super) fn enter(&mut self, stage: Stage) -> Result<(), Error> {
        self.save(&[stage.pair(), (LEN_KEY, 0)])
    }

    pub(super) fn stage(&mut self) -> Stage {
        match self.store.condition() {
            Condition::Good => {}
            Condition::Blank => return Stage::Idle,
            // On flash that erases to 00h, a store whose first cell is damaged looks foreign.
            Condition::Foreign if !self.has_cell(|key, _| key == INVERTED_SEAL) => {
                return Stage::Idle;
            }
            _ => return Stage::Lost,
        }
        match self.get(STAGE_KEY) {
            IDLE => Stage::Idle,
            TRANSFER => Stage::Transfer,
            value @ FIRST_STEP..RESTORE => Stage::Swap {
                steps: value - FIRST_STEP,
            },
            value @ RESTORE..INSTALL => Stage::Restore {
                kept: value - RESTORE,
            },
            INSTALL => Stage::Install,
            ALONE => Stage::Alone,
            _ => Stage::Retry,
        }
    }

    /// Whether the active image is a confirmed one. It is asked only between swaps.
    pub(super) fn is_confirmed(&mut self) -> bool {
        match self.stage() {
            Stage::Idle | Stage::Transfer | Stage::Swap { steps: 0 } => true,
            Stage::Lost => self.installed().is_some_and(|header| {
                let id = header.id();
                let is_witness = |key, value| WITNESS_KEYS.contains(&key) && value == id;
                self.has_cell(|key, value| is_witness(key, value) || is_witness(!key, !value))
            }),
            _ => false,
        }
    }

    /// Whether nothing was ever stored, as when a probe has written the module.
    pub(super) fn is_unused(&mut self) -> bool {
        self.store.condition() != Condition::Good && self.stage() == Stage::Idle
    }

    /// Notes that the active image, which has this header, is confirmed.
    pub(super) fn rest(&mut self, header: &Header) -> Result<(), Error> {
        let [first, second] = WITNESS_KEYS;
        let is_sound = self.store.condition() == Condition::Good;
        let pairs = [
            Stage::Idle.pair(),
            (LEN_KEY, if is_sound { self.get(LEN_KEY) } else { 0 }),
            (first, header.id()),
            (second, header.id()),
            (FLOOR_KEY, self.floor_with(header)),
        ];
        self.save_with(&pairs, 1)
    }

    /// The lowest version that may be taken.
    pub(super) fn floor(&mut self) -> u32 {
        if self.memory.options.refuses_older
            && self.is_confirmed()
            && let Some(header) = self.installed()
        {
            return self.floor_with(&header);
        }
        self.get(FLOOR_KEY)
    }

    /// No CRC covers a header in flash, and a bit that flipped in its version would raise the
    /// floor for good. So that is used only for an image of which the store knows nothing.
    fn floor_with(&mut self, confirmed: &Header) -> u32 {
        let [witness, _] = WITNESS_KEYS;
        let version = if confirmed.id() == self.get(ID_KEY) {
            self.get(VERSION_KEY)
        } else if confirmed.id() == self.get(witness) {
            0
        } else {
            confirmed.version()
        };
        version.max(self.get(FLOOR_KEY))
    }

    pub(super) fn station(&mut self) -> Station {
        let [format, baud] = STATION_KEYS.map(|key| self.get(key));
        let is_sound = self.store.condition() == Condition::Good;
        if is_sound {
            Station { format, baud }
        } else {
            Station::NONE
        }
    }

    /// A running firmware may be given another address, and its old one may go to another module.
    pub(super) fn forget_station(&mut self) {
        let [format, _] = STATION_KEYS;
        if self.get(format) != 0 {
            let _ = self.save(&[(format, 0)]);
        }
    }

    pub(super) fn room(&self) -> u32 {
        self.layout.active.len() as u32
    }

    pub(super) fn installed(&mut self) -> Option<Header> {
        self.memory
            .whole_image(self.layout.active.start, self.room())
    }

    /// Searches the store's cells, each a key and a value, whatever its checksums say.
    fn has_cell(&mut self, is_wanted: impl Fn(u32, u32) -> bool) -> bool {
        let state = &self.layout.state;
        (state.start / BLOCK..state.end / BLOCK).any(|index| {
            let mut block = EMPTY_BLOCK;
            let is_read = self.memory.flash.read(index * BLOCK, &mut block.0).is_ok();
            let mut cells = block.0.as_chunks::<4>().0.as_chunks().0.iter();
            is_read
                && cells.any(|&[key, value]| {
                    is_wanted(u32::from_le_bytes(key), u32::from_le_bytes(value))
                })
        })
    }
}
