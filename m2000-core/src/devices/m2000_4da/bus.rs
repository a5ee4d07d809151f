//! The bus settings.

use modbus_slave::{Mode, RtuOrAscii, Timing, register_map};
use rs485_port::{DataBits, LineSettings, StopBits};

crate::line_codes! {
    enum Speed {
        B1200 = 0 => "1200", B2400 = 1 => "2400", B4800 = 2 => "4800", B9600 = 3 => "9600",
        B14400 = 4 => "14400", B19200 = 5 => "19200", B28800 = 6 => "28800", B38400 = 7 => "38400",
        B57600 = 8 => "57600", B115200 = 9 => "115200",
    }

    enum Format {
        Ascii7O1 = 1 => "7O1 (ASCII)", Ascii7E1 = 2 => "7E1 (ASCII)", Ascii7N2 = 3 => "7N2 (ASCII)",
        Rtu8N1 = 4 => "8N1", Rtu8O1 = 5 => "8O1", Rtu8E1 = 6 => "8E1", Rtu8N2 = 7 => "8N2",
    }
}

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Bus {
        /// In baud, from the next start.
        speed: Speed = Speed::B9600 => holding(0).kept().bus_line().after_restart(),
        /// From the next start. Eight data bits mean RTU.
        format: Format = Format::Rtu8N1 => holding(1).kept().bus_line().after_restart(),
        /// From the next start.
        address: u8 = 16 => holding(4).range(1..=247).kept().bus_address().after_restart(),
        /// The silence after which the outputs take their safe duty; 0 is off.
        pub(super) link_timeout: u16 => holding(8).range(0..=600).unit("s").kept(),
    }
}

impl Bus {
    pub(super) fn configure(&self, engine: &mut RtuOrAscii) {
        let mut line = self.format.apply(self.speed.apply(LineSettings::new(9600)));
        let mut character_bits = 11;
        if self.format == Format::Rtu8N1 {
            // It too is sent with two stop bits.
            (line, character_bits) = (line.with_stop_bits(StopBits::Two), 10);
        }
        engine.set_address(self.address);
        engine.set_mode(match line.data_bits() {
            DataBits::Seven => Mode::Ascii,
            DataBits::Eight => Mode::Rtu,
        });
        engine.set_line(line);
        engine.set_timing(Timing::CharacterBits(character_bits));
        engine.set_ascii_timeout(None);
    }
}
