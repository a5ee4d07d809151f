//! Signed firmware updates over Modbus RTU.
//!
//! A bootloader does the work, and needs the `update` feature. A firmware needs only two calls,
//! on the flash that its bootloader keeps its state in:
//!
//! - [`confirm`], once it has seen itself run. Until then it is on trial, and the next reset
//!   brings the old firmware back.
//! - [`request_transfer`] or [`request_transfer_at`], and a reset, on
//!   [`Stop::Update`](crate::Stop::Update).
//!
//! Those are for a bootloader with two slots. With one slot, take the same from [`one_slot`].
//!
//! The bootloader's side starts at `Bootloader`.

mod block;
mod ledger;
mod mapped;
pub mod one_slot;
mod paged;
mod stage;
mod station;

#[cfg(feature = "update")]
mod bootloader;
#[cfg(feature = "update")]
pub mod image;
#[cfg(feature = "update")]
mod in_place;
#[cfg(feature = "update")]
mod layout;
#[cfg(feature = "update")]
mod memory;
#[cfg(feature = "update")]
mod notes;
#[cfg(feature = "update")]
mod options;
#[cfg(feature = "update")]
pub mod protocol;
#[cfg(feature = "update")]
mod receiver;
#[cfg(feature = "update")]
mod slots;
#[cfg(feature = "update")]
mod swap;
#[cfg(feature = "update")]
mod transfer;
#[cfg(feature = "update")]
mod two_slots;
#[cfg(feature = "update")]
pub mod verify;

pub use self::mapped::Mapped;
pub use self::paged::Paged;
pub use self::stage::{confirm, request_transfer, request_transfer_at};

#[cfg(feature = "update")]
pub use self::bootloader::{Bootloader, Trust};
#[cfg(feature = "update")]
pub use self::layout::{Layout, LayoutError, OneSlot};
#[cfg(feature = "update")]
pub use self::options::Options;
#[cfg(feature = "update")]
pub use self::slots::{Boot, Slots};
#[cfg(feature = "update")]
pub use self::transfer::Transfer;
