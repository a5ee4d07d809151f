//! The firmware's part in an update, with the `bootloader` feature.

use m2000_core::{Stop, update};
use microbit::{Flash, layout};
use rs485_port::Instant;

/// To have run this long under the watchdog is our proof of health. The clock starts at 0.
const TRIAL_END: Instant = Instant::from_micros(2_000_000);

pub struct Updates {
    state: Flash,
    is_confirmed: bool,
}

impl Updates {
    pub const fn new() -> Self {
        Self {
            // SAFETY: the firmware is linked to lie after these pages.
            state: unsafe { Flash::new(layout::STATE) },
            is_confirmed: false,
        }
    }

    /// May stall for an erase, so it is not called during a reply.
    pub fn confirm_when_due(&mut self, now: Instant) {
        if !self.is_confirmed && now.has_reached(TRIAL_END) {
            self.is_confirmed = true;
            // If this fails, the next reset brings back the old firmware.
            let _ = update::confirm(&mut self.state);
        }
    }

    pub fn before_restart(&mut self, stop: Stop) {
        if stop == Stop::Update {
            // If this fails, the restart is an ordinary one.
            let _ = update::request_transfer(&mut self.state);
        }
    }
}
