//! A bootloader for the M2000-4DA on the micro:bit. It takes images at address 127, 9600 baud 8N1.
//!
//! A Cortex-M0 cannot move its vector table, and the firmware here runs no interrupt handler. So
//! this table stays in force, and a fault in the firmware resets the chip.

#![no_std]
#![no_main]

mod meanwhile;

use m2000_core::update::verify::Small;
use m2000_core::update::{self, Boot, Bootloader, Options, Slots, Transfer, image};
use microbit::hal::{gpio::p0, pac};
use microbit::{Bus, Flash, ShiftRegister, Watchdog, layout};
use rs485_port::{Duration, Hardware, LineSettings};

const PUBLIC_KEY: &[u8; 32] = include_bytes!(concat!(env!("OUT_DIR"), "/key.pub"));

const OPTIONS: Options = {
    let options = Options::new(62).with_load_address(layout::FIRMWARE.start);
    if cfg!(feature = "one-slot") {
        options.refusing_older()
    } else {
        options
    }
};

/// Addresses in our [`Flash`] begin where the bootloader's code ends.
const BASE: u32 = layout::BOOTLOADER.end;
#[cfg(feature = "one-slot")]
const LAYOUT: update::OneSlot = update::OneSlot {
    state: layout::STATE.start - BASE..layout::STATE.end - BASE,
    active: layout::ACTIVE.start - BASE..layout::ACTIVE.end - BASE,
};
#[cfg(not(feature = "one-slot"))]
const LAYOUT: update::Layout = update::Layout {
    state: layout::STATE.start - BASE..layout::STATE.end - BASE,
    active: layout::ACTIVE.start - BASE..layout::ACTIVE.end - BASE,
    spare: layout::SPARE.start - BASE..layout::SPARE.end - BASE,
};
const _: () =
    assert!(layout::FIRMWARE.start == layout::ACTIVE.start + image::FIRMWARE_OFFSET as u32);

/// Half a period of 2.2 Hz.
const BLINK: Duration = Duration::from_millis(227);
const RUN_LED: u16 = 1 << 8;

#[cortex_m_rt::entry]
fn main() -> ! {
    // SAFETY: nothing else has the pins yet.
    let pins = p0::Parts::new(unsafe { pac::Peripherals::steal() }.GPIO);
    // The four outputs and driver-enable stay low until a firmware takes them over.
    microbit::outputs!(pins: p0_01, p0_02, p0_03, p0_18, p0_16);

    // SAFETY: these pages lie between our code and the settings.
    let flash = unsafe { Flash::new(BASE..layout::SPARE.end) };
    let made = Bootloader::with_options(flash, LAYOUT, Small(PUBLIC_KEY), OPTIONS);
    let Ok(mut bootloader) = made else {
        microbit::restart()
    };
    // A watchdog that the firmware started runs on through a software reset, and nothing stops it
    // but its own reset. That is just one more power cut to a swap.
    match bootloader.prepare() {
        Boot::Start => {}
        Boot::Trial => _ = Watchdog::start(),
        Boot::Transfer if Watchdog::is_running() => {
            let _ = bootloader.defer_transfer();
            loop {
                cortex_m::asm::wfi();
            }
        }
        Boot::Transfer => take_image(bootloader),
    }
    // SAFETY: a whole image lies there, and begins with its vector table.
    unsafe { cortex_m::asm::bootload(layout::FIRMWARE.start as *const u32) }
}

#[inline(never)]
fn take_image(bootloader: Bootloader<Flash, Small<'_>, impl Slots>) -> ! {
    let (mut bus, pins) = Bus::start();
    let mut panel = ShiftRegister::new(pins.p0_05, pins.p0_06, pins.p0_30);
    let (mut leds, mut next_blink) = (0, bus.now());

    let mut transfer = Transfer::new(bootloader, LineSettings::new(9600));
    #[cfg(feature = "qemu")]
    transfer
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    while let Some(wake) = transfer.poll_with(&mut bus, meanwhile::run) {
        if bus.now().has_reached(next_blink) {
            leds ^= RUN_LED;
            panel.show(leds);
            next_blink = bus.now() + BLINK;
        }
        bus.sleep_until(wake.earlier(next_blink));
    }
    microbit::restart()
}

#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    microbit::restart()
}
