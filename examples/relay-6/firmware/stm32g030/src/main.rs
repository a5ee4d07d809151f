//! relay-6 on an STM32G030K8. It starts at address 1, 9600 baud 8N2.
//!
//! | signal | pins |
//! |---|---|
//! | inputs 1–6, contacts to ground | PA0–PA5 |
//! | INIT, a button to ground | PA6 |
//! | power-fail, high while the supply fails | PA7 |
//! | relays 1–6, high for on | PB0–PB5 |
//! | TX, RX, driver-enable | PA9, PA10, PA12 |
//!
//! The relays' pins float during a reset, so the board must pull them down.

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

use crate::bus::Bus;
use crate::chip::Stm32;
use crate::gpio::{A, B};

#[cortex_m_rt::entry]
fn main() -> ! {
    let chip = Stm32::start();
    let contacts = A.inputs(0..6, Pupdr::PULL_UP);
    let relays = B.outputs(0..6);
    let pins = Pins {
        inputs: || contacts.low() as u8,
        init: ActiveLow(A.inputs(6..7, Pupdr::PULL_UP)),
        power_fail: A.inputs(7..8, Pupdr::PULL_DOWN),
        relays: |on: u8| relays.set(on.into()),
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
