//! The BBC micro:bit v1 (nRF51822) as an RS-485 board.
//!
//! `nrf51-hal` provides the pins and the crystal. Its UART reports no errors and cannot change
//! speed, its ADC waits, and it has no flash driver for this chip, so the rest uses its registers.
//!
//! | signal | pin |
//! |---|---|
//! | UART TX, RX | P0.24, P0.25 (the USB serial port) |
//! | driver-enable | P0.16 (edge pin 16) |

#![no_std]

mod bus;
mod chip;
mod clock;
mod edges;
mod flash;
mod frames;
pub mod layout;
mod pins;
mod runtime;
mod scanner;
mod shift_register;
mod uart;
mod watchdog;

pub use bus::Bus;
pub use chip::Microbit;
pub use edges::Edges;
pub use flash::{Flash, SettingsFlash};
pub use frames::FrameBus;
pub use nrf51_hal as hal;
pub use pins::Pins;
pub use scanner::Scanner;
pub use shift_register::ShiftRegister;
pub use uart::Uart;
pub use watchdog::Watchdog;

/// Any pin, as an output.
pub type Output = hal::gpio::Pin<hal::gpio::Output<hal::gpio::PushPull>>;

/// The levels of all the pins at one instant, with bit 0 for P0.00.
pub fn levels() -> u32 {
    // SAFETY: reading changes nothing.
    unsafe { (*hal::pac::GPIO::ptr()).in_.read().bits() }
}

/// Drives the outputs in `mask` to `levels`, with bit 0 for P0.00. Those that go low go first.
#[inline(always)]
pub fn set_levels(mask: u32, levels: u32) {
    // SAFETY: these registers take any value, and change only the pins whose bits are set.
    unsafe {
        let port = &*hal::pac::GPIO::ptr();
        port.outclr.write(|w| w.bits(mask & !levels));
        port.outset.write(|w| w.bits(mask & levels));
    }
}

/// The first six bytes of the chip's unique identifier.
pub fn identifier() -> [u8; 6] {
    // SAFETY: the factory's registers never change.
    let words = unsafe { &(*hal::pac::FICR::ptr()).deviceid };
    let [a, b, c, d] = words[0].read().bits().to_be_bytes();
    let [e, f, ..] = words[1].read().bits().to_be_bytes();
    [a, b, c, d, e, f]
}

/// Resets the chip, which turns every pin into an input.
pub fn restart() -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}

// Never inlined, so that the symbol table shows whether an image can reach it.
#[inline(never)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    restart()
}
