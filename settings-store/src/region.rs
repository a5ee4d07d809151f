//! A part of a flash that passes for a whole one.

use core::ops::Range;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
};

/// Some pages of a flash, with addresses from 0. Nothing outside them can be reached.
///
/// `F` may be a `&mut` to a flash that has other uses.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region<F> {
    flash: F,
    start: u32,
    len: u32,
}

impl<F: NorFlash> Region<F> {
    /// The whole pages of `flash` that lie within `range`, in bytes.
    pub const fn new(flash: F, range: Range<u32>) -> Self {
        let page = F::ERASE_SIZE as u32;
        let first = range.start.div_ceil(page);
        Self {
            flash,
            start: first.saturating_mul(page),
            len: (range.end / page).saturating_sub(first) * page,
        }
    }

    fn locate(&self, offset: u32, len: usize) -> Result<u32, NorFlashErrorKind> {
        match self.len.checked_sub(offset) {
            Some(room) if len <= room as usize => Ok(self.start + offset),
            _ => Err(NorFlashErrorKind::OutOfBounds),
        }
    }
}

impl<F> ErrorType for Region<F> {
    type Error = NorFlashErrorKind;
}

impl<F: NorFlash> ReadNorFlash for Region<F> {
    const READ_SIZE: usize = F::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        let at = self.locate(offset, bytes.len())?;
        self.flash.read(at, bytes).map_err(|error| error.kind())
    }

    fn capacity(&self) -> usize {
        self.len as usize
    }
}

impl<F: NorFlash> NorFlash for Region<F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        let len = to.checked_sub(from).ok_or(NorFlashErrorKind::OutOfBounds)?;
        let at = self.locate(from, len as usize)?;
        self.flash.erase(at, at + len).map_err(|error| error.kind())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        let at = self.locate(offset, bytes.len())?;
        self.flash.write(at, bytes).map_err(|error| error.kind())
    }
}
