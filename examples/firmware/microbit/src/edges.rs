use core::sync::atomic::{AtomicU32, Ordering::Relaxed};

use m2000_core::runtime::EdgeCapture;
use nrf51_hal::pac::{GPIOTE, Interrupt, PPI, TIMER0, TIMER1};
use rs485_port::Instant;

use crate::clock;

const CHANNELS: usize = 4;

/// The pins' levels as of the last edge that was passed.
static LEVELS: AtomicU32 = AtomicU32::new(0);

/// Time-stamps the edges of four inputs, from P0.`FIRST` on, with no work for the processor.
///
/// Each pin has a GPIOTE channel, whose event the PPI turns into a capture of TIMER1. That timer
/// runs in step with the low 16 bits of the clock. QEMU has no GPIOTE, so its inputs never change.
pub struct Edges<const FIRST: usize> {
    /// The channel of the edge that was given last.
    oldest: usize,
}

// SAFETY, for each pointer: only this type uses GPIOTE, the PPI and TIMER1.
// For each `bits`: the registers take any of these values.
impl<const FIRST: usize> Edges<FIRST> {
    /// The pins must be inputs. Call it once, before the clock is first read: it sets that to 0.
    pub fn start() -> Self {
        let (gpiote, ppi, timer) = unsafe { (&*GPIOTE::ptr(), &*PPI::ptr(), &*TIMER1::ptr()) };
        for channel in 0..CHANNELS {
            gpiote.config[channel].write(|w| unsafe {
                let pin = (FIRST + channel) as u8;
                w.mode().event().polarity().toggle().psel().bits(pin)
            });
            let (event, task) = (&gpiote.events_in[channel], &timer.tasks_capture[channel]);
            let link = &ppi.ch[channel];
            link.eep.write(|w| unsafe { w.bits(event.as_ptr() as u32) });
            link.tep.write(|w| unsafe { w.bits(task.as_ptr() as u32) });
        }
        ppi.chenset.write(|w| unsafe { w.bits(0xF) });
        gpiote.intenset.write(|w| unsafe { w.bits(0xF) });
        // A reset leaves it with 16 bits of microseconds.
        unsafe { (*TIMER0::ptr()).tasks_clear.write(|w| w.bits(1)) };
        timer.tasks_start.write(|w| unsafe { w.bits(1) });
        LEVELS.store(crate::levels(), Relaxed);
        Self { oldest: 0 }
    }

    /// The four levels that the device is to see, with bit 0 for the first pin.
    pub fn levels() -> u8 {
        (LEVELS.load(Relaxed) >> FIRST & 0xF) as u8
    }
}

impl<const FIRST: usize> EdgeCapture for Edges<FIRST> {
    fn has_edge(&mut self) -> bool {
        clock::wakers() & clock::bit(Interrupt::GPIOTE) != 0
    }

    fn next_edge(&mut self, now: Instant) -> Option<Instant> {
        if !self.has_edge() {
            return None;
        }
        let (gpiote, timer) = unsafe { (&*GPIOTE::ptr(), &*TIMER1::ptr()) };
        let mut most_age = -1;
        for channel in 0..CHANNELS {
            if gpiote.events_in[channel].read().bits() != 0 {
                let captured = timer.cc[channel].read().bits();
                let age = i32::from(now.as_micros().wrapping_sub(captured) as i16);
                if age > most_age {
                    (most_age, self.oldest) = (age, channel);
                }
            }
        }
        let age = u32::try_from(most_age).ok()?;
        Some(Instant::from_micros(now.as_micros().wrapping_sub(age)))
    }

    fn pass_edge(&mut self) {
        let channel = self.oldest % CHANNELS;
        unsafe { (*GPIOTE::ptr()).events_in[channel].reset() };
        clock::forget_wakers(clock::bit(Interrupt::GPIOTE));
        // The pin is read, and not toggled, since it may have had two edges.
        let (shown, pin) = (LEVELS.load(Relaxed), 1 << FIRST << channel);
        LEVELS.store(shown ^ (shown ^ crate::levels()) & pin, Relaxed);
    }
}
