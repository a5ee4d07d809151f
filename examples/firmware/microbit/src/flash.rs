use core::ops::Range;
use core::sync::atomic::{Ordering, compiler_fence};

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};
use m2000_core::update::Mapped;
use nrf51_hal::pac::{NVMC, nvmc::config::WEN_A};

const PAGE: u32 = 1024;

/// Some pages of the chip's flash. The processor stands still while they are written or erased.
pub struct Flash {
    start: u32,
    length: u32,
}

impl Flash {
    /// The pages at `addresses`, whose ends are multiples of 1 KiB.
    ///
    /// # Safety
    ///
    /// They must lie in flash, above address 0, and hold no part of the running image.
    pub const unsafe fn new(addresses: Range<u32>) -> Self {
        Self {
            start: addresses.start,
            length: addresses.end - addresses.start,
        }
    }

    /// Writes `word` to `place` with the controller in `mode`, and waits for that to finish.
    ///
    /// # Safety
    ///
    /// It must write a word of our pages, or erase one of them.
    #[inline(never)]
    unsafe fn operate(mode: WEN_A, place: *mut u32, word: u32) {
        // SAFETY: no interrupt handler runs, so operations never overlap.
        let controller = unsafe { &*NVMC::ptr() };
        controller.config.write(|w| w.wen().variant(mode));
        unsafe { place.write_volatile(word) };
        while controller.ready.read().ready().is_busy() {}
        controller.config.write(|w| w.wen().ren());
        // The flash has changed in a way that the compiler cannot see.
        compiler_fence(Ordering::SeqCst);
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    #[inline(always)]
    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        // The settings are read in aligned words, which makes a start much quicker.
        if let (words, []) = bytes.as_chunks_mut()
            && offset.is_multiple_of(4)
        {
            let first = (self.start + offset) as *const u32;
            for (index, word) in words.iter_mut().enumerate() {
                // SAFETY: checked to be aligned and to lie in our pages.
                *word = unsafe { first.add(index).read_volatile() }.to_le_bytes();
            }
            return Ok(());
        }
        for (byte, address) in bytes.iter_mut().zip(self.start + offset..) {
            // SAFETY: checked to lie in our pages.
            *byte = unsafe { (address as *const u8).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.length as usize
    }
}

impl Mapped for Flash {
    fn bytes(&mut self, range: Range<u32>) -> Option<&[u8]> {
        check_read(self, range.start, range.len()).ok()?;
        let first = (self.start + range.start) as *const u8;
        // SAFETY: checked to lie in our pages, which change only through another `&mut self`.
        Some(unsafe { core::slice::from_raw_parts(first, range.len()) })
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = if cfg!(feature = "big-sectors") { 16 } else { 1 } * PAGE as usize;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to)?;
        for page in 0..(to - from) / PAGE {
            let address = self.start + from + page * PAGE;
            // SAFETY: checked to be one of our pages.
            unsafe { Self::operate(WEN_A::EEN, (*NVMC::ptr()).erasepage().as_ptr(), address) };
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len())?;
        let first = (self.start + offset) as *mut u32;
        for (index, &word) in bytes.as_chunks().0.iter().enumerate() {
            // SAFETY: checked to be aligned and to lie in our pages.
            unsafe { Self::operate(WEN_A::WEN, first.add(index), u32::from_le_bytes(word)) };
        }
        Ok(())
    }
}

/// The last 4 KiB of the flash. Since their place is a constant, the store's code for them is smaller.
pub struct SettingsFlash(());

impl SettingsFlash {
    const SIZE: u32 = if cfg!(feature = "big-sectors") { 32 } else { 4 } * PAGE;

    pub(crate) const fn new() -> Self {
        Self(())
    }

    const fn pages() -> Flash {
        // SAFETY: `memory.x` keeps the image out of these pages.
        unsafe { Flash::new(0x4_0000 - Self::SIZE..0x4_0000) }
    }
}

impl ErrorType for SettingsFlash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for SettingsFlash {
    const READ_SIZE: usize = Flash::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len())?;
        let from = (Self::pages().start + offset) as *const u8;
        // SAFETY: checked to lie in our pages.
        unsafe { from.copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) };
        Ok(())
    }

    fn capacity(&self) -> usize {
        Self::SIZE as usize
    }
}

impl NorFlash for SettingsFlash {
    const WRITE_SIZE: usize = Flash::WRITE_SIZE;
    const ERASE_SIZE: usize = Flash::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        Self::pages().erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        Self::pages().write(offset, bytes)
    }
}
