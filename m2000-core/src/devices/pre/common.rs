//! The settings and state that every PRE module has.

use dcon::{BAUD_RATES, Format};
use modbus_slave::Exception;
use modbus_slave::map::Reserved;
use rs485_port::{LineSettings, Parity, StopBits};

use super::panel::Panel;

/// The period of every module's tick.
pub(super) const TICK_MS: u32 = 2;

/// The firmware version, in its registers and over DCON.
pub(super) const VERSION: &str = "1.00";

pub(super) const PROTOCOL_REGISTER: u16 = 22;

const MODBUS: u8 = 0;

modbus_slave::register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Common {
        /// 1–247; any while the protocol is DCON.
        pub(super) address: u8 = 1 => holding(20).kept().check(Self::check_address),
        /// 0–8: 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400 baud.
        pub(super) speed: u8 = 7 => holding(21).range(0..=8).kept(),
        /// 0 Modbus RTU, 1 DCON. Modbus is refused while the address is not 1–247.
        protocol: u8 => holding(PROTOCOL_REGISTER).range(0..=1).kept().check(Self::check_protocol),
        /// Reads 0.
        reserved: Reserved => holding(23),

        pub(super) checksum: bool => internal(0),
        pub(super) data_format: u8 => internal(1).range(0..=3),
        /// In 0.01 ms.
        pub(super) reply_delay: u16 => internal(2),
        pub(super) enabled_inputs: u8 = 0xFF => internal(3),

        pub(super) replies: u16,
        /// The Modbus request being served is a write that will be answered.
        pub(super) counts_reply: bool,
        pub(super) reset_unreported: bool = true,
        pub(super) wants_update: bool,
        pub(super) panel: Panel = Panel::new(),
    }
}

fn check_pair(address: u8, protocol: u8) -> Result<(), Exception> {
    if protocol != MODBUS || (1..=247).contains(&address) {
        Ok(())
    } else {
        Err(Exception::IllegalValue)
    }
}

impl Common {
    pub(super) fn check_address(&self, address: u8) -> Result<(), Exception> {
        check_pair(address, self.protocol)
    }

    fn check_protocol(&self, protocol: u8) -> Result<(), Exception> {
        check_pair(self.address, protocol)
    }

    pub(super) fn speaks_modbus(&self) -> bool {
        self.protocol == MODBUS
    }

    pub(super) fn format(&self) -> Format {
        Format::from_code(self.data_format).unwrap_or_default()
    }

    pub(super) fn line(&self, parity: u8, stop_bits: u8) -> LineSettings {
        let baud = BAUD_RATES.get(usize::from(self.speed));
        baud.map_or(FACTORY_LINE, |&baud| LineSettings::new(baud))
            .with_parity(match parity {
                0 => Parity::None,
                1 => Parity::Even,
                _ => Parity::Odd,
            })
            .with_stop_bits(match stop_bits {
                0 => StopBits::One,
                _ => StopBits::Two,
            })
    }

    pub(super) fn count_reply(&mut self) {
        self.replies = self.replies.wrapping_add(1);
    }
}

pub(super) const FACTORY_LINE: LineSettings = LineSettings::new(115_200);

modbus_slave::register_map! {
    /// The character format.
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Character {
        /// 0 none, 1 even, 2 odd.
        pub(super) parity: u8 => holding(24).range(0..=2).kept(),
        /// 0 one, 1 two.
        pub(super) stop_bits: u8 => holding(25).range(0..=1).kept(),
    }
}

modbus_slave::register_map! {
    /// The same on the TI and TR, which have no registers for it. Only DCON changes it.
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct DconCharacter {
        pub(super) parity: u8 => internal(4).range(0..=2),
        pub(super) stop_bits: u8 => internal(5).range(0..=1),
    }
}
