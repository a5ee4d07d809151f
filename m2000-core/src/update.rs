//! Signed firmware updates over Modbus RTU, with a way back.
//!
//! A bootloader does the work, and needs the `update` feature. A firmware needs only two calls,
//! on the flash that its bootloader keeps its state in:
//!
//! - [`confirm`], once it has seen itself run. Until then it is on trial, and the next reset
//!   brings the old firmware back.
//! - [`request_transfer`] and a reset, on [`Stop::Update`](crate::Stop::Update).
//!
//! The bootloader's side starts at `Bootloader`.

#[cfg(feature = "update")]
mod bootloader;
#[cfg(feature = "update")]
pub mod image;
#[cfg(feature = "update")]
pub mod protocol;
#[cfg(feature = "update")]
mod receiver;
#[cfg(feature = "update")]
mod shared;
#[cfg(feature = "update")]
mod slot;
mod stage;
#[cfg(feature = "update")]
mod swap;
#[cfg(feature = "update")]
mod transfer;

use embedded_storage::nor_flash::NorFlash;

#[cfg(feature = "update")]
pub use self::bootloader::{Boot, Bootloader, Layout, LayoutError, Trust};
use self::stage::Stage;
#[cfg(feature = "update")]
pub use self::transfer::Transfer;
use crate::store::{Error, Store};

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
