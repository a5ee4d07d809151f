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

use core::mem::MaybeUninit;

use m2000_core::devices::m2000_4da::{Io, M2000_4da};
use m2000_core::runtime::Runtime;
use microbit::{Bus, Microbit};

use crate::board::Board;

type Firmware<P> = Runtime<M2000_4da, Board, P>;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut place = MaybeUninit::uninit();
    let (runtime, bus) = build(&mut place, pins::bind);
    serve(runtime, bus);
    microbit::restart()
}

/// Out of line, the stack that this needs for copies is free again before the port takes it.
#[inline(never)]
fn build<P: Io>(
    place: &mut MaybeUninit<Firmware<P>>,
    bind: impl FnOnce(Microbit, microbit::Pins) -> (Board, P),
) -> (&mut Firmware<P>, Bus) {
    let (chip, bus, gpio) = Microbit::start();
    let (board, pins) = bind(chip, gpio);
    let runtime = place.write(Runtime::new(M2000_4da::new(), board, pins));
    (runtime, bus)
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
