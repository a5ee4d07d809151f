//! What lies where in flash. `build.rs` reads this too.
#![allow(dead_code)]

use core::ops::Range;

/// The first address of the flash.
pub const START: u32 = 0x0800_0000;
/// An STM32G030K8 has 64 KiB. A K6 has 32, which is enough without the bootloader.
const END: u32 = START + 64 * 1024;

/// The last two pages.
pub const SETTINGS: Range<u32> = END - 4096..END;

/// The two pages after the bootloader, in which it keeps its state.
pub const BOOTLOADER_STATE: Range<u32> = START + 0x3800..START + 0x4800;

/// Behind the bootloader, the firmware follows the 512 bytes of its image's header.
pub const FIRMWARE: Range<u32> = match cfg!(feature = "bootloader") {
    true => BOOTLOADER_STATE.end + 512..SETTINGS.start,
    false => START..SETTINGS.start,
};
