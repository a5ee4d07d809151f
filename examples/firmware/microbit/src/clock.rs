use cortex_m::peripheral::NVIC;
use nrf51_hal::pac::{Interrupt, TIMER0, timer0::RegisterBlock};
use rs485_port::Instant;

const CAPTURE: usize = 0;
const ALARM: usize = 1;

/// TIMER0, the chip's only 32-bit timer, counting microseconds. Its copies are the same clock.
#[derive(Clone, Copy)]
pub(crate) struct Clock(());

#[inline(always)]
fn timer() -> &'static RegisterBlock {
    // SAFETY: only the clock uses the timer, and no interrupt handler runs.
    unsafe { &*TIMER0::ptr() }
}

// SAFETY, for each `bits`: the registers take any of these values.
impl Clock {
    /// Interrupts must be masked.
    pub(crate) fn start(timer: TIMER0) -> Self {
        timer.bitmode.write(|w| w.bitmode()._32bit());
        // 16 MHz / 2^4
        timer.prescaler.write(|w| unsafe { w.bits(4) });
        timer.intenset.write(|w| w.compare1().set());
        timer.tasks_start.write(|w| unsafe { w.bits(1) });
        // SAFETY: while masked, these wake the processor but run no handler.
        unsafe {
            NVIC::unmask(Interrupt::UART0);
            NVIC::unmask(Interrupt::TIMER0);
        }
        Self(())
    }

    #[inline(always)]
    pub(crate) fn now(self) -> Instant {
        timer().tasks_capture[CAPTURE].write(|w| unsafe { w.bits(1) });
        Instant::from_micros(timer().cc[CAPTURE].read().bits())
    }

    /// Sleeps until `deadline` comes or the UART raises its interrupt.
    #[inline(always)]
    pub(crate) fn sleep_until(self, deadline: Instant) {
        timer().events_compare[ALARM].reset();
        timer().cc[ALARM].write(|w| unsafe { w.bits(deadline.as_micros()) });
        // An interrupt whose event is still set stays pending, so none is missed.
        // SAFETY: this is `NVIC::unpend`, for all at once.
        unsafe { (*NVIC::PTR).icpr[0].write(u32::MAX) };
        if !self.now().has_reached(deadline) {
            cortex_m::asm::wfi();
        }
    }
}
