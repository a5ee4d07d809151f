//! A board about which the optimiser knows nothing.

use core::hint::black_box;

use embedded_hal::digital;
use embedded_hal_nb::serial;
use embedded_storage::nor_flash::{self, NorFlash, NorFlashErrorKind, ReadNorFlash};
use rs485_port::{Hardware, Instant, LineSettings};

/// Any value of a type.
pub fn any<T>() -> T {
    // SAFETY: the image is never run.
    unsafe { black_box(core::ptr::dangling::<T>()).read_volatile() }
}

pub struct Opaque;

impl Hardware for Opaque {
    type Uart = Self;

    opaque! {
        fn uart(&mut self) -> &mut Self;
        fn now(&mut self) -> Instant;
        fn set_driver_enable(&mut self, on: bool);
        fn set_line(&mut self, line: LineSettings);
    }
}

impl m2000_core::Board for Opaque {
    type Flash = Flash<1, 4, 1024>;

    opaque! {
        fn flash(&mut self) -> &mut Self::Flash;
        fn feed_watchdog(&mut self);
    }
}

impl m2000_core::runtime::Chip for Opaque {
    type Storage = Flash<1, 4, 1024>;

    opaque! {
        fn now(&mut self) -> Instant;
        fn storage(&mut self) -> &mut Self::Storage;
        fn feed_watchdog(&mut self);
        fn samples(&self) -> Option<&m2000_core::runtime::Samples>;
    }

    fn edges(&mut self) -> Option<&mut impl m2000_core::runtime::EdgeCapture> {
        any::<bool>().then_some(self)
    }
}

impl m2000_core::runtime::EdgeCapture for Opaque {
    opaque! {
        fn has_edge(&mut self) -> bool;
        fn next_edge(&mut self, now: Instant) -> Option<Instant>;
        fn pass_edge(&mut self);
    }
}

impl serial::ErrorType for Opaque {
    type Error = serial::ErrorKind;
}

impl serial::Read for Opaque {
    opaque! { fn read(&mut self) -> nb::Result<u8, Self::Error>; }
}

impl serial::Write for Opaque {
    opaque! {
        fn write(&mut self, byte: u8) -> nb::Result<(), Self::Error>;
        fn flush(&mut self) -> nb::Result<(), Self::Error>;
    }
}

impl embedded_io::ErrorType for Opaque {
    type Error = embedded_io::ErrorKind;
}

impl embedded_io::Read for Opaque {
    opaque! { fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Self::Error>; }
}

impl embedded_io::ReadReady for Opaque {
    opaque! { fn read_ready(&mut self) -> Result<bool, Self::Error>; }
}

impl embedded_io::Write for Opaque {
    opaque! {
        fn write(&mut self, bytes: &[u8]) -> Result<usize, Self::Error>;
        fn flush(&mut self) -> Result<(), Self::Error>;
    }
}

impl digital::ErrorType for Opaque {
    type Error = digital::ErrorKind;
}

impl digital::InputPin for Opaque {
    opaque! {
        fn is_high(&mut self) -> Result<bool, Self::Error>;
        fn is_low(&mut self) -> Result<bool, Self::Error>;
    }
}

impl digital::OutputPin for Opaque {
    opaque! {
        fn set_high(&mut self) -> Result<(), Self::Error>;
        fn set_low(&mut self) -> Result<(), Self::Error>;
    }
}

pub struct Flash<const READ: usize, const WRITE: usize, const PAGE: usize>;

impl<const READ: usize, const WRITE: usize, const PAGE: usize> nor_flash::ErrorType
    for Flash<READ, WRITE, PAGE>
{
    type Error = NorFlashErrorKind;
}

impl<const READ: usize, const WRITE: usize, const PAGE: usize> ReadNorFlash
    for Flash<READ, WRITE, PAGE>
{
    const READ_SIZE: usize = READ;

    opaque! {
        fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error>;
        fn capacity(&self) -> usize;
    }
}

impl<const READ: usize, const WRITE: usize, const PAGE: usize> NorFlash
    for Flash<READ, WRITE, PAGE>
{
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = PAGE;

    opaque! {
        fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error>;
        fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error>;
    }
}
