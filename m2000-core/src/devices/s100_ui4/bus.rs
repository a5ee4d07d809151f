//! The bus settings.

use modbus_slave::map::{Computed, Kind, Value};
use modbus_slave::{Exception, Rtu, register_map};
use rs485_port::{LineSettings, Parity, StopBits};

/// Baud / 100.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Speed(u16);

impl Value for Speed {
    const KIND: Kind = Kind::U16;

    fn to_wire(self) -> u32 {
        self.0.into()
    }

    fn from_wire(bits: u32) -> Option<Self> {
        let speeds = [24, 48, 96, 144, 192, 384, 576, 1152, 2304].map(Self);
        speeds.into_iter().find(|speed| speed.to_wire() == bits)
    }
}

register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Bus {
        /// From the factory, the serial number's last two digits, with 00 for 100.
        address: Computed<u8> => holding(0).range(1..=247).kept()
            .read(|bus| Ok(bus.address())).write(Self::set_address),
        /// 24, 48, 96, 144, 192, 384, 576, 1152 or 2304.
        speed: Speed = Speed(1152) => holding(1).unit("100 baud").kept(),
        /// 0 none, 1 even, 2 odd.
        parity: u8 => holding(2).range(0..=2).kept(),
        /// With parity, one is sent whatever this says.
        stop_bits: u8 = 1 => holding(3).range(1..=2).kept(),
        /// 0 is off.
        link_timeout: u16 => holding(4).unit("0.1 s").kept(),

        /// 0 stands for the factory address, which is not known until the board is.
        chosen_address: u8 => internal(0).range(0..=247),
        factory_address: u8 = 100,
    }
}

impl Bus {
    pub(super) fn set_serial_number(&mut self, serial_number: u16) {
        self.factory_address = match serial_number % 100 {
            0 => 100,
            digits => digits as u8,
        };
    }

    pub(super) fn factory_settings(&self) -> Self {
        Self {
            factory_address: self.factory_address,
            ..Self::new()
        }
    }

    pub(super) fn link_timeout_ms(&self) -> u32 {
        u32::from(self.link_timeout) * 100
    }

    pub(super) fn configure(&self, engine: &mut Rtu) {
        let line = LineSettings::new(self.speed.to_wire() * 100);
        engine.set_address(self.address());
        engine.set_line(match (self.parity, self.stop_bits) {
            (1, _) => line.with_parity(Parity::Even),
            (2, _) => line.with_parity(Parity::Odd),
            (_, 2) => line.with_stop_bits(StopBits::Two),
            _ => line,
        });
    }

    fn address(&self) -> u8 {
        match self.chosen_address {
            0 => self.factory_address,
            chosen => chosen,
        }
    }

    fn set_address(&mut self, address: u8) -> Result<(), Exception> {
        let is_factory = address == self.factory_address;
        self.chosen_address = if is_factory { 0 } else { address };
        Ok(())
    }
}
