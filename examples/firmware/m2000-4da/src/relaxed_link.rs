//! The bus in QEMU, whose characters take no time: one at a time, with relaxed timing.

use m2000_core::devices::m2000_4da::M2000_4da;
use m2000_core::runtime::Serial;
use microbit::Bus;
use modbus_slave::{RtuOrAscii, Timing};
use rs485_port::{Instant, Port};

use crate::board::Board;

pub type Link = Serial<Bus, RtuOrAscii>;

pub fn open(bus: Bus) -> Link {
    let driver = Port::new().with_unbuffered_writes();
    let mut link = Serial::with_port(bus, M2000_4da::engine(), driver);
    (link.engine_mut()).set_relaxed_timing(Some(Timing::HOST_PAUSE));
    link
}

/// Sleeps until a character arrives or `deadline` comes.
pub fn sleep(board: &mut Board, _: &mut Link, deadline: Instant) {
    board.chip.sleep_until(deadline);
}
