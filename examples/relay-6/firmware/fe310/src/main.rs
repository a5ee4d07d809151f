//! relay-6 on an FE310-G002, a RISC-V chip. It starts at address 1, 9600 baud 8N2.
//!
//! | signal | GPIO |
//! |---|---|
//! | inputs 1–6, contacts to ground | 18–23 |
//! | INIT, a button to ground | 9 |
//! | relays 1–6, high for on | 0–5 |
//! | RX, TX, driver-enable | 16, 17, 10 |
//!
//! It stores nothing: every start has the factory settings.

#![no_std]
#![no_main]

mod bus;
mod chip;
mod gpio;

use m2000_core::pins::{ActiveLow, Unconnected};
use m2000_core::runtime::{Runtime, Serial};
use relay_6::{Pins, Relay6};

use crate::bus::Bus;
use crate::chip::Fe310;
use crate::gpio::Run;

#[riscv_rt::entry]
fn main() -> ! {
    // Each round is a restart.
    loop {
        let chip = Fe310::start();
        let (contacts, relays) = (Run::inputs(18..24), Run::outputs(0..6));
        let pins = Pins {
            inputs: || contacts.low() as u8,
            init: ActiveLow(Run::inputs(9..10)),
            power_fail: Unconnected,
            relays: |on: u8| relays.set(on.into()),
            // The chip has no number of its own.
            serial_number: || 1,
        };

        let mut runtime = Runtime::new(Relay6::new(), chip, pins);
        let mut port = Serial::new(Bus::start(), runtime.new_engine());
        #[cfg(feature = "qemu")]
        (port.engine_mut()).set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
        runtime.run(&mut port, |_chip, _wake| {});
    }
}

/// The watchdog then resets the chip.
#[inline(never)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        riscv::asm::wfi();
    }
}
