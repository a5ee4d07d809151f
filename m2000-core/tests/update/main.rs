//! Firmware updates: the bootloader on simulated flash, with `m2000-update` as its master.

mod bench;
mod boot;
mod chip;
mod damage;
mod format;
mod one_slot;
mod options;
mod power_cuts;
mod registers;
mod rig;
mod transfers;
mod verifiers;
mod wire;
