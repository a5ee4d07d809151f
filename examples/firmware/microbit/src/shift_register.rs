use embedded_hal::digital::OutputPin;

use crate::Output;

/// Two 74HC595 in a chain, since the edge connector has too few pins for a front panel.
pub struct ShiftRegister {
    pins: [Output; 3],
    shown: Option<u16>,
}

impl ShiftRegister {
    /// On its data, clock and latch pins.
    pub const fn new(pins: [Output; 3]) -> Self {
        Self { pins, shown: None }
    }

    /// Sets the 16 outputs, with bit 0 for the first chip's QA.
    pub fn show(&mut self, bits: u16) {
        if self.shown.replace(bits) == Some(bits) {
            return;
        }
        let [data, clock, latch] = &mut self.pins;
        let pulse = |pin: &mut Output| _ = (pin.set_high(), pin.set_low());
        for bit in (0..16).rev() {
            let _ = data.set_state((bits >> bit & 1 != 0).into());
            pulse(clock);
        }
        pulse(latch);
    }
}
