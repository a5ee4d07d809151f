//! For drivers of flash whose sectors differ in size.

use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

/// A driver whose `ERASE_SIZE` is replaced by `PAGE`, the size of the chip's smallest sectors.
///
/// Drivers for the STM32F4 declare its largest sector, 128 KiB, though they can erase any one.
/// `Paged::<_, { 16 * 1024 }>(flash)` lets the bootloader's state and the settings lie in the
/// small ones. The bootloader learns of the others from `Options::with_sectors`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Paged<F, const PAGE: usize>(pub F);

impl<F: ErrorType, const PAGE: usize> ErrorType for Paged<F, PAGE> {
    type Error = F::Error;
}

impl<F: ReadNorFlash, const PAGE: usize> ReadNorFlash for Paged<F, PAGE> {
    const READ_SIZE: usize = F::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), F::Error> {
        self.0.read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl<F: NorFlash, const PAGE: usize> NorFlash for Paged<F, PAGE> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), F::Error> {
        self.0.erase(from, to)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), F::Error> {
        self.0.write(offset, bytes)
    }
}
