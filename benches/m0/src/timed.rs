//! A board whose clock counts the processor's cycles. `benches/m2000/windows.py` is its other side.

use core::convert::Infallible;

use embedded_hal_nb::{nb, serial};
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use m2000_core::runtime::Chip;
use rs485_port::{Hardware, Instant, LineSettings};

/// The board's registers, by their offsets in words.
#[derive(Clone, Copy)]
pub enum Register {
    Micros,
    /// The next character plus 100h, or 0.
    Received,
    IsReceiving,
    /// How many characters have yet to leave.
    Sending,
    Send,
    DriverEnable,
    Baud,
    Inputs,
    Outputs,
    SerialNumber,
}

const REGISTERS: *mut u32 = 0x5000_0000 as _;
/// RAM that no section uses.
const FLASH: *mut u8 = 0x2000_2000 as _;

impl Register {
    #[inline(always)]
    pub fn read(self) -> u32 {
        // SAFETY: the emulator has every register.
        unsafe { REGISTERS.add(self as usize).read_volatile() }
    }

    #[inline(always)]
    pub fn write(self, value: u32) {
        // SAFETY: likewise.
        unsafe { REGISTERS.add(self as usize).write_volatile(value) }
    }
}

pub struct Board;

impl Hardware for Board {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        Instant::from_micros(Register::Micros.read())
    }

    fn set_driver_enable(&mut self, on: bool) {
        Register::DriverEnable.write(on.into());
    }

    fn set_line(&mut self, line: LineSettings) {
        Register::Baud.write(line.baud());
    }

    fn is_receiving(&mut self) -> bool {
        Register::IsReceiving.read() != 0
    }
}

impl serial::ErrorType for Board {
    type Error = Infallible;
}

impl serial::Read for Board {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        match Register::Received.read() {
            0 => Err(nb::Error::WouldBlock),
            character => Ok(character as u8),
        }
    }
}

impl serial::Write for Board {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        if Register::Sending.read() > 1 {
            return Err(nb::Error::WouldBlock);
        }
        Register::Send.write(byte.into());
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        match Register::Sending.read() {
            0 => Ok(()),
            _ => Err(nb::Error::WouldBlock),
        }
    }
}

impl Chip for Board {
    type Storage = Self;

    fn now(&mut self) -> Instant {
        Hardware::now(self)
    }

    fn storage(&mut self) -> &mut Self {
        self
    }

    fn feed_watchdog(&mut self) {}
}

impl ErrorType for Board {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Board {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        for (at, byte) in (offset as usize..).zip(bytes) {
            // SAFETY: the store stays within the capacity.
            *byte = unsafe { FLASH.add(at).read_volatile() };
        }
        Ok(())
    }

    fn capacity(&self) -> usize {
        2 * Self::ERASE_SIZE
    }
}

impl NorFlash for Board {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 1024;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        (from..to).try_for_each(|at| NorFlash::write(self, at, &[0xFF]))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        for (at, &byte) in (offset as usize..).zip(bytes) {
            // SAFETY: the store stays within the capacity.
            unsafe { FLASH.add(at).write_volatile(byte) };
        }
        Ok(())
    }
}
