use core::hint::cold_path;
use core::sync::atomic::{AtomicU16, Ordering::Relaxed};

use cortex_m::peripheral::NVIC;
use nrf51_hal::pac::{ADC, GPIO, Interrupt, adc::RegisterBlock};
use rs485_port::Instant;

use crate::chip::Microbit;
use crate::clock::{self, bit};
use crate::frames::FrameBus;

const CHANNELS: usize = 8;

static CODES: [AtomicU16; CHANNELS] = [const { AtomicU16::new(0) }; CHANNELS];

/// The ADC on P0.04 (edge pin 3), behind a 74HC4051 whose select pins begin at P0.`SELECT`.
///
/// It goes round the channels while the firmware sleeps, and never waits. QEMU has no ADC.
pub struct Scanner<const SELECT: usize> {
    /// The one being converted. A round counts down, and ends at −1.
    channel: i32,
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
        Self { channel: -1 }
    }

    /// The newest code of channel 0 to 7: 0 to 1023, which is the chip's supply.
    pub fn code(channel: usize) -> u16 {
        CODES[channel % CHANNELS].load(Relaxed)
    }

    /// Begins a round of the first 1 to 8 `channels`, at 68 µs each, unless one is under way.
    pub fn begin_round(&mut self, channels: u8) {
        if self.channel < 0 {
            self.convert(i32::from(channels) - 1);
        }
    }

    /// Sleeps until `bus` has a frame, an [edge](crate::Edges) is waiting or `deadline` comes.
    /// Meanwhile it takes each conversion that ends, and moves the bus's characters.
    pub fn sleep_with_frames(
        &mut self,
        chip: &mut Microbit,
        bus: &mut FrameBus,
        deadline: Instant,
    ) {
        if !chip.clock().set_alarm(deadline) {
            NVIC::pend(Interrupt::TIMER0);
        }
        loop {
            cortex_m::asm::wfi();
            let wakers = clock::wakers();
            if wakers & bit(Interrupt::ADC) != 0 {
                self.take_conversion();
            }
            if wakers & (bit(Interrupt::UART0) | bit(Interrupt::TIMER2)) != 0 && bus.pump() {
                cold_path();
                return;
            }
            if wakers & (bit(Interrupt::TIMER0) | bit(Interrupt::GPIOTE)) != 0 {
                cold_path();
                return;
            }
            clock::forget_wakers(wakers);
        }
    }

    fn take_conversion(&mut self) {
        adc().events_end.reset();
        let code = adc().result.read().bits() as u16;
        CODES[self.channel as usize % CHANNELS].store(code, Relaxed);
        self.convert(self.channel - 1);
    }

    #[inline(always)]
    fn convert(&mut self, channel: i32) {
        self.channel = channel;
        if channel < 0 {
            return;
        }
        let port = unsafe { &*GPIO::ptr() };
        port.outclr.write(|w| unsafe { w.bits(0b111 << SELECT) });
        port.outset
            .write(|w| unsafe { w.bits((channel as u32) << SELECT) });
        adc().tasks_start.write(|w| unsafe { w.bits(1) });
    }
}
