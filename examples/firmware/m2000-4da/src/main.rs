//! A whole M2000-4DA on the micro:bit. It starts at address 16, 9600 baud 8N1.

#![no_std]
#![no_main]

#[cfg_attr(feature = "qemu", path = "synthetic_analog.rs")]
mod analog;
mod board;
#[cfg(feature = "bootloader")]
mod updates;

use m2000_core::Module;
use m2000_core::devices::m2000_4da::M2000_4da;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut board = board::Board::start();
    let mut module = Module::new(M2000_4da::new());
    #[cfg(feature = "qemu")]
    module
        .engine_mut()
        .set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    #[cfg(feature = "bootloader")]
    let mut updates = updates::Updates::new();
    let _stop = loop {
        let wake = match module.poll(&mut board) {
            Ok(wake) => wake,
            Err(stop) => break stop,
        };
        #[cfg(feature = "bootloader")]
        if !module.is_replying() {
            updates.confirm_when_due(wake);
        }
        board.analog.scan();
        board.chip.bus.sleep_until(wake);
    };
    #[cfg(feature = "bootloader")]
    updates.before_restart(_stop);
    microbit::restart()
}
