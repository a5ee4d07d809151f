//! Microseconds from SysTick, since this chip has no 32-bit timer.

use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed};

use cortex_m::peripheral::{SYST, syst::SystClkSource};
use rs485_port::Instant;

/// The internal oscillator, on which the chip runs from reset.
pub const HZ: u32 = 16_000_000;

const CYCLES_PER_MICROSECOND: u32 = HZ / 1_000_000;
/// SysTick wraps after this, which is longer than the watchdog lets the firmware stand still.
const PERIOD_MICROS: u32 = (1 << 24) / CYCLES_PER_MICROSECOND;

pub fn start() {
    // SAFETY: nothing else uses SysTick.
    let mut timer = unsafe { cortex_m::Peripherals::steal() }.SYST;
    timer.set_reload(PERIOD_MICROS * CYCLES_PER_MICROSECOND - 1);
    timer.clear_current();
    timer.set_clock_source(SystClkSource::Core);
    timer.enable_counter();
}

/// The time. An interrupt may ask too, since any recent time will do as the last one.
pub fn now() -> Instant {
    static LAST: AtomicU32 = AtomicU32::new(0);
    const { assert!(PERIOD_MICROS.is_power_of_two()) };

    let last = LAST.load(Acquire);
    // SysTick counts down, and gives the time's low bits.
    let low_bits = (SYST::get_current() / CYCLES_PER_MICROSECOND).wrapping_neg();
    let now = last.wrapping_add(low_bits.wrapping_sub(last) % PERIOD_MICROS);
    LAST.store(now, Relaxed);
    Instant::from_micros(now)
}
