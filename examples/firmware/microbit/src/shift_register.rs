use embedded_hal::digital::OutputPin;
use nrf51_hal::gpio::p0::{P0_05, P0_06, P0_30};
use nrf51_hal::gpio::{Disconnected, Level, Output, PushPull};

/// Two 74HC595 in a chain, since the edge connector has too few pins for a front panel.
pub struct ShiftRegister {
    data: P0_05<Output<PushPull>>,
    clock: P0_06<Output<PushPull>>,
    latch: P0_30<Output<PushPull>>,
    /// Beyond 16 bits until the first [`show`](Self::show).
    shown: u32,
}

impl ShiftRegister {
    /// On its three pins.
    #[inline]
    pub fn new(
        data: P0_05<Disconnected>,
        clock: P0_06<Disconnected>,
        latch: P0_30<Disconnected>,
    ) -> Self {
        Self {
            data: data.into_push_pull_output(Level::Low),
            clock: clock.into_push_pull_output(Level::Low),
            latch: latch.into_push_pull_output(Level::Low),
            shown: u32::MAX,
        }
    }

    /// Sets the 16 outputs, with bit 0 for the first chip's QA.
    pub fn show(&mut self, bits: u16) {
        if core::mem::replace(&mut self.shown, bits.into()) == u32::from(bits) {
            return;
        }
        let mut bit = 1 << 15;
        while bit != 0 {
            let _ = self.data.set_state((bits & bit != 0).into());
            let _ = (self.clock.set_high(), self.clock.set_low());
            bit >>= 1;
        }
        let _ = (self.latch.set_high(), self.latch.set_low());
    }
}
