//! One flash, lent to each of three regions in turn.

use core::cell::RefCell;
use core::ops::Range;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
};

use crate::store::Region;

type Result = core::result::Result<(), NorFlashErrorKind>;

/// Every region is of this one type, so that the store's code is linked once.
pub(super) fn region<'a, F: NorFlash>(
    flash: &'a RefCell<F>,
    range: &Range<u32>,
) -> Region<Shared<'a, F>> {
    Region::new(Shared(flash), range.clone())
}

pub(super) struct Shared<'a, F>(&'a RefCell<F>);

impl<F: NorFlash> Shared<'_, F> {
    fn with(&self, call: impl FnOnce(&mut F) -> core::result::Result<(), F::Error>) -> Result {
        let flash = self.0.try_borrow_mut();
        call(&mut *flash.map_err(|_| NorFlashErrorKind::Other)?).map_err(|error| error.kind())
    }
}

impl<F> ErrorType for Shared<'_, F> {
    type Error = NorFlashErrorKind;
}

impl<F: NorFlash> ReadNorFlash for Shared<'_, F> {
    const READ_SIZE: usize = F::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result {
        self.with(|flash| flash.read(offset, bytes))
    }

    fn capacity(&self) -> usize {
        self.0.try_borrow().map_or(0, |flash| flash.capacity())
    }
}

impl<F: NorFlash> NorFlash for Shared<'_, F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result {
        self.with(|flash| flash.erase(from, to))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result {
        self.with(|flash| flash.write(offset, bytes))
    }
}
