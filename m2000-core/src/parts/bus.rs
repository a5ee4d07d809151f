//! The bus settings, as a ready group.

use modbus_slave::{Framing, Rtu, Slave, register_map};
use rs485_port::{Duration, LineSettings};

use crate::line_codes;

line_codes! {
    /// The speeds of [`BusSettings`]. The code is the baud rate ÷ 100.
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    #[non_exhaustive]
    pub enum Speed {
        B1200 = 12 => "1200", B2400 = 24 => "2400", B4800 = 48 => "4800", B9600 = 96 => "9600",
        B19200 = 192 => "19200", B38400 = 384 => "38400", B57600 = 576 => "57600",
        B115200 = 1152 => "115200",
    }

    /// The parities of [`BusSettings`].
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    pub enum Parity { None = 0 => "none", Odd = 1 => "odd", Even = 2 => "even" }

    /// The stop bits of [`BusSettings`].
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    pub enum StopBits { One = 1 => "1 stop bit", Two = 2 => "2 stop bits" }
}

register_map! {
    /// A Modbus slave's stored bus settings, and those that are in effect.
    ///
    /// | holding register | meaning | from the factory |
    /// |---|---|---|
    /// | base | baud ÷ 100: 12, 24, 48, 96, 192, 384, 576 or 1152 | 96 |
    /// | base + 1 | parity: 0 none, 1 odd, 2 even | 0 |
    /// | base + 2 | stop bits: 1 or 2 | 2 |
    /// | base + 3 | reply delay: 0–254 ms | 0 |
    /// | base + 18 | address: 1–247 | 1 |
    ///
    /// The registers always show what is stored. In effect is the first of these that applies:
    /// the factory's settings after [INIT](Self::start), what [DIP switches](Self::set_switches)
    /// give, what was stored at [the last start](Self::hold_until_restart), and what is stored now.
    /// A master's write then holds from after its reply.
    ///
    /// ```
    /// use m2000_core::parts::{BusSettings, Parity, Speed, StopBits};
    ///
    /// let mut bus = BusSettings::factory(16, Speed::B19200, Parity::Even, StopBits::One);
    /// bus.set_switches(5, None);
    /// assert_eq!((bus.address(), bus.line().baud()), (5, 19_200));
    /// bus.start(true);
    /// assert_eq!(bus.address(), 16);
    /// ```
    #[derive(Clone, Debug)]
    #[cfg_attr(feature = "defmt", derive(defmt::Format))]
    pub struct BusSettings {
        speed: Speed = Speed::B9600 => holding(0).kept().bus_line(),
        parity: Parity => holding(1).kept().bus_line(),
        stop_bits: StopBits = StopBits::Two => holding(2).kept().bus_line(),
        reply_delay: u8 => holding(3).range(0..=254).unit("ms").kept(),
        address: u8 = 1 => holding(18).range(1..=247).kept().bus_address(),

        factory: Setup = Setup::new(1, Speed::B9600, Parity::None, StopBits::Two),
        is_init: bool,
        held: Option<Setup>,
        switched_address: Option<u8>,
        switched_line: Option<LineSettings>,
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Setup {
    line: LineSettings,
    address: u8,
    reply_delay_ms: u8,
}

impl Setup {
    const fn new(address: u8, speed: Speed, parity: Parity, stop_bits: StopBits) -> Self {
        Self {
            line: stop_bits.apply(parity.apply(speed.apply(LineSettings::new(9600)))),
            address,
            reply_delay_ms: 0,
        }
    }
}

impl BusSettings {
    /// Other factory settings than address 1 and 9600 8N2. `address` is kept within 1–247.
    pub const fn factory(address: u8, speed: Speed, parity: Parity, stop_bits: StopBits) -> Self {
        let address = match address {
            0 => 1,
            1..=247 => address,
            _ => 247,
        };
        Self {
            speed,
            parity,
            stop_bits,
            address,
            factory: Setup::new(address, speed, parity, stop_bits),
            ..Self::new()
        }
    }

    /// Takes the INIT button at power-up. Held, it puts the factory's settings in effect until the
    /// next start, while the stored ones can still be read and written.
    pub const fn start(&mut self, is_init_held: bool) {
        self.is_init = is_init_held;
    }

    /// Takes the DIP switches, at the start or at any time. An `address` outside 1–247, such as
    /// all switches off, or a `line` of `None` leaves that to the stored setting.
    pub const fn set_switches(&mut self, address: u8, line: Option<LineSettings>) {
        self.switched_address = if let 1..=247 = address {
            Some(address)
        } else {
            None
        };
        self.switched_line = line;
    }

    /// Keeps what is stored now in effect, so that a master's writes wait for the next start.
    pub const fn hold_until_restart(&mut self) {
        self.held = Some(self.stored());
    }

    /// The address in effect.
    pub const fn address(&self) -> u8 {
        self.in_effect().address
    }

    /// The speed and format in effect.
    pub const fn line(&self) -> LineSettings {
        self.in_effect().line
    }

    /// The reply delay in effect, for [`Device::reply_delay`](crate::Device::reply_delay).
    pub const fn reply_delay(&self) -> Duration {
        Duration::from_millis(self.in_effect().reply_delay_ms as u32)
    }

    /// An engine with the settings in effect, for [`Device::ENGINE`](crate::Device::ENGINE).
    pub const fn rtu(&self) -> Rtu {
        Rtu::new(self.address(), self.line())
    }

    /// Gives `engine` the settings in effect. Call it from
    /// [`Device::between_requests`](crate::Device::between_requests).
    pub fn configure<M>(&self, engine: &mut Slave<impl Framing, M>) {
        let setup = self.in_effect();
        engine.set_address(setup.address);
        engine.set_line(setup.line);
    }

    const fn stored(&self) -> Setup {
        Setup {
            reply_delay_ms: self.reply_delay,
            ..Setup::new(self.address, self.speed, self.parity, self.stop_bits)
        }
    }

    const fn in_effect(&self) -> Setup {
        if self.is_init {
            return self.factory;
        }
        let mut setup = match self.held {
            Some(held) => held,
            None => self.stored(),
        };
        if let Some(address) = self.switched_address {
            setup.address = address;
        }
        if let Some(line) = self.switched_line {
            setup.line = line;
        }
        setup
    }
}
