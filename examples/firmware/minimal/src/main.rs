//! A Modbus RTU slave at address 1, 9600 baud 8N1: a button, a lamp and two registers.

#![no_std]
#![no_main]

use embedded_hal::digital::{InputPin, OutputPin};
use microbit::{Bus, Watchdog, hal::gpio::Level};
use modbus_slave::{LineSettings, Rtu};
use rs485_port::{Outcome, Port};

modbus_slave::register_map! {
    struct Panel {
        lamp: bool => coil(0),
        button: bool => discrete(0),
        replies: u16 => input(0),
        setpoint: u16 = 215 => holding(0).range(50..=350).unit("0.1 °C"),
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut watchdog = Watchdog::start();
    let (mut bus, pins) = Bus::start();
    let mut button = pins.p0_17.into_pullup_input();
    let mut lamp = pins.p0_03.into_push_pull_output(Level::Low);

    let mut panel = Panel::new();
    let mut rtu = Rtu::new(1, LineSettings::new(9600));
    #[cfg(feature = "qemu")]
    rtu.set_relaxed_timing(Some(modbus_slave::Timing::HOST_PAUSE));
    let mut port = Port::new();
    loop {
        panel.button = button.is_low() == Ok(true);
        if port.poll(&mut bus, &mut rtu, &mut panel) == Outcome::Reply {
            panel.replies = panel.replies.wrapping_add(1);
        }
        let _ = lamp.set_state(panel.lamp.into());
        watchdog.feed();
        bus.sleep(port.deadline(&rtu));
    }
}
