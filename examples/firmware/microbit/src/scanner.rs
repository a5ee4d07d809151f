use core::sync::atomic::{AtomicU16, Ordering::Relaxed};

use nrf51_hal::pac::{ADC, GPIO, Interrupt, adc::RegisterBlock};
use rs485_port::Instant;

use crate::chip::Microbit;
use crate::clock;

const CHANNELS: usize = 8;

static CODES: [AtomicU16; CHANNELS] = [const { AtomicU16::new(0) }; CHANNELS];

/// The ADC on P0.04 (edge pin 3), behind a 74HC4051 whose select pins begin at P0.`SELECT`.
///
/// It goes round the channels while the firmware sleeps, and never waits. QEMU has no ADC.
pub struct Scanner<const SELECT: usize> {
    /// How many channels the round has yet to finish. The highest of them is being converted.
    left: usize,
}

fn adc() -> &'static RegisterBlock {
    // SAFETY: only the scanner uses the ADC.
    unsafe { &*ADC::ptr() }
}

// SAFETY, for each `bits`: 1 triggers the task, and the port changes only the select pins.
impl<const SELECT: usize> Scanner<SELECT> {
    /// The three select pins must be outputs.
    pub fn start(adc: ADC) -> Self {
        adc.config.write(|w| {
            w.res()._10bit();
            w.inpsel().analog_input_one_third_prescaling();
            w.refsel().supply_one_third_prescaling();
            w.psel().analog_input5()
        });
        adc.enable.write(|w| w.enable().enabled());
        adc.intenset.write(|w| w.end().set());
        Self { left: 0 }
    }

    /// The newest code of channel 0 to 7: 0 to 1023, which is the chip's supply.
    pub fn code(channel: usize) -> u16 {
        CODES[channel % CHANNELS].load(Relaxed)
    }

    /// Begins a round of the first 1 to 8 `channels`, at 68 µs each, unless one is under way.
    pub fn begin_round(&mut self, channels: usize) {
        if self.left == 0 {
            self.left = channels;
            Self::convert(channels - 1);
        }
    }

    /// Like [`Microbit::sleep_until`], and takes each conversion that ends meanwhile.
    pub fn sleep_until(&mut self, chip: &mut Microbit, deadline: Instant) {
        let is_early = chip.clock().set_alarm(deadline);
        if is_early {
            cortex_m::asm::wfi();
        }
        while adc().events_end.read().bits() != 0 {
            self.take_conversion();
            clock::forget_wakers(clock::bit(Interrupt::ADC));
            if !is_early || clock::wakers() != 0 {
                return;
            }
            cortex_m::asm::wfi();
        }
    }

    fn take_conversion(&mut self) {
        adc().events_end.reset();
        let channel = self.left.wrapping_sub(1) % CHANNELS;
        CODES[channel].store(adc().result.read().bits() as u16, Relaxed);
        self.left = channel;
        if channel != 0 {
            Self::convert(channel - 1);
        }
    }

    #[inline(always)]
    fn convert(channel: usize) {
        let port = unsafe { &*GPIO::ptr() };
        port.outclr.write(|w| unsafe { w.bits(0b111 << SELECT) });
        port.outset
            .write(|w| unsafe { w.bits((channel as u32) << SELECT) });
        adc().tasks_start.write(|w| unsafe { w.bits(1) });
    }
}
