//! A bootloader with one slot for relay-6 on an STM32G030 with 64 KiB of flash.
//!
//! It takes images at address 127, 9600 baud 8N1, or where the firmware has asked it to. TX, RX and
//! driver-enable are PA9, PA10 and PA12. Every other pin stays as the reset left it, so the relays
//! are off.

#![no_std]
#![no_main]

mod builtins;
mod bus;
mod flash;
#[cfg(not(feature = "unsigned"))]
mod meanwhile;
mod registers;

use cortex_m::peripheral::SCB;
use m2000_core::update::{Boot, Bootloader, OneSlot, Options, Transfer, image, verify};
use rs485_port::LineSettings;

use crate::bus::Bus;
use crate::flash::Flash;
use crate::registers::{iwdg, system};

const LAYOUT: OneSlot = OneSlot {
    state: flash::OURS.start..0x4800,
    active: 0x4800..flash::OURS.end,
};

/// The address that the firmware is linked for.
const FIRMWARE: u32 = flash::START + LAYOUT.active.start + image::FIRMWARE_OFFSET as u32;

const OPTIONS: Options = Options::new(6).refusing_older().with_load_address(FIRMWARE);

#[cortex_m_rt::entry]
fn main() -> ! {
    #[cfg(not(feature = "unsigned"))]
    let verifier = verify::Small(include_bytes!(concat!(env!("OUT_DIR"), "/key.pub")));
    #[cfg(feature = "unsigned")]
    let verifier = verify::Unsigned;
    let Ok(mut bootloader) = Bootloader::with_options(Flash, LAYOUT, verifier, OPTIONS) else {
        SCB::sys_reset()
    };
    match bootloader.prepare() {
        Boot::Start => {}
        // It resets the chip unless it is fed every 512 ms.
        Boot::Trial => iwdg::KR.write(iwdg::START),
        Boot::Transfer => take_image(bootloader),
    }
    system::VTOR.write(FIRMWARE);
    // SAFETY: a whole image lies there, and begins with its vector table.
    unsafe { cortex_m::asm::bootload(FIRMWARE as *const u32) }
}

#[inline(always)]
fn take_image(bootloader: Bootloader<Flash, impl verify::Verifier<Flash>, OneSlot>) -> ! {
    // The option bytes may have started the watchdog. 4 s are enough to hash a full slot.
    iwdg::KR.write(iwdg::START);
    iwdg::KR.write(iwdg::ENABLE);
    iwdg::PR.write(iwdg::DIVIDE_BY_32);

    let mut bus = Bus::start();
    let mut transfer = Transfer::new(bootloader, LineSettings::new(9600));
    loop {
        iwdg::KR.write(iwdg::RESET);
        #[cfg(not(feature = "unsigned"))]
        let wake = transfer.poll_with(&mut bus, meanwhile::run);
        #[cfg(feature = "unsigned")]
        let wake = transfer.poll(&mut bus);
        if wake.is_none() {
            SCB::sys_reset()
        }
    }
}

#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    SCB::sys_reset()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    SCB::sys_reset()
}

/// No interrupt of the chip's is ever enabled, so the vector table can end after the first.
#[unsafe(link_section = ".vector_table.interrupts")]
#[unsafe(no_mangle)]
static __INTERRUPTS: [u32; 1] = [0];
