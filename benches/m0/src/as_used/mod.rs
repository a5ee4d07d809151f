//! What the as-used images share: the chip that `benches/as_used/job_chip.py` emulates.
//!
//! They have a loop of their own, as firmware does, and so do without this package's library.

#![allow(dead_code, reason = "each image uses a part")]

pub mod characters;
pub mod frames;

use rs485_port::{Instant, LineSettings, Parity};

pub const LINE: LineSettings = LineSettings::new(19_200).with_parity(Parity::Even);

/// The chip's words, from 4000_0000h on. `job_chip.py` says what each does.
#[derive(Clone, Copy)]
pub enum Register {
    CanRead,
    Received,
    CanWrite,
    Transmit,
    HasSentAll,
    Clock,
    DriverEnable,
    SleepUntil,
    Sleep,
    Tables,
    Buffers,
    FrameLength,
    FrameInterrupt,
    IsReceiving,
    Release,
    Send,
}

impl Register {
    #[inline(always)]
    fn address(self) -> *mut u32 {
        (0x4000_0000 as *mut u32).wrapping_add(self as usize)
    }

    #[inline(always)]
    pub fn get(self) -> u32 {
        // SAFETY: the chip has this register.
        unsafe { self.address().read_volatile() }
    }

    #[inline(always)]
    pub fn set(self, value: u32) {
        // SAFETY: likewise.
        unsafe { self.address().write_volatile(value) }
    }
}

fn now() -> Instant {
    Instant::from_micros(Register::Clock.get())
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {}
}
