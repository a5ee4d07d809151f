//! The bus, in whole frames with strict timing.

use m2000_core::devices::m2000_4da::M2000_4da;
use m2000_core::runtime::Serial;
use microbit::{Bus, FrameBus};
use modbus_slave::RtuOrAscii;
use rs485_port::{FramePort, Instant};

use crate::board::Board;

pub type Link = Serial<FrameBus, RtuOrAscii, FramePort>;

/// Out of line, the stack that this needs for copies is free again afterwards.
#[inline(never)]
pub fn open(bus: Bus) -> Link {
    Serial::frames(FrameBus::new(bus), M2000_4da::engine())
}

/// Sleeps until a frame has come, a contact changes or `deadline` comes.
pub fn sleep(board: &mut Board, link: &mut Link, deadline: Instant) {
    (board.scanner).sleep_with_frames(&mut board.chip, link.hardware_mut(), deadline);
}
