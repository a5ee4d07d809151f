//! | signal | pins |
//! |---|---|
//! | TX, RX, driver-enable | GP0, GP1, GP2 |
//! | INIT button, to ground | GP3 |
//! | outputs 1–8 | GP4–GP11 |
//! | their LEDs, then the green and the red one | GP12–GP21 |

use embedded_hal::digital::OutputPin;
use m2000_core::devices::bvd_8;
use m2000_core::pins::ActiveLow;
use m2000_core::runtime::Chip;
use rp2040_hal::fugit::{ExtU32, RateExtU32};
use rp2040_hal::gpio::bank0::{Gpio0, Gpio1, Gpio3};
use rp2040_hal::gpio::{
    DynPinId, FunctionSioInput, FunctionSioOutput, FunctionUart, Pin, Pins, PullDown, PullUp,
};
use rp2040_hal::timer::{Alarm, Alarm0};
use rp2040_hal::uart::{self, Enabled, UartConfig, UartPeripheral};
use rp2040_hal::{Clock, Sio, Timer, Watchdog, clocks, pac};
use rs485_port::{Hardware, Instant, LineSettings, Parity, StopBits};

use crate::flash::Settings;

const CRYSTAL_HZ: u32 = 12_000_000;

type Output = Pin<DynPinId, FunctionSioOutput, PullDown>;
type UartPins = (
    Pin<Gpio0, FunctionUart, PullUp>,
    Pin<Gpio1, FunctionUart, PullUp>,
);
type Uart = UartPeripheral<Enabled, pac::UART0, UartPins>;

/// The BVD-8.1's pins, with the types that a `static` needs spelled out.
pub type BoundPins = bvd_8::Pins<
    fn() -> &'static str,
    ActiveLow<Pin<Gpio3, FunctionSioInput, PullUp>>,
    [Output; 8],
    [Output; 10],
>;

pub struct Pico {
    timer: Timer,
    alarm: Alarm0,
    watchdog: Watchdog,
    settings: Settings,
}

pub struct Bus {
    uart: Uart,
    uart_clock_hz: u32,
    driver_enable: Output,
    timer: Timer,
}

macro_rules! outputs {
    ($pins:ident: $($name:ident)*) => { [$($pins.$name.into_push_pull_output().into_dyn_pin()),*] };
}

impl Pico {
    pub fn start() -> Option<(Self, Bus, BoundPins)> {
        let mut chip = pac::Peripherals::take()?;
        let resets = &mut chip.RESETS;
        let mut watchdog = Watchdog::new(chip.WATCHDOG);
        let clocks = clocks::init_clocks_and_plls(
            CRYSTAL_HZ,
            chip.XOSC,
            chip.CLOCKS,
            chip.PLL_SYS,
            chip.PLL_USB,
            resets,
            &mut watchdog,
        )
        .ok()?;
        // Erasing a sector can take 400 ms.
        watchdog.start(1.secs());

        let gpio = Pins::new(
            chip.IO_BANK0,
            chip.PADS_BANK0,
            Sio::new(chip.SIO).gpio_bank0,
            resets,
        );
        let uart_pins = (gpio.gpio0.reconfigure(), gpio.gpio1.reconfigure());
        let uart_clock = clocks.peripheral_clock.freq();
        let config = UartConfig::new(9600.Hz(), uart::DataBits::Eight, None, uart::StopBits::Two);
        let mut uart = UartPeripheral::new(chip.UART0, uart_pins, resets)
            .enable(config, uart_clock)
            .ok()?;
        // A FIFO would hide when each character came.
        uart.set_fifos(false);
        uart.enable_rx_interrupt();

        let mut timer = Timer::new(chip.TIMER, resets, &clocks);
        let mut alarm = timer.alarm_0()?;
        alarm.enable_interrupt();

        let bus = Bus {
            uart,
            uart_clock_hz: uart_clock.to_Hz(),
            driver_enable: gpio.gpio2.into_push_pull_output().into_dyn_pin(),
            timer,
        };
        let pins = BoundPins {
            name: || "BVD8 V1.2 RS-485",
            init: ActiveLow(gpio.gpio3.into_pull_up_input()),
            outputs: outputs!(gpio: gpio4 gpio5 gpio6 gpio7 gpio8 gpio9 gpio10 gpio11),
            leds: outputs!(gpio: gpio12 gpio13 gpio14 gpio15 gpio16 gpio17 gpio18 gpio19 gpio20 gpio21),
        };
        let pico = Self {
            timer,
            alarm,
            watchdog,
            settings: Settings,
        };
        Some((pico, bus, pins))
    }

    /// Raises the timer's interrupt at `wake`, or at once if that has passed.
    pub fn set_alarm(&mut self, wake: Instant) {
        let now = self.now();
        self.alarm.clear_interrupt();
        // It fails only for a wait of over 71 minutes.
        let _ = self
            .alarm
            .schedule(wake.since(now.earlier(wake)).as_micros().micros());
    }
}

impl Hardware for Bus {
    type Uart = Uart;

    fn uart(&mut self) -> &mut Uart {
        &mut self.uart
    }

    fn now(&mut self) -> Instant {
        Instant::from_micros(self.timer.get_counter_low())
    }

    fn set_driver_enable(&mut self, on: bool) {
        let _ = self.driver_enable.set_state(on.into());
    }

    // The HAL changes settings only by taking the UART apart.
    fn set_line(&mut self, line: LineSettings) {
        // SAFETY: `self` owns the UART, and its dividers take any value.
        let uart = unsafe { pac::UART0::steal() };
        let sixty_fourths = (8 * self.uart_clock_hz / line.baud()).div_ceil(2);
        uart.uartcr().modify(|_, w| w.uarten().clear_bit());
        uart.uartibrd()
            .write(|w| unsafe { w.bits(sixty_fourths / 64) });
        uart.uartfbrd()
            .write(|w| unsafe { w.bits(sixty_fourths % 64) });
        uart.uartlcr_h().write(|w| {
            unsafe { w.wlen().bits(line.data_bits() as u8 - 5) };
            w.pen().bit(line.parity() != Parity::None);
            w.eps().bit(line.parity() == Parity::Even);
            w.stp2().bit(line.stop_bits() == StopBits::Two)
        });
        uart.uartcr().modify(|_, w| w.uarten().set_bit());
    }
}

impl Chip for Pico {
    type Storage = Settings;

    fn now(&mut self) -> Instant {
        Instant::from_micros(self.timer.get_counter_low())
    }

    fn storage(&mut self) -> &mut Settings {
        &mut self.settings
    }

    fn feed_watchdog(&mut self) {
        self.watchdog.feed();
    }
}
