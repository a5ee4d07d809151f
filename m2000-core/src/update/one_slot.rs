//! A firmware's two calls, if its bootloader has one slot.
//!
//! `state` is the whole of the bootloader's state pages and nothing else: a
//! [`Region`](crate::store::Region) makes that from a part of a chip's flash. A call that writes
//! erases half of it.
//!
//! ```
//! use embedded_storage::nor_flash::NorFlash;
//! use m2000_core::store::{Error, Region};
//! use m2000_core::update::one_slot;
//!
//! fn after_two_good_seconds(flash: impl NorFlash) -> Result<(), Error> {
//!     one_slot::confirm(&mut Region::new(flash, 0x3800..0x4800))
//! }
//! ```

use embedded_storage::nor_flash::NorFlash;
use rs485_port::LineSettings;

use super::ledger::{IDLE, Ledger, TRANSFER};
use super::station::Station;
use crate::store::Error;

/// Ends the running firmware's trial. It writes nothing if there is no trial.
///
/// Until then, a reset leads to the bootloader, which waits for a better image.
pub fn confirm(state: &mut impl NorFlash) -> Result<(), Error> {
    leave_word(state, IDLE, Station::NONE)
}

/// Makes the bootloader wait for an image after the next reset, at address 127.
///
/// It also [confirms](confirm) the running firmware, which has just shown that it can be replaced.
pub fn request_transfer(state: &mut impl NorFlash) -> Result<(), Error> {
    leave_word(state, TRANSFER, Station::NONE)
}

/// Like [`request_transfer`], but the bootloader waits at this `address` and with these `line`
/// settings, in RTU with eight data bits. That holds through power cuts, until a firmware has
/// started and is confirmed. Address 0 stands for the bootloader's own address and settings.
pub fn request_transfer_at(
    state: &mut impl NorFlash,
    address: u8,
    line: LineSettings,
) -> Result<(), Error> {
    leave_word(state, TRANSFER, Station::new(address, line))
}

fn leave_word(state: &mut impl NorFlash, stage: u32, station: Station) -> Result<(), Error> {
    let pages = 0..state.capacity() as u32;
    let mut ledger = Ledger::load(state, &pages);
    if ledger.is_on_trial() {
        ledger.floor = ledger.version;
    } else if stage == IDLE {
        return Ok(());
    }
    (ledger.stage, ledger.station) = (stage, station);
    ledger.save(state, &pages)
}
