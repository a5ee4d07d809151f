//! The bus settings.

use modbus_slave::map::Computed;
use modbus_slave::{Exception, Rtu, register_map};
use rs485_port::LineSettings;

crate::line_codes! {
    enum Speed {
        B2400 = 24 => "2400", B4800 = 48 => "4800", B9600 = 96 => "9600", B14400 = 144 => "14400",
        B19200 = 192 => "19200", B38400 = 384 => "38400", B57600 = 576 => "57600",
        B115200 = 1152 => "115200", B230400 = 2304 => "230400",
    }

    enum Parity { None = 0 => "none", Even = 1 => "even, 1 stop bit", Odd = 2 => "odd, 1 stop bit" }

    enum StopBits { One = 1 => "1 stop bit", Two = 2 => "2 stop bits" }
}

register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Bus {
        /// From the factory, the serial number's last two digits, with 00 for 100.
        address: Computed<u8> => holding(0).range(1..=247).kept().bus_address()
            .read(|bus| Ok(bus.address())).write(Self::set_address),
        speed: Speed = Speed::B115200 => holding(1).unit("100 baud").kept().bus_line(),
        parity: Parity => holding(2).kept().bus_line(),
        /// With parity, one is sent whatever this says.
        stop_bits: StopBits => holding(3).kept().bus_line(),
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
        let line = self.speed.apply(LineSettings::new(115_200));
        engine.set_address(self.address());
        engine.set_line(self.parity.apply(self.stop_bits.apply(line)));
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
