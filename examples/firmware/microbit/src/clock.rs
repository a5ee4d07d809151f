use cortex_m::peripheral::NVIC;
use nrf51_hal::pac::{Interrupt, TIMER0, timer0::RegisterBlock};
use rs485_port::Instant;

const CAPTURE: usize = 0;
const ALARM: usize = 1;
const MARK: usize = 2;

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
        // Only the peripherals that are told to raise an interrupt do.
        wake_for(u32::MAX);
        Self(())
    }

    #[inline(always)]
    pub(crate) fn now(self) -> Instant {
        timer().tasks_capture[CAPTURE].write(|w| unsafe { w.bits(1) });
        Instant::from_micros(timer().cc[CAPTURE].read().bits())
    }

    /// Notes the time, which is quicker than to read it.
    pub(crate) fn mark(self) {
        timer().tasks_capture[MARK].write(|w| unsafe { w.bits(1) });
    }

    pub(crate) fn last_mark(self) -> Instant {
        Instant::from_micros(timer().cc[MARK].read().bits())
    }

    /// Sleeps until `deadline` comes or a peripheral raises its interrupt.
    pub(crate) fn sleep_until(self, deadline: Instant) {
        if self.set_alarm(deadline) {
            cortex_m::asm::wfi();
        }
    }

    /// Has `deadline` end a sleep. Returns `false` if it has come already.
    #[inline(always)]
    pub(crate) fn set_alarm(self, deadline: Instant) -> bool {
        timer().events_compare[ALARM].reset();
        timer().cc[ALARM].write(|w| unsafe { w.bits(deadline.as_micros()) });
        forget_wakers(u32::MAX);
        !self.now().has_reached(deadline)
    }
}

/// An interrupt's bit among the [`wakers`].
pub(crate) const fn bit(interrupt: Interrupt) -> u32 {
    1 << interrupt as u32
}

/// The interrupts that have been raised.
pub(crate) fn wakers() -> u32 {
    // SAFETY: reading changes nothing.
    unsafe { (*NVIC::PTR).ispr[0].read() }
}

/// Lets these interrupts end a sleep.
pub(crate) fn wake_for(bits: u32) {
    // SAFETY: interrupts stay masked, so no handler runs.
    unsafe { (*NVIC::PTR).iser[0].write(bits) };
}

/// Keeps these interrupts from ending a sleep. They still count among the [`wakers`].
pub(crate) fn sleep_through(bits: u32) {
    // SAFETY: this is `NVIC::mask`, for several at once.
    unsafe { (*NVIC::PTR).icer[0].write(bits) };
}

/// An interrupt whose event is still set stays pending, so none is missed.
pub(crate) fn forget_wakers(bits: u32) {
    // SAFETY: this is `NVIC::unpend`, for several at once.
    unsafe { (*NVIC::PTR).icpr[0].write(bits) };
}
