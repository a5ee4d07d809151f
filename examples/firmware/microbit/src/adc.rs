use nrf51_hal::adc::{Adc, AdcConfig};
use nrf51_hal::pac::{ADC, adc::RegisterBlock};

/// The ADC, going round `N` channels without ever waiting. QEMU has none.
///
/// The channels come through a multiplexer to P0.04 (edge pin 3). Codes run from 0 to 1023, which
/// stands for the chip's supply.
pub struct Scanner<const N: usize> {
    codes: [u16; N],
    channel: usize,
}

fn registers() -> &'static RegisterBlock {
    // SAFETY: only the scanner uses the ADC.
    unsafe { &*ADC::ptr() }
}

impl<const N: usize> Scanner<N> {
    /// Starts on channel 0, which must be selected.
    pub fn start(adc: ADC) -> Self {
        // The HAL's own reading waits for the 68 µs that a conversion takes.
        Adc::new(adc, AdcConfig::default());
        registers().config.modify(|_, w| w.psel().analog_input5());
        let scanner = Self {
            codes: [0; N],
            channel: 0,
        };
        scanner.convert();
        scanner
    }

    /// If a conversion has ended, keeps it, has `select` switch the multiplexer, and starts the next.
    pub fn scan(&mut self, select: impl FnOnce(usize)) {
        if registers().events_end.read().bits() == 0 {
            return;
        }
        if let Some(code) = self.codes.get_mut(self.channel) {
            *code = registers().result.read().result().bits();
        }
        self.channel = if self.channel + 1 < N {
            self.channel + 1
        } else {
            0
        };
        select(self.channel);
        self.convert();
    }

    /// The newest code of `channel`.
    pub fn code(&self, channel: usize) -> u16 {
        self.codes.get(channel).copied().unwrap_or(0)
    }

    fn convert(&self) {
        registers().events_end.reset();
        // SAFETY: 1 triggers the task.
        registers().tasks_start.write(|w| unsafe { w.bits(1) });
    }
}
