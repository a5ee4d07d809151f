//! The bus settings.

use modbus_slave::{Mode, RtuOrAscii, Timing, register_map};
use rs485_port::{DataBits, LineSettings, Parity, StopBits};

const SPEEDS: [u32; 10] = [
    1200, 2400, 4800, 9600, 14_400, 19_200, 28_800, 38_400, 57_600, 115_200,
];

register_map! {
    #[derive(Clone, Debug)]
    pub(super) struct Bus {
        /// 1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 57600 or 115200 baud, from the next
        /// start.
        speed: u8 = 3 => holding(0).range(0..=9).kept(),
        /// ASCII: 1 7O1, 2 7E1, 3 7N2. RTU: 4 8N1, 5 8O1, 6 8E1, 7 8N2. From the next start.
        format: u8 = 4 => holding(1).range(1..=7).kept(),
        /// From the next start.
        address: u8 = 16 => holding(4).range(1..=247).kept(),
        /// The silence after which the outputs take their safe duty; 0 is off.
        pub(super) link_timeout: u16 => holding(8).range(0..=600).unit("s").kept(),
    }
}

impl Bus {
    pub(super) fn configure(&self, engine: &mut RtuOrAscii) {
        let baud = SPEEDS.get(usize::from(self.speed)).copied().unwrap_or(9600);
        let (mode, data_bits) = match self.format {
            ..=3 => (Mode::Ascii, DataBits::Seven),
            _ => (Mode::Rtu, DataBits::Eight),
        };
        // 8N1 too is sent with two stop bits.
        let (parity, stop_bits) = match self.format {
            1 | 5 => (Parity::Odd, StopBits::One),
            2 | 6 => (Parity::Even, StopBits::One),
            _ => (Parity::None, StopBits::Two),
        };
        engine.set_address(self.address);
        engine.set_mode(mode);
        engine.set_line(
            LineSettings::new(baud)
                .with_data_bits(data_bits)
                .with_parity(parity)
                .with_stop_bits(stop_bits),
        );
        engine.set_timing(Timing::CharacterBits(if self.format == 4 {
            10
        } else {
            11
        }));
        engine.set_ascii_timeout(None);
    }
}
