//! Firmware updates from end to end: the tool, the wire, the bootloader and simulated flash.

mod boot;
mod command;
mod images;
mod power_cuts;
mod registers;
mod rig;
mod transfers;
