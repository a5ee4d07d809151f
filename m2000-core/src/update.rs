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
mod layout;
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

#[cfg(feature = "update")]
pub use self::bootloader::{Boot, Bootloader, Trust};
#[cfg(feature = "update")]
pub use self::layout::{Layout, LayoutError};
pub use self::stage::{confirm, request_transfer};
#[cfg(feature = "update")]
pub use self::transfer::Transfer;
