use nrf51_hal::adc::AdcConfig;
use nrf51_hal::pac::{ADC, adc::RegisterBlock};

/// The ADC on P0.04 (edge pin 3), which never waits. QEMU has none.
pub struct Adc(());

fn registers() -> &'static RegisterBlock {
    // SAFETY: only this type uses the ADC.
    unsafe { &*ADC::ptr() }
}

impl Adc {
    /// Starts the first conversion.
    pub fn start(adc: ADC) -> Self {
        // The HAL's own reading waits for the 68 µs that a conversion takes.
        nrf51_hal::Adc::new(adc, AdcConfig::default());
        registers().config.modify(|_, w| w.psel().analog_input5());
        let mut adc = Self(());
        adc.convert();
        adc
    }

    /// The code of the last conversion, once it has ended: 0 to 1023, which is the chip's supply.
    pub fn result(&self) -> Option<u16> {
        let has_ended = registers().events_end.read().bits() != 0;
        has_ended.then(|| registers().result.read().result().bits())
    }

    /// Starts the next conversion.
    pub fn convert(&mut self) {
        registers().events_end.reset();
        // SAFETY: 1 triggers the task.
        registers().tasks_start.write(|w| unsafe { w.bits(1) });
    }
}
