use nrf51_hal::pac::TIMER0;
use rs485_port::Instant;

const CAPTURE: usize = 0;
const ALARM: usize = 1;

/// TIMER0, the chip's only 32-bit timer, counting microseconds.
pub(crate) struct Clock(TIMER0);

// SAFETY, for each `bits`: the registers take any of these values.
impl Clock {
    pub(crate) fn start(timer: TIMER0) -> Self {
        timer.bitmode.write(|w| w.bitmode()._32bit());
        // 16 MHz / 2^4
        timer.prescaler.write(|w| unsafe { w.bits(4) });
        timer.intenset.write(|w| w.compare1().set());
        timer.tasks_start.write(|w| unsafe { w.bits(1) });
        Self(timer)
    }

    #[inline(always)]
    pub(crate) fn now(&mut self) -> Instant {
        self.0.tasks_capture[CAPTURE].write(|w| unsafe { w.bits(1) });
        Instant::from_micros(self.0.cc[CAPTURE].read().bits())
    }

    /// Raises the timer's interrupt when the clock reads exactly `at`.
    #[inline(always)]
    pub(crate) fn set_alarm(&mut self, at: Instant) {
        self.0.events_compare[ALARM].reset();
        self.0.cc[ALARM].write(|w| unsafe { w.bits(at.as_micros()) });
    }
}
