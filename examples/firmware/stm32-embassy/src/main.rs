//! A level switch on a NUCLEO-G071RB: a relay follows an analog input, and a master sets the limit.
//!
//! It starts at address 1, 19200 baud 8E1. The UART drives the transceiver by itself.
//!
//! | signal | pin |
//! |---|---|
//! | TX, RX, driver-enable | PC4, PC5, PB3 |
//! | level, 0–3.3 V | PA0 |
//! | relay | PA5 |

#![no_std]
#![no_main]

use core::cell::RefCell;

use embassy_embedded_hal::flash::partition::BlockingPartition;
use embassy_futures::join::join;
use embassy_stm32::adc::{Adc, SampleTime};
use embassy_stm32::gpio::{Level, Output, Pull, Speed};
use embassy_stm32::usart::{self, BufferedUart};
use embassy_stm32::{flash::Flash, pac, peripherals, wdg::IndependentWatchdog};
use embassy_sync::blocking_mutex::NoopMutex;
use embassy_time::{Delay, Duration, Ticker};
use m2000_core::store::Store;
use modbus_slave::map::{Map, Snapshot, restore};
use modbus_slave::{Engine, Instant, LineSettings, Rtu};
use rs485_port::{Parity, Port, Wiring};

modbus_slave::register_map! {
    struct LevelSwitch {
        relay: bool => discrete(0),
        level: u16 => input(0).unit("mV"),
        limit: u16 = 2000 => holding(0).range(0..=3300).unit("mV").kept(),
        hysteresis: u16 = 100 => holding(1).range(0..=3300).unit("mV").kept(),
        address: u8 = 1 => holding(100).range(1..=247).kept(),
        speed: u16 = 192 => holding(101).range(12..=1152).unit("100 baud").kept(),
    }
}

impl LevelSwitch {
    fn line(&self) -> LineSettings {
        LineSettings::new(u32::from(self.speed) * 100).with_parity(Parity::Even)
    }

    fn measure(&mut self, code: u16) {
        self.level = (u32::from(code) * 3300 / 4096) as u16;
        let slack = if self.relay { self.hysteresis } else { 0 };
        self.relay = self.level.saturating_add(slack) > self.limit;
    }
}

embassy_stm32::bind_interrupts!(struct Interrupts {
    USART1 => usart::BufferedInterruptHandler<peripherals::USART1>;
});

fn uart_config(line: LineSettings) -> usart::Config {
    let mut config = usart::Config::default();
    config.baudrate = line.baud();
    config.parity = usart::Parity::ParityEven;
    config.rx_pull = Pull::Up;
    // Wake for every character, so that each is stamped with its own time.
    config.eager_reads = Some(1);
    config
}

fn now() -> Instant {
    Instant::from_micros(embassy_time::Instant::now().as_micros() as u32)
}

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    let chip = embassy_stm32::init(Default::default());
    let mut relay = Output::new(chip.PA5, Level::Low, Speed::Low);
    let mut watchdog = IndependentWatchdog::new(chip.IWDG, 1_000_000);
    watchdog.unleash();

    let whole_flash = NoopMutex::new(RefCell::new(Flash::new_blocking(chip.FLASH)));
    let mut flash = BlockingPartition::new(&whole_flash, 124 * 1024, 4 * 1024);
    let mut store = Store::open(&mut flash);
    let mut switch = LevelSwitch::new();
    // Whatever cannot be read keeps its default.
    let _ = store.visit(&mut flash, |key, bits| _ = restore(&mut switch, key, bits));
    let mut stored = Snapshot::of(&switch);

    let mut rtu = Rtu::new(switch.address, switch.line());
    let (mut tx, mut rx) = ([0; 8], [0; 64]);
    let config = uart_config(switch.line());
    let (usart, rx_pin, tx_pin, de_pin) = (chip.USART1, chip.PC5, chip.PC4, chip.PB3);
    let uart = BufferedUart::new_with_de(
        usart, rx_pin, tx_pin, de_pin, Interrupts, &mut tx, &mut rx, config,
    )
    .expect("the UART has every speed in the register's range");
    let mut bus =
        Wiring::new(uart, now).with_set_line(|uart, line| _ = uart.set_config(&uart_config(line)));

    let switch = RefCell::new(switch);
    let serve = async {
        let mut port = Port::new();
        loop {
            let now = port.listen_async(&mut bus, &mut Delay, &mut rtu).await;
            // No borrow lasts across an `await`.
            {
                let switch = &mut *switch.borrow_mut();
                port.answer(now, &mut rtu, switch);
                if switch.take_unsaved() {
                    if store.commit(&mut flash, stored.changes(switch)).is_ok() {
                        stored.update(switch);
                    } else {
                        stored.roll_back(switch);
                        rtu.fail_request();
                    }
                }
                rtu.set_address(switch.address);
                rtu.set_line(switch.line());
            }
            port.reply_async(&mut bus, &mut Delay, &mut rtu).await;
        }
    };
    let control = async {
        let (mut adc, mut input) = (Adc::new(chip.ADC1), chip.PA0);
        let mut ticker = Ticker::every(Duration::from_millis(10));
        loop {
            let code = adc.blocking_read(&mut input, SampleTime::CYCLES39_5);
            switch.borrow_mut().measure(code);
            relay.set_level(switch.borrow().relay.into());
            watchdog.pet();
            ticker.next().await;
        }
    };
    join(serve, control).await;
}

/// Reading a word whose write was cut short raises this. The store's checksum rejects the word.
#[cortex_m_rt::exception]
unsafe fn NonMaskableInt() {
    pac::FLASH.eccr().modify(|w| w.set_eccd(true));
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}
