//! The settings and state that every PRE module has.

use dcon::Format;
use modbus_slave::Exception;
use modbus_slave::map::Reserved;
use rs485_port::LineSettings;

use super::panel::Panel;

/// The period of every module's tick.
pub(super) const TICK_MS: u32 = 2;

/// The firmware version, in its registers and over DCON.
pub(super) const VERSION: &str = "1.00";

pub(super) const PROTOCOL_REGISTER: u16 = 22;

modbus_slave::register_enum! { enum Protocol { Modbus, Dcon } }

crate::line_codes! {
    /// Its codes are the indices into `dcon::BAUD_RATES`.
    pub(super) enum Speed {
        B1200 = 0 => "1200", B2400 = 1 => "2400", B4800 = 2 => "4800", B9600 = 3 => "9600",
        B19200 = 4 => "19200", B38400 = 5 => "38400", B57600 = 6 => "57600",
        B115200 = 7 => "115200", B230400 = 8 => "230400",
    }

    pub(super) enum Parity { None = 0 => "none", Even = 1 => "even", Odd = 2 => "odd" }

    pub(super) enum StopBits { One = 0 => "1 stop bit", Two = 1 => "2 stop bits" }
}

modbus_slave::register_map! {
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct Common {
        /// 1–247; any while the protocol is DCON.
        pub(super) address: u8 = 1 => holding(20).kept().bus_address().check(Self::check_address),
        /// In baud.
        pub(super) speed: Speed = Speed::B115200 => holding(21).kept().bus_line(),
        /// Modbus is refused while the address is not 1–247.
        protocol: Protocol => holding(PROTOCOL_REGISTER).kept().bus_line().check(Self::check_protocol),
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

fn check_pair(address: u8, protocol: Protocol) -> Result<(), Exception> {
    if protocol != Protocol::Modbus || (1..=247).contains(&address) {
        Ok(())
    } else {
        Err(Exception::IllegalValue)
    }
}

impl Common {
    pub(super) fn check_address(&self, address: u8) -> Result<(), Exception> {
        check_pair(address, self.protocol)
    }

    fn check_protocol(&self, protocol: Protocol) -> Result<(), Exception> {
        check_pair(self.address, protocol)
    }

    pub(super) fn speaks_modbus(&self) -> bool {
        self.protocol == Protocol::Modbus
    }

    pub(super) fn format(&self) -> Format {
        Format::from_code(self.data_format).unwrap_or_default()
    }

    pub(super) fn line(&self, parity: Parity, stop_bits: StopBits) -> LineSettings {
        stop_bits.apply(parity.apply(self.speed.apply(FACTORY_LINE)))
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
        pub(super) parity: Parity => holding(24).kept().bus_line(),
        pub(super) stop_bits: StopBits => holding(25).kept().bus_line(),
    }
}

modbus_slave::register_map! {
    /// The same on the TI and TR, which have no registers for it. Only DCON changes it.
    #[derive(Clone, Debug, PartialEq)]
    pub(super) struct DconCharacter {
        pub(super) parity: Parity => internal(4),
        pub(super) stop_bits: StopBits => internal(5),
    }
}
