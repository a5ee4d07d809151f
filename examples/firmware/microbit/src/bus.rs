use cortex_m::peripheral::NVIC;
use embedded_hal::digital::OutputPin;
use nrf51_hal::gpio::{Output, PushPull, p0::P0_16};
use nrf51_hal::pac::Interrupt;
use rs485_port::{Duration, Hardware, Instant, LineSettings};

use crate::Uart;
use crate::clock::Clock;

/// Short enough for the caller to feed the watchdog in time.
const LONGEST_SLEEP: Duration = Duration::from_millis(250);

/// The UART, the clock and the driver-enable pin.
pub struct Bus {
    uart: Uart,
    clock: Clock,
    driver_enable: P0_16<Output<PushPull>>,
    /// The interrupts that end a sleep. As a constant it would be built anew for each.
    wakers: u32,
}

impl Bus {
    pub(crate) fn new(uart: Uart, clock: Clock, driver_enable: P0_16<Output<PushPull>>) -> Self {
        // SAFETY: interrupts are masked, so these wake the processor but run no handler.
        unsafe {
            NVIC::unmask(Interrupt::UART0);
            NVIC::unmask(Interrupt::TIMER0);
        }
        Self {
            uart,
            clock,
            driver_enable,
            wakers: 1 << Interrupt::UART0 as u32 | 1 << Interrupt::TIMER0 as u32,
        }
    }

    /// Sleeps until a character arrives or `deadline` comes, or for 250 ms if there is none.
    pub fn sleep(&mut self, deadline: Option<Instant>) {
        let latest = self.clock.now() + LONGEST_SLEEP;
        self.sleep_until(deadline.map_or(latest, |deadline| deadline.earlier(latest)));
    }

    /// Sleeps until a character arrives or `deadline` comes.
    #[inline(always)]
    pub fn sleep_until(&mut self, deadline: Instant) {
        self.clock.set_alarm(deadline);
        // An interrupt whose event is still set stays pending, so none is missed.
        // SAFETY: this is `NVIC::unpend`, for both at once.
        unsafe { (*NVIC::PTR).icpr[0].write(self.wakers) };
        if !self.clock.now().has_reached(deadline) {
            cortex_m::asm::wfi();
        }
    }
}

impl Hardware for Bus {
    type Uart = Uart;

    fn uart(&mut self) -> &mut Uart {
        &mut self.uart
    }

    #[inline(always)]
    fn now(&mut self) -> Instant {
        self.clock.now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        let _ = self.driver_enable.set_state(on.into());
        // QEMU delivers a reply before its time on a wire would be over, and a quick master sends
        // its next request at once. That request must wait in the UART, or it would be a collision.
        #[cfg(feature = "qemu")]
        self.uart.hold_input(on);
    }

    fn set_line(&mut self, line: LineSettings) {
        self.uart.set_line(line);
    }
}
