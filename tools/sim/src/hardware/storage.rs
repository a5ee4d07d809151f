//! Flash as a part of a chip: it stalls the processor, and shares its power.

use std::rc::Rc;

use embedded_storage::nor_flash::{ErrorType, NorFlash, ReadNorFlash};

use super::processor::Chip;
use super::stalls::{Operation, Recent};
use super::time::Micros;
use crate::flash::{FlashError, SimFlash};

/// A board's NOR flash: 1 KiB pages of 4-byte words. The processor stalls while it is busy.
///
/// What reaches the UART during a stall is seen at the next poll, which follows at once.
#[derive(Clone, Debug)]
pub struct BoardFlash(pub(super) Rc<Chip>);

impl BoardFlash {
    fn carry_out(&self, operation: Operation) -> Result<(), FlashError> {
        let chip = &self.0;
        let storage = &mut *chip.storage.borrow_mut();
        let before = storage.flash.clone();
        let result = operation.apply(&mut storage.flash);
        let start = chip.now.get();
        let end = start + Micros::from(storage.flash.take_busy_time().as_micros());
        chip.now.set(end);
        chip.powered.set(storage.flash.has_power());
        // Nobody can switch the chip off before the horizon.
        let horizon = chip.world.horizon.get();
        storage.recent.retain(|recent| recent.end > horizon);
        storage.recent.push(Recent {
            operation,
            start,
            end,
            before,
        });
        result
    }
}

impl ErrorType for BoardFlash {
    type Error = FlashError;
}

impl ReadNorFlash for BoardFlash {
    const READ_SIZE: usize = <SimFlash>::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), FlashError> {
        self.0.storage.borrow_mut().flash.read(offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.storage.borrow().flash.capacity()
    }
}

impl NorFlash for BoardFlash {
    const WRITE_SIZE: usize = <SimFlash>::WRITE_SIZE;
    const ERASE_SIZE: usize = <SimFlash>::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), FlashError> {
        self.carry_out(Operation::Erase { from, to })
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), FlashError> {
        let bytes = bytes.to_vec();
        self.carry_out(Operation::Write { offset, bytes })
    }
}
