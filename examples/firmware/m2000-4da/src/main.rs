//! A whole M2000-4DA on the micro:bit. It starts at address 16, 9600 baud 8N1.

#![no_std]
#![no_main]

#[cfg_attr(feature = "qemu", path = "synthetic_analog.rs")]
mod analog;
mod board;
#[cfg_attr(feature = "qemu", path = "relaxed_link.rs")]
mod link;
mod pins;
#[cfg(feature = "bootloader")]
mod updates;

use m2000_core::devices::m2000_4da::{Io, M2000_4da};
use m2000_core::runtime::Runtime;
use microbit::{Bus, Microbit};

use crate::board::Board;

type Firmware<P> = Runtime<M2000_4da, Board, P>;

#[cortex_m_rt::entry]
fn main() -> ! {
    let (chip, bus, gpio) = Microbit::start();
    let (board, pins) = pins::bind(chip, gpio);
    serve(&mut build(board, pins), bus);
    microbit::restart()
}

/// Out of line, the stack that this needs for copies is free again before the port takes it.
#[inline(never)]
fn build<P: Io>(board: Board, pins: P) -> Firmware<P> {
    Runtime::new(new_device(), board, pins)
}

/// Out of line, it is built in its place, and not in pieces that are then copied there.
#[inline(never)]
fn new_device() -> M2000_4da {
    M2000_4da::new()
}

#[inline(never)]
fn serve(runtime: &mut Firmware<impl Io>, bus: Bus) {
    let mut link = link::open(bus);
    #[cfg(feature = "bootloader")]
    updates::run(runtime, &mut link);
    #[cfg(not(feature = "bootloader"))]
    while let Ok(wake) = runtime.poll(&mut link) {
        link::sleep(runtime.chip_mut(), &mut link, wake);
    }
}
