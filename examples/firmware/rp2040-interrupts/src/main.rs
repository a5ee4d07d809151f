//! A BVD-8.1 on a Raspberry Pi Pico, run wholly from two interrupts: a character has arrived, or
//! the module's deadline has come. It starts at address 1, 9600 baud 8N2.

#![no_std]
#![no_main]

mod board;
mod flash;

use core::cell::RefCell;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::NVIC;
use m2000_core::Device;
use m2000_core::devices::bvd_8::Bvd8;
use m2000_core::runtime::{Runtime, Serial};
use rp2040_hal::pac::{Interrupt, interrupt};

use crate::board::{BoundPins, Bus, Pico};

#[used]
#[unsafe(link_section = ".boot2")]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

type Engine = <Bvd8 as Device<BoundPins>>::Engine;
type Firmware = (Runtime<Bvd8, Pico, BoundPins>, Serial<Bus, Engine>);

static FIRMWARE: Mutex<RefCell<Option<Firmware>>> = Mutex::new(RefCell::new(None));

#[rp2040_hal::entry]
fn main() -> ! {
    let (chip, bus, pins) = Pico::start().expect("the chip is as a reset leaves it");
    let runtime = Runtime::new(Bvd8::new(), chip, pins);
    let port = Serial::new(bus, runtime.new_engine());
    free(|section| FIRMWARE.borrow(section).replace(Some((runtime, port))));
    // The first poll reads the settings and sets the first alarm.
    NVIC::pend(Interrupt::TIMER_IRQ_0);
    // SAFETY: the handlers reach shared state only inside a critical section.
    unsafe {
        NVIC::unmask(Interrupt::TIMER_IRQ_0);
        NVIC::unmask(Interrupt::UART0_IRQ);
    }
    loop {
        cortex_m::asm::wfi();
    }
}

#[interrupt]
fn UART0_IRQ() {
    poll();
}

#[interrupt]
fn TIMER_IRQ_0() {
    poll();
}

fn poll() {
    free(|section| {
        if let Some((runtime, port)) = &mut *FIRMWARE.borrow(section).borrow_mut() {
            match runtime.poll(port) {
                Ok(wake) => runtime.chip_mut().set_alarm(wake),
                // `SCB::sys_reset` would reset only the core, and leave the outputs on.
                Err(_) => rp2040_hal::reset(),
            }
        }
    });
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    rp2040_hal::reset()
}
