//! The last two sectors of the Pico's flash chip, as `NorFlash`.

use cortex_m::interrupt::free;
use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};
use rp2040_flash::flash::{flash_range_erase, flash_range_program};

const START: u32 = 2040 * 1024;
const MAPPED_AT: u32 = 0x1000_0000;
const PROGRAM_PAGE: u32 = 256;

pub struct Settings;

impl ErrorType for Settings {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Settings {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        for (byte, address) in bytes.iter_mut().zip(MAPPED_AT + START + offset..) {
            // SAFETY: checked to lie in the two sectors.
            *byte = unsafe { (address as *const u8).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        2 * Self::ERASE_SIZE
    }
}

// SAFETY, for both: the range is checked, and nothing else runs from flash meanwhile, since
// interrupts are off and the second core and DMA are unused.
impl NorFlash for Settings {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to)?;
        free(|_| unsafe { flash_range_erase(START + from, to - from, true) });
        Ok(())
    }

    fn write(&mut self, mut offset: u32, mut bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len())?;
        while !bytes.is_empty() {
            // The boot ROM programs whole pages. An FFh leaves its byte as it is.
            let mut page = [0xFF; PROGRAM_PAGE as usize];
            let skipped = offset % PROGRAM_PAGE;
            let (part, rest) = bytes.split_at(bytes.len().min(page.len() - skipped as usize));
            page[skipped as usize..][..part.len()].copy_from_slice(part);
            free(|_| unsafe { flash_range_program(START + offset - skipped, &page, true) });
            (offset, bytes) = (offset + part.len() as u32, rest);
        }
        Ok(())
    }
}
