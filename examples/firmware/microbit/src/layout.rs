//! The flash of a module that has a bootloader. The settings stay where they are without one.

use core::ops::Range;

/// The bootloader's code.
pub const BOOTLOADER: Range<u32> = 0..0x7000;
/// What the next reset is to do.
pub const STATE: Range<u32> = 0x7000..0x8000;
/// The image that runs.
pub const ACTIVE: Range<u32> = 0x8000..0x1_8000;
/// The firmware in that image, after its header.
pub const FIRMWARE: Range<u32> = ACTIVE.start + 512..ACTIVE.end;
/// The image that is arriving, and later the old one.
pub const SPARE: Range<u32> = 0x1_8000..0x2_8400;
