//! Signing images, and the command. The bootloader's own tests are in `m2000-core`.

#[cfg(feature = "cli")]
mod command;
mod images;
