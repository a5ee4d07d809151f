//! The layout with two slots, as a transfer sees it.

use embedded_storage::nor_flash::NorFlash;

use super::image::Header;
use super::layout::{Layout, LayoutError};
use super::memory::Memory;
use super::notes::{FLOOR_KEY, LEN_KEY, Notes, Stage, VERSION_KEY};
use super::slots::{Boot, Scheme, Survey};
use super::stage::ID_KEY;
use super::swap::Swap;
use super::verify::Verifier;
use crate::store::Error;

/// The stage at which the next reset leaves the spare slot alone.
fn resting_stage<F: NorFlash>(notes: &mut Notes<'_, F>) -> Stage {
    if notes.is_confirmed() {
        Stage::Idle
    } else {
        Stage::Retry
    }
}

impl Scheme for Layout {
    const IS_IN_PLACE: bool = false;

    fn check<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), LayoutError> {
        self.validate(memory)
    }

    fn room(&self) -> u32 {
        self.active.len() as u32
    }

    fn inbox(&self) -> u32 {
        self.spare.start
    }

    fn prepare<F: NorFlash>(
        &self,
        memory: &mut Memory<F>,
        verifier: &mut impl Verifier<F>,
    ) -> Boot {
        Swap::new(Notes::open(memory, self)).prepare(verifier)
    }

    fn defer_transfer<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), Error> {
        let mut notes = Notes::open(memory, self);
        match notes.stage() {
            Stage::Idle => notes.save(&[Stage::Transfer.pair()]),
            Stage::Retry => notes.save(&[Stage::Alone.pair()]),
            _ => Ok(()),
        }
    }

    fn survey<F: NorFlash>(&self, memory: &mut Memory<F>) -> Survey {
        let mut notes = Notes::open(memory, self);
        Survey {
            station: notes.station(),
            floor: notes.floor(),
            installed_version: notes.installed().as_ref().map_or(0, Header::version),
        }
    }

    fn installed<F: NorFlash>(&self, memory: &mut Memory<F>) -> Option<Header> {
        memory.whole_image(self.active.start, self.room())
    }

    fn begin<F: NorFlash>(&self, memory: &mut Memory<F>, header: &Header) -> Result<u32, Error> {
        let mut notes = Notes::open(memory, self);
        let mut len = notes.get(LEN_KEY);
        if notes.get(ID_KEY) != header.id()
            || len > header.image_len()
            || notes.stage() == Stage::Lost
        {
            len = 0;
        }
        // This also takes back an image that was accepted, before it is overwritten.
        let pairs = [
            resting_stage(&mut notes).pair(),
            (ID_KEY, header.id()),
            (LEN_KEY, len),
            (VERSION_KEY, header.version()),
            (FLOOR_KEY, notes.floor()),
        ];
        notes.save_with(&pairs, 2).map(|()| len)
    }

    fn advance<F: NorFlash>(&self, memory: &mut Memory<F>, len: u32) -> Result<(), Error> {
        let mut notes = Notes::open(memory, self);
        let stage = resting_stage(&mut notes);
        notes.save(&[stage.pair(), (LEN_KEY, len)])
    }

    /// A good copy of the image must not resume after a bad one's bytes. If this fails it does,
    /// and is refused in its turn.
    fn discard<F: NorFlash>(&self, memory: &mut Memory<F>) {
        let _ = self.advance(memory, 0);
    }

    fn accept<F: NorFlash>(&self, memory: &mut Memory<F>, header: &Header) -> Result<(), Error> {
        let mut notes = Notes::open(memory, self);
        // A rollback must never lead to an image that has failed its own trial.
        let stage = if notes.is_confirmed() {
            Stage::Swap { steps: 0 }
        } else {
            Stage::Install
        };
        let pairs = [
            stage.pair(),
            (ID_KEY, header.id()),
            (LEN_KEY, 0),
            (VERSION_KEY, header.version()),
        ];
        notes.save_with(&pairs, 1)
    }
}
