//! A firmware's two calls, if its bootloader has two slots, and the keys that they share with it.
//!
//! Old bootloaders meet new firmware and new bootloaders old, so these numbers never change.

use embedded_storage::nor_flash::NorFlash;
use rs485_port::LineSettings;

use super::station::Station;
use crate::store::{Error, Store};

/// What the next reset is to do: [`IDLE`], [`TRANSFER`], or something that only the bootloader
/// knows. A firmware that finds one of those is on trial.
pub(super) const STAGE_KEY: u32 = 0;
pub(super) const IDLE: u32 = 0;
pub(super) const TRANSFER: u32 = 1;

/// The id of the image that is arriving or on trial.
pub(super) const ID_KEY: u32 = 1;

/// Both hold the id of the last image that was confirmed. A flipped bit spoils at most one of the
/// two cells, so the other can be found in a store that no longer opens.
pub(super) const WITNESS_KEYS: [u32; 2] = [3, 4];

pub(super) const STATION_KEYS: [u32; 2] = [5, 6];

/// Ends the running firmware's trial, so that it stays. It writes nothing if there is no trial.
pub fn confirm(state: &mut impl NorFlash) -> Result<(), Error> {
    let mut store = Store::open(state);
    // A damaged store gives an earlier stage. The next reset mends it, and repeats the trial.
    if store.get(state, STAGE_KEY)? <= Some(TRANSFER) || !store.condition().is_sound() {
        return Ok(());
    }
    let id = store.get(state, ID_KEY)?.unwrap_or(0);
    let [first, second] = WITNESS_KEYS;
    commit(
        &mut store,
        state,
        &[(STAGE_KEY, IDLE), (first, id), (second, id)],
    )
}

/// Makes the bootloader wait for an image after the next reset, at address 127.
///
/// It also [confirms](confirm) the running firmware, which has just shown that it can be replaced.
pub fn request_transfer(state: &mut impl NorFlash) -> Result<(), Error> {
    commit(&mut Store::open(state), state, &[(STAGE_KEY, TRANSFER)])
}

/// Like [`request_transfer`], but the bootloader waits at this `address` and with these `line`
/// settings, in RTU with eight data bits. That holds through power cuts, until a firmware starts.
///
/// Address 0 stands for the bootloader's own address and settings. A bootloader of release 0.1.0
/// waits there in any case.
pub fn request_transfer_at(
    state: &mut impl NorFlash,
    address: u8,
    line: LineSettings,
) -> Result<(), Error> {
    let ([first, second], station) = (STATION_KEYS, Station::new(address, line));
    let pairs = [
        (STAGE_KEY, TRANSFER),
        (first, station.format),
        (second, station.baud),
    ];
    commit(&mut Store::open(state), state, &pairs)
}

/// Every commit goes through here, so that its code is linked once.
pub(super) fn commit(
    store: &mut Store,
    state: &mut impl NorFlash,
    pairs: &[(u32, u32)],
) -> Result<(), Error> {
    store.commit(state, pairs.iter().copied())
}
