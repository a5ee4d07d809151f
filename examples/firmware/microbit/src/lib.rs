//! The BBC micro:bit v1 (nRF51822) as an RS-485 board.
//!
//! `nrf51-hal` provides the pins, the crystal and the watchdog. Its UART reports no errors and
//! cannot change speed, and it has no flash driver for this chip, so those use its registers.
//!
//! | signal | pin |
//! |---|---|
//! | UART TX, RX | P0.24, P0.25 (the USB serial port) |
//! | driver-enable | P0.16 (edge pin 16) |

#![no_std]

mod adc;
mod bus;
mod clock;
mod flash;
pub mod layout;
mod module;
mod pins;
mod runtime;
mod shift_register;
mod uart;
mod watchdog;

pub use adc::Scanner;
pub use bus::Bus;
pub use flash::Flash;
pub use nrf51_hal as hal;
pub use pins::Pins;
pub use shift_register::ShiftRegister;
pub use uart::Uart;
pub use watchdog::Watchdog;

/// Any pin, as an output.
pub type Output = hal::gpio::Pin<hal::gpio::Output<hal::gpio::PushPull>>;

/// The parts that every firmware here needs.
pub struct Microbit {
    /// The RS-485 port and the clock.
    pub bus: Bus,
    /// The last 4 KiB of flash.
    pub settings: Flash,
    /// Already running.
    pub watchdog: Watchdog,
}

impl Microbit {
    /// Starts the crystal, the clock, the UART and the watchdog. Call it once.
    ///
    /// Interrupts stay masked from here on: they only end [`Bus::sleep`].
    pub fn start() -> (Self, Pins) {
        let watchdog = Watchdog::start();
        let (bus, pins) = Bus::start();
        let chip = Self {
            bus,
            // SAFETY: `memory.x` keeps the image out of these pages.
            settings: unsafe { Flash::new(0x3_F000..0x4_0000) },
            watchdog,
        };
        (chip, pins)
    }
}

impl Bus {
    /// Like [`Microbit::start`] without the watchdog, for a bootloader.
    #[inline]
    pub fn start() -> (Self, Pins) {
        cortex_m::interrupt::disable();
        // SAFETY: nothing else in these images uses the peripherals that are moved out below.
        let chip = unsafe { hal::pac::Peripherals::steal() };
        // The internal oscillator is too far off for a UART.
        hal::Clocks::new(chip.CLOCK).enable_ext_hfosc();

        let (bus_pins, pins) = pins::split(chip.GPIO, chip.ADC);
        let uart = Uart::new(chip.UART0, bus_pins.tx, bus_pins.rx);
        let clock = clock::Clock::start(chip.TIMER0);
        (Self::new(uart, clock, bus_pins.driver_enable), pins)
    }
}

/// The levels of all the pins at one instant, with bit 0 for P0.00.
pub fn levels() -> u32 {
    // SAFETY: reading changes nothing.
    unsafe { (*hal::pac::GPIO::ptr()).in_.read().bits() }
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
