//! relay-6 on an STM32G030K8. It starts at address 1, 9600 baud 8N2.
//!
//! TX, RX and driver-enable are PA9, PA10 and PA12. The other pins are below.

#![no_std]
#![no_main]

mod bus;
mod chip;
mod clock;
mod flash;
mod gpio;
mod layout;
mod routines;
#[cfg(feature = "bootloader")]
mod updates;

use cortex_m::peripheral::SCB;
use m2000_core::pins::ActiveLow;
use m2000_core::runtime::{Runtime, Serial};
use relay_6::{Pins, Relay6};
use stm32_metapac::gpio::vals::Pupdr;
use stm32_metapac::{GPIOA, GPIOB};

use crate::bus::Bus;
use crate::chip::Stm32;
use crate::gpio::Run;

/// Contacts to ground.
const INPUTS: Run = Run::new(GPIOA, 0..=5);
/// A button to ground.
const INIT: Run = Run::new(GPIOA, 6..=6);
/// High while the supply fails.
const POWER_FAIL: Run = Run::new(GPIOA, 7..=7);
/// High for on. These float during a reset, so the board must pull them down.
const RELAYS: Run = Run::new(GPIOB, 0..=5);

#[cortex_m_rt::entry]
fn main() -> ! {
    let chip = Stm32::start();
    INPUTS.make_inputs(Pupdr::PULL_UP);
    INIT.make_inputs(Pupdr::PULL_UP);
    POWER_FAIL.make_inputs(Pupdr::PULL_DOWN);
    RELAYS.make_outputs();
    let pins = Pins {
        inputs: || INPUTS.low() as u8,
        init: ActiveLow(INIT),
        power_fail: POWER_FAIL,
        relays: |on: u8| RELAYS.set(on.into()),
        serial_number: chip::serial_number,
    };

    let mut runtime = Runtime::new(Relay6::new(), chip, pins);
    let mut port = Serial::frames(Bus::start(), runtime.new_engine());
    #[cfg(feature = "bootloader")]
    updates::run(&mut runtime, &mut port);
    #[cfg(not(feature = "bootloader"))]
    runtime.run(&mut port, |_chip, _wake| {});
    SCB::sys_reset()
}

// Never inlined, so that the symbol table shows whether the firmware can reach it.
#[inline(never)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    SCB::sys_reset()
}
