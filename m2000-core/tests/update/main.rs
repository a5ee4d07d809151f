//! Firmware updates: the bootloader on simulated flash, with `m2000-update` as its master.

mod boot;
mod format;
mod power_cuts;
mod registers;
mod rig;
mod transfers;
