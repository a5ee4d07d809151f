//! The device, which knows nothing of the chip.

use m2000_core::{Device, Stop};
use modbus_slave::{Duration, LineSettings, Rtu};
use rs485_port::Parity;

m2000_core::pins! {
    pub struct Pins {
        level_mv: AnalogInput<u16> => pin("level").unit("V", 1000).range(0.0..=3.3),
        relay as set_relay: Output,
    }
    pub trait Io;
}

modbus_slave::register_map! {
    pub struct LevelSwitch {
        relay: bool => discrete(0),
        level: u16 => input(0).unit("mV"),
        limit: u16 = 2000 => holding(0).range(0..=3300).unit("mV").kept(),
        hysteresis: u16 = 100 => holding(1).range(0..=3300).unit("mV").kept(),
        address: u8 = 1 => holding(100).range(1..=247).kept(),
        speed: u16 = 192 => holding(101).range(12..=1152).unit("100 baud").kept(),
    }
}

const fn line(hundreds_of_baud: u16) -> LineSettings {
    LineSettings::new(hundreds_of_baud as u32 * 100).with_parity(Parity::Even)
}

pub const ENGINE: Rtu = Rtu::new(1, line(192));

impl<B: Io> Device<B> for LevelSwitch {
    type Engine = Rtu;

    const ENGINE: Rtu = ENGINE;
    const TICK: Duration = Duration::from_millis(10);

    fn tick(&mut self, pins: &mut B) {
        self.level = pins.level_mv();
        let slack = if self.relay { self.hysteresis } else { 0 };
        self.relay = self.level.saturating_add(slack) > self.limit;
        pins.set_relay(self.relay);
    }

    fn between_requests(&mut self, rtu: &mut Rtu) -> Option<Stop> {
        rtu.set_address(self.address);
        rtu.set_line(line(self.speed));
        None
    }
}
