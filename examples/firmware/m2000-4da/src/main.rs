//! A whole M2000-4DA on the micro:bit. It starts at address 16, 9600 baud 8N1.

#![no_std]
#![no_main]

#[cfg_attr(feature = "qemu", path = "synthetic_analog.rs")]
mod analog;
mod board;
#[cfg(feature = "bootloader")]
mod updates;

use core::mem::MaybeUninit;

use m2000_core::Module;
use m2000_core::devices::m2000_4da::M2000_4da;
use rs485_port::Port;

use crate::board::Board;

type Firmware = Module<M2000_4da, Board>;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut MODULE: MaybeUninit<Firmware> = MaybeUninit::uninit();

    // Code that knows the address reaches every field from the start, with offsets too long for Thumb.
    serve(build(core::hint::black_box(MODULE)));
    microbit::restart()
}

/// An initialised static would take its whole size in flash. Out of line, the stack that this
/// needs is free again afterwards.
#[inline(never)]
fn build(place: &mut MaybeUninit<Firmware>) -> &mut Firmware {
    let port = Port::new().with_unbuffered_writes();
    place.write(Module::with_port(M2000_4da::new(), port))
}

#[inline(never)]
fn serve(module: &mut Firmware) {
    let mut board = Board::start();
    #[cfg(feature = "qemu")]
    module
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    #[cfg(feature = "bootloader")]
    updates::run(module, &mut board);
    #[cfg(not(feature = "bootloader"))]
    module.run(&mut board, Board::sleep_until);
}
