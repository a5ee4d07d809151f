use embedded_hal::digital::OutputPin;
use nrf51_hal::gpio::{Output, PushPull, p0::P0_16};
use nrf51_hal::pac::Peripherals;
use rs485_port::{Duration, Hardware, Instant, LineSettings};

use crate::clock::Clock;
use crate::pins::{self, Pins};
use crate::uart::Uart;

/// Short enough for the caller to feed the watchdog in time.
const LONGEST_SLEEP: Duration = Duration::from_millis(250);

/// The UART, the clock and the driver-enable pin.
pub struct Bus {
    uart: Uart,
    clock: Clock,
    driver_enable: P0_16<Output<PushPull>>,
}

impl Bus {
    /// Starts the crystal, the clock and the UART. Call it once.
    ///
    /// Interrupts stay masked from here on: they only end a sleep.
    #[inline]
    pub fn start() -> (Self, Pins) {
        cortex_m::interrupt::disable();
        // SAFETY: nothing else in these images uses the peripherals that are moved out below.
        let chip = unsafe { Peripherals::steal() };
        // The internal oscillator is too far off for a UART.
        nrf51_hal::Clocks::new(chip.CLOCK).enable_ext_hfosc();

        let (bus_pins, pins) = pins::split(chip.GPIO, chip.ADC);
        let bus = Self {
            uart: Uart::new(chip.UART0, bus_pins.tx, bus_pins.rx),
            clock: Clock::start(chip.TIMER0),
            driver_enable: bus_pins.driver_enable,
        };
        (bus, pins)
    }

    pub(crate) fn clock(&self) -> Clock {
        self.clock
    }

    /// Sleeps until a character arrives or `deadline` comes, or for 250 ms if there is none.
    pub fn sleep(&mut self, deadline: Option<Instant>) {
        let latest = self.clock.now() + LONGEST_SLEEP;
        self.sleep_until(deadline.map_or(latest, |deadline| deadline.earlier(latest)));
    }

    /// Sleeps until a character arrives or `deadline` comes.
    #[inline(always)]
    pub fn sleep_until(&mut self, deadline: Instant) {
        self.clock.sleep_until(deadline);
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
