//! Pages of the chip's flash. The processor stands still while they are written or erased.

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};
use stm32_metapac::FLASH;
use stm32_metapac::flash::regs::Cr;

use crate::layout::START;

type Result = core::result::Result<(), NorFlashErrorKind>;

const PAGE: u32 = 2048;
const UNLOCK_KEYS: [u32; 2] = [0x4567_0123, 0xCDEF_89AB];
/// The status flags from OPERR to FASTERR.
const ERRORS: u32 = 0x03FA;

/// The whole pages from address `FROM` up to `TO`, which hold no code.
pub struct Flash<const FROM: u32, const TO: u32>;

/// Unlocks the controller for what `start` begins, and waits until that has ended.
fn operate(start: impl FnOnce()) -> Result {
    if FLASH.cr().read().lock() {
        FLASH.keyr().write_value(UNLOCK_KEYS[0]);
        FLASH.keyr().write_value(UNLOCK_KEYS[1]);
    }
    // An old error would block the operation. Writing a flag back clears it.
    FLASH.sr().modify(|_| {});
    start();
    let status = loop {
        let status = FLASH.sr().read();
        if !status.bsy() && !status.cfgbsy() {
            break status;
        }
    };
    let mut locked = Cr(0);
    locked.set_lock(true);
    FLASH.cr().write_value(locked);
    match status.0 & ERRORS {
        0 => Ok(()),
        _ => Err(NorFlashErrorKind::Other),
    }
}

impl<const FROM: u32, const TO: u32> ErrorType for Flash<FROM, TO> {
    type Error = NorFlashErrorKind;
}

impl<const FROM: u32, const TO: u32> ReadNorFlash for Flash<FROM, TO> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result {
        check_read(self, offset, bytes.len())?;
        let first = (FROM + offset) as *const u8;
        for (index, byte) in bytes.iter_mut().enumerate() {
            // SAFETY: checked to lie in our pages.
            *byte = unsafe { first.add(index).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        (TO - FROM) as usize
    }
}

impl<const FROM: u32, const TO: u32> NorFlash for Flash<FROM, TO> {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = PAGE as usize;

    fn erase(&mut self, from: u32, to: u32) -> Result {
        check_erase(self, from, to)?;
        for page in from / PAGE..to / PAGE {
            operate(|| {
                FLASH.cr().write(|w| {
                    w.set_per(true);
                    w.set_pnb(((FROM - START) / PAGE + page) as u16);
                });
                FLASH.cr().modify(|w| w.set_strt(true));
            })?;
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result {
        check_write(self, offset, bytes.len())?;
        let mut place = (FROM + offset) as *mut u32;
        // The controller takes two words at a time.
        for pair in bytes.as_chunks::<8>().0 {
            operate(|| {
                FLASH.cr().write(|w| w.set_pg(true));
                for &word in pair.as_chunks().0 {
                    // SAFETY: checked to be aligned and to lie in our pages.
                    unsafe { place.write_volatile(u32::from_le_bytes(word)) };
                    place = place.wrapping_add(1);
                }
            })?;
        }
        Ok(())
    }
}

/// Reading a word whose write was cut short raises this. The store's checksum rejects the word.
#[cortex_m_rt::exception]
unsafe fn NonMaskableInt() {
    FLASH.eccr().modify(|w| w.set_eccd(true));
}
