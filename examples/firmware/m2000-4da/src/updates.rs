//! The firmware's part in an update, with the `bootloader` feature.

use m2000_core::devices::m2000_4da::{Io, M2000_4da};
use m2000_core::runtime::Runtime;
use m2000_core::{Stop, update};
use microbit::{Flash, layout};
use rs485_port::Instant;

use crate::board::Board;
use crate::link::{self, Link};

/// To have run this long under the watchdog is our proof of health. The clock starts at 0.
const TRIAL_END: Instant = Instant::from_micros(2_000_000);

/// Runs the module until it stops, and confirms the firmware on the way.
pub fn run(runtime: &mut Runtime<M2000_4da, Board, impl Io>, port: &mut Link) {
    // SAFETY: the firmware is linked to lie after these pages.
    let mut state = unsafe { Flash::new(layout::STATE) };
    let mut is_confirmed = false;
    let stop = loop {
        let wake = match runtime.poll(port) {
            Ok(wake) => wake,
            Err(stop) => break stop,
        };
        // It may stall for an erase, which would put a gap in a reply.
        if !is_confirmed && wake.has_reached(TRIAL_END) && !port.is_replying() {
            is_confirmed = true;
            // If this fails, the next reset brings back the old firmware.
            let _ = update::confirm(&mut state);
        }
        link::sleep(runtime.chip_mut(), port, wake);
    };
    if stop == Stop::Update {
        // If this fails, the restart is an ordinary one.
        let _ = update::request_transfer(&mut state);
    }
}
