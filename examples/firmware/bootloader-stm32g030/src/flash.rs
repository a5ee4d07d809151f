//! The chip's flash, with offsets from its start.

use core::ops::Range;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use m2000_core::update::Mapped;

use crate::registers::flash::*;

pub const START: u32 = 0x0800_0000;

/// Between the bootloader's code and the settings. Nothing else can be reached.
pub const OURS: Range<u32> = 0x3800..0xF000;

const PAGE: u32 = 2048;

type Result<T = ()> = core::result::Result<T, NorFlashErrorKind>;

pub struct Flash;

/// The address of `len` bytes at `offset`.
#[inline(never)]
fn locate(offset: u32, len: u32) -> Result<*mut u8> {
    if (OURS.start..=OURS.end).contains(&offset) && len <= OURS.end - offset {
        Ok((START + offset) as *mut u8)
    } else {
        Err(NorFlashErrorKind::OutOfBounds)
    }
}

/// Unlocks the controller, and sets what it is to do.
#[inline(never)]
fn begin(control: u32) {
    let [first, second] = KEYS;
    KEYR.write(first);
    KEYR.write(second);
    SR.write(ERRORS);
    CR.write(control);
}

/// Waits for the operation, and locks the controller.
#[inline(never)]
fn finish() -> Result {
    while SR.read() & (BSY | CFGBSY) != 0 {}
    CR.write(LOCK);
    match SR.read() & ERRORS {
        0 => Ok(()),
        _ => Err(NorFlashErrorKind::Other),
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl Mapped for Flash {
    fn bytes(&mut self, range: Range<u32>) -> Option<&[u8]> {
        let len = range.end.wrapping_sub(range.start);
        let first = locate(range.start, len).ok()?;
        // SAFETY: these bytes are in flash, which changes only through another `&mut self`.
        Some(unsafe { core::slice::from_raw_parts(first, len as usize) })
    }
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    #[inline(never)]
    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result {
        let first = locate(offset, bytes.len() as u32)?;
        for (index, byte) in bytes.iter_mut().enumerate() {
            // SAFETY: checked to lie in flash.
            *byte = unsafe { first.add(index).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        OURS.end as usize
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = PAGE as usize;

    #[inline(never)]
    fn erase(&mut self, from: u32, to: u32) -> Result {
        locate(from, to.wrapping_sub(from))?;
        for page in from / PAGE..to / PAGE {
            let control = PER | page << PNB_SHIFT;
            begin(control);
            CR.write(control | STRT);
            finish()?;
        }
        Ok(())
    }

    #[inline(never)]
    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result {
        let mut word = locate(offset, bytes.len() as u32)?.cast::<u32>();
        if !offset.is_multiple_of(8) {
            return Err(NorFlashErrorKind::NotAligned);
        }
        for pair in bytes.as_chunks().0.as_chunks::<2>().0 {
            begin(PG);
            for &bytes in pair {
                // SAFETY: checked to be aligned, and to lie outside the running code.
                unsafe {
                    word.write_volatile(u32::from_le_bytes(bytes));
                    word = word.add(1);
                }
            }
            finish()?;
        }
        Ok(())
    }
}

/// Reading a word whose write was cut can raise this. The word's CRC then fails in the usual way.
#[cortex_m_rt::exception]
unsafe fn NonMaskableInt() {
    ECCR.write(ECCD);
}
