//! A BVD-8.1 on a Raspberry Pi Pico, run wholly from two interrupts: a character has arrived, or
//! the module's deadline has come. It starts at address 1, 9600 baud 8N2.

#![no_std]
#![no_main]

mod board;
mod flash;

use core::cell::RefCell;

use cortex_m::interrupt::{Mutex, free};
use cortex_m::peripheral::{NVIC, SCB};
use m2000_core::{Module, devices::bvd_8::Bvd8};
use rp2040_hal::pac::{Interrupt, interrupt};

use crate::board::Pico;

#[used]
#[unsafe(link_section = ".boot2")]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

type Firmware = (Module<Bvd8, Pico>, Pico);

static FIRMWARE: Mutex<RefCell<Option<Firmware>>> = Mutex::new(RefCell::new(None));

#[rp2040_hal::entry]
fn main() -> ! {
    let board = Pico::start().expect("the chip is as a reset leaves it");
    free(|section| {
        FIRMWARE
            .borrow(section)
            .replace(Some((Module::new(Bvd8::new()), board)))
    });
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
        if let Some((module, board)) = &mut *FIRMWARE.borrow(section).borrow_mut() {
            match module.poll(board) {
                Ok(wake) => board.set_alarm(wake),
                Err(_) => SCB::sys_reset(),
            }
        }
    });
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    SCB::sys_reset()
}
