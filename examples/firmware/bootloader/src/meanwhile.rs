//! Answers the bus from TIMER1's interrupt, while a signature is being checked.

use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

use cortex_m::peripheral::NVIC;
use microbit::hal::pac::{Interrupt, TIMER1, interrupt};

/// The UART holds six characters, so this is often enough at 115,200 baud.
const TICK_MICROS: u32 = 250;

/// The `Bus` has these end a sleep. They have no handlers.
const WAKERS: [Interrupt; 2] = [Interrupt::UART0, Interrupt::TIMER0];

static SERVE: AtomicPtr<&mut dyn FnMut()> = AtomicPtr::new(ptr::null_mut());

/// For `Transfer::poll_with`.
pub fn run(check: &mut dyn FnMut(), mut serve: &mut dyn FnMut()) {
    SERVE.store((&raw mut serve).cast(), Ordering::SeqCst);
    WAKERS.into_iter().for_each(NVIC::mask);
    // SAFETY: only this module uses the timer, whose registers take these values. Its handler is
    // the only one that can run, and only while `check` does.
    unsafe {
        let timer = &*TIMER1::ptr();
        // 16 MHz / 2^4
        timer.prescaler.write(|w| w.bits(4));
        timer.cc[0].write(|w| w.bits(TICK_MICROS));
        timer.shorts.write(|w| w.compare0_clear().enabled());
        timer.intenset.write(|w| w.compare0().set());
        timer.tasks_start.write(|w| w.bits(1));
        NVIC::unmask(Interrupt::TIMER1);
        cortex_m::interrupt::enable();
        check();
        cortex_m::interrupt::disable();
        NVIC::mask(Interrupt::TIMER1);
        timer.tasks_stop.write(|w| w.bits(1));
        WAKERS.into_iter().for_each(|waker| NVIC::unmask(waker));
    }
}

#[interrupt]
fn TIMER1() {
    // SAFETY: it runs only while `run` holds the closure and leaves it alone.
    unsafe {
        (*TIMER1::ptr()).events_compare[0].reset();
        (*SERVE.load(Ordering::SeqCst))();
    }
}
