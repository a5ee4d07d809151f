//! The settings store. A request is a key and a value to commit; the reply is every stored value.

#![no_std]
#![no_main]

use bench_m0::{Late, stub};
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use m2000_core::store::Store;

/// Two pages in RAM that no section uses.
struct Flash;

const FLASH: *mut u8 = 0x2000_3800 as _;

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        for (at, byte) in (offset as usize..).zip(bytes) {
            *byte = unsafe { FLASH.add(at).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        2 * Self::ERASE_SIZE
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 256;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        (from..to).try_for_each(|at| self.write(at, &[0xFF]))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        for (at, &byte) in (offset as usize..).zip(bytes) {
            unsafe { FLASH.add(at).write_volatile(byte) };
        }
        Ok(())
    }
}

static STORE: Late<Store> = Late::new();

bench_m0::job! {
    start {
        STORE.set(Store::open(&mut Flash));
    }
    transaction {
        let store = unsafe { STORE.borrow() };
        let pair = (stub::number(0) as u32, stub::number(1) as u32);
        if store.commit(&mut Flash, core::iter::once(pair)).is_ok() {
            let _ = store.visit(&mut Flash, |_, value| stub::send_number(value as i32));
        }
    }
}
