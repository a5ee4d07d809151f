//! The firmware's part in an update, with the `bootloader` feature.

use m2000_core::runtime::{Runtime, Serial};
use m2000_core::update::one_slot;
use m2000_core::{Device, Stop};
use relay_6::{Io, Relay6};
use rs485_port::{Engine, FramePort, Instant};

use crate::bus::Bus;
use crate::chip::Stm32;
use crate::flash::Flash;
use crate::layout::BOOTLOADER_STATE;

/// To have run this long under the watchdog is our proof of health. The clock starts at 0.
const TRIAL_END: Instant = Instant::from_micros(2_000_000);

/// Runs the module until it stops, and confirms the firmware on the way.
pub fn run<P: Io>(
    runtime: &mut Runtime<Relay6, Stm32, P>,
    port: &mut Serial<Bus, <Relay6 as Device<P>>::Engine, FramePort>,
) {
    let mut state = Flash::<{ BOOTLOADER_STATE.start }, { BOOTLOADER_STATE.end }>;
    let mut is_confirmed = false;
    let stop = loop {
        let wake = match runtime.poll(port) {
            Ok(wake) => wake,
            Err(stop) => break stop,
        };
        if !is_confirmed && wake.has_reached(TRIAL_END) && !port.is_replying() {
            is_confirmed = true;
            // If this fails, the next reset leads to the bootloader.
            let _ = one_slot::confirm(&mut state);
        }
    };
    let engine = port.engine();
    // Nothing can be done about a failure, since the chip is about to be reset.
    let _ = match stop {
        Stop::Update => one_slot::request_transfer_at(&mut state, engine.address(), engine.line()),
        // A firmware that has served a request to restart has shown its health too.
        _ => one_slot::confirm(&mut state),
    };
}
