//! Signing images, sending them to slow and crowded buses, and the command. The bootloader's own tests are in `m2000-core`.

#[cfg(feature = "cli")]
mod command;
mod images;
mod patience;
