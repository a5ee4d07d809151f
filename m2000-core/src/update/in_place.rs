//! The layout with one slot.
//!
//! The ledger says that the slot is being written before its first sector is erased, and says
//! otherwise only once the image there has been checked.

use embedded_storage::nor_flash::NorFlash;

use super::image::Header;
use super::layout::{LayoutError, OneSlot};
use super::ledger::{IDLE, Ledger, TRANSFER, UNTRIED, WRITING};
use super::memory::Memory;
use super::slots::{Boot, Scheme, Survey};
use super::station::Station;
use super::verify::Verifier;
use crate::store::Error;

/// The third trial. No more follow it, since each takes two erases of the state.
const LAST_TRIAL: u32 = UNTRIED + 5;

impl OneSlot {
    /// Gives the ledger, and the version of the image that may be started.
    #[inline(never)]
    fn look<F: NorFlash>(&self, memory: &mut Memory<F>) -> (Ledger, Option<u32>) {
        let ledger = Ledger::load(&mut memory.flash, &self.state);
        let image = memory.whole_image(self.active.start, self.room());
        let version = image.as_ref().map(Header::version);
        (ledger, version.filter(|_| ledger.stage != WRITING))
    }

    #[inline(always)]
    fn save<F: NorFlash>(&self, memory: &mut Memory<F>, ledger: &mut Ledger) -> Result<(), Error> {
        ledger.save(&mut memory.flash, &self.state)
    }
}

/// An image that a probe has written was never on trial, so its own header gives the floor.
fn floor(ledger: &Ledger, installed: Option<u32>) -> u32 {
    match installed {
        Some(version) if ledger.floor == 0 && !ledger.is_on_trial() => version,
        _ => ledger.floor,
    }
}

impl Scheme for OneSlot {
    const IS_IN_PLACE: bool = true;

    #[inline(always)]
    fn check<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), LayoutError> {
        self.validate(memory)
    }

    fn room(&self) -> u32 {
        self.active.end - self.active.start
    }

    fn inbox(&self) -> u32 {
        self.active.start
    }

    fn prepare<F: NorFlash>(&self, memory: &mut Memory<F>, _: &mut impl Verifier<F>) -> Boot {
        let (mut ledger, installed) = self.look(memory);
        let (stage, floor) = (ledger.stage, floor(&ledger, installed));
        if installed.is_none() || stage >= LAST_TRIAL {
            return Boot::Transfer;
        }
        let mut boot = Boot::Transfer;
        match stage {
            IDLE => {
                let is_floor_new = memory.options.refuses_older && floor != ledger.floor;
                if !is_floor_new && ledger.station.format == 0 {
                    return Boot::Start;
                }
                (boot, ledger.station) = (Boot::Start, Station::NONE);
            }
            TRANSFER => ledger.stage = IDLE,
            _ => {
                ledger.stage += 1;
                if stage.is_multiple_of(2) {
                    boot = Boot::Trial;
                }
            }
        }
        ledger.floor = floor;
        // A request that cannot be struck off would keep the firmware from ever starting.
        if self.save(memory, &mut ledger).is_err() && stage == TRANSFER {
            return Boot::Start;
        }
        boot
    }

    fn defer_transfer<F: NorFlash>(&self, memory: &mut Memory<F>) -> Result<(), Error> {
        let mut ledger = Ledger::load(&mut memory.flash, &self.state);
        ledger.stage = match ledger.stage {
            IDLE => TRANSFER,
            stage if stage > UNTRIED && stage.is_multiple_of(2) => stage - 1,
            _ => return Ok(()),
        };
        self.save(memory, &mut ledger)
    }

    fn survey<F: NorFlash>(&self, memory: &mut Memory<F>) -> Survey {
        let (ledger, installed) = self.look(memory);
        Survey {
            station: ledger.station,
            floor: floor(&ledger, installed),
            installed_version: installed.unwrap_or(0),
        }
    }

    fn installed<F: NorFlash>(&self, memory: &mut Memory<F>) -> Option<Header> {
        let is_checked = Ledger::load(&mut memory.flash, &self.state).stage != WRITING;
        (memory.whole_image(self.active.start, self.room())).filter(|_| is_checked)
    }

    fn advance<F: NorFlash>(&self, memory: &mut Memory<F>, len: u32) -> Result<(), Error> {
        if len != 0 {
            return Ok(());
        }
        // It is saved even if it says so already, since that save may have been cut.
        let (mut ledger, installed) = self.look(memory);
        (ledger.floor, ledger.stage) = (floor(&ledger, installed), WRITING);
        self.save(memory, &mut ledger)
    }

    fn accept<F: NorFlash>(&self, memory: &mut Memory<F>, header: &Header) -> Result<(), Error> {
        let mut ledger = Ledger::load(&mut memory.flash, &self.state);
        (ledger.stage, ledger.version) = (UNTRIED, header.version());
        self.save(memory, &mut ledger)
    }
}
