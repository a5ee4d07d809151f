//! NOR flash in memory.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};

/// A clone is the same flash. An access that is out of bounds or unaligned is a finding.
#[derive(Clone)]
pub struct Flash<const PAGE: usize> {
    bytes: Rc<RefCell<Vec<u8>>>,
    is_failing: Rc<Cell<bool>>,
}

impl<const PAGE: usize> Flash<PAGE> {
    pub fn new(pages: usize) -> Self {
        Self {
            bytes: Rc::new(vec![0xFF; pages * PAGE].into()),
            is_failing: Rc::default(),
        }
    }

    pub fn bytes(&self, range: Range<u32>) -> Vec<u8> {
        self.bytes.borrow()[range.start as usize..range.end as usize].to_vec()
    }

    /// Makes every write and erase an error that changes nothing.
    pub fn set_failing(&self, is_failing: bool) {
        self.is_failing.set(is_failing);
    }

    pub fn is_failing(&self) -> bool {
        self.is_failing.get()
    }
}

impl<const PAGE: usize> ErrorType for Flash<PAGE> {
    type Error = NorFlashErrorKind;
}

impl<const PAGE: usize> ReadNorFlash for Flash<PAGE> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        check_read(self, offset, bytes.len()).unwrap();
        bytes.copy_from_slice(&self.bytes.borrow()[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes.borrow().len()
    }
}

impl<const PAGE: usize> NorFlash for Flash<PAGE> {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        check_erase(self, from, to).unwrap();
        if self.is_failing() {
            return Err(NorFlashErrorKind::Other);
        }
        self.bytes.borrow_mut()[from as usize..to as usize].fill(0xFF);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        check_write(self, offset, bytes.len()).unwrap();
        if self.is_failing() {
            return Err(NorFlashErrorKind::Other);
        }
        for (cell, byte) in self.bytes.borrow_mut()[offset as usize..]
            .iter_mut()
            .zip(bytes)
        {
            *cell &= byte;
        }
        Ok(())
    }
}
