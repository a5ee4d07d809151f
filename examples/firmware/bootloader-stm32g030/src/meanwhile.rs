//! Answers the bus and feeds the watchdog from SysTick, while a signature is being checked.

use core::ptr;
use core::sync::atomic::{AtomicPtr, Ordering};

use crate::bus::CLOCK_HZ;
use crate::registers::{iwdg, systick};

/// Once in each character at 115,200 baud.
const TICKS_PER_SECOND: u32 = 11_520;

static SERVE: AtomicPtr<&mut dyn FnMut()> = AtomicPtr::new(ptr::null_mut());

/// For `Transfer::poll_with`.
pub fn run(check: &mut dyn FnMut(), mut serve: &mut dyn FnMut()) {
    SERVE.store((&raw mut serve).cast(), Ordering::SeqCst);
    systick::RVR.write(CLOCK_HZ / TICKS_PER_SECOND - 1);
    systick::CVR.write(0);
    systick::CSR.write(systick::RUN);
    check();
    systick::CSR.write(0);
    SERVE.store(ptr::null_mut(), Ordering::SeqCst);
}

#[cortex_m_rt::exception]
fn SysTick() {
    // SAFETY: the pointer is set only while `run` holds the closure and leaves it alone.
    if let Some(serve) = unsafe { SERVE.load(Ordering::SeqCst).as_mut() } {
        serve();
        iwdg::KR.write(iwdg::RESET);
    }
}
