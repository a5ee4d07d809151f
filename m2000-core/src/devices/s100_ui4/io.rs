//! What an S-100-UI4 needs from its board.

use io_blocks::analog::TwoPointCorrection;

/// The inputs and LEDs of an S-100-UI4. Channels count from 0, and bit 0 is channel 0.
///
/// No method may wait. One conversion runs at a time: the module starts it, then polls for it.
pub trait Io {
    /// What the identification registers report. The serial number also gives the factory address.
    fn identity(&self) -> Identity;

    /// Connects channel 0 to 3 as `signal` needs, and starts a conversion.
    fn start_conversion(&mut self, channel: usize, signal: Signal);

    /// Starts a conversion of the Pt100 at the terminals, in mΩ.
    fn start_cold_junction_conversion(&mut self);

    /// The result of the conversion last started, once it is done. Called at 1 kHz.
    ///
    /// After a second with none, the module notes an ADC fault and starts the next.
    fn poll_conversion(&mut self) -> Option<Conversion>;

    /// The factory's gain and offset for a channel, in the unit of `signal`. By default, none.
    fn correction(&self, _channel: usize, _signal: Signal) -> TwoPointCorrection {
        TwoPointCorrection::IDENTITY
    }

    /// The four contacts, 1 for closed. Called at 100 Hz.
    fn contacts(&mut self) -> u8;

    /// Whether the reset button is pressed.
    fn is_reset_pressed(&mut self) -> bool;

    /// The processor's temperature in 0.1 °C. Called at 100 Hz.
    fn processor_decicelsius(&mut self) -> i16;

    /// Sets the LEDs.
    fn set_leds(&mut self, leds: Leds);
}

/// What a channel is to measure, and the unit of its [`Conversion::Value`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Signal {
    /// Up to 20 mA either way, in nA.
    Current,
    /// A voltage of either sign, in µV.
    Voltage {
        /// 100, 1000 or 10,000.
        full_scale_mv: u16,
    },
    /// The voltage at the terminals, under 100 mV, in nV.
    Thermocouple,
    /// A resistor or an RTD, without its leads, in mΩ.
    Resistance {
        /// 3 or 4.
        wires: u8,
        /// 400 or 4000.
        full_scale_ohms: u16,
    },
}

/// How a conversion ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Conversion {
    /// With a value, in the unit of its [`Signal`].
    Value(i32),
    /// The circuit is open.
    Open,
    /// The ADC failed. The channel reads as open, and the status says why.
    Fault,
}

/// What tells one module from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Identity {
    /// The maker's code for the module.
    pub device_type: u16,
    /// The firmware's version.
    pub version: u16,
    /// The maker's code for the hardware build.
    pub build_variant: u16,
    /// Its last two decimal digits are the factory address, with 00 for 100.
    pub serial_number: u16,
    /// The month of making, 1 to 12.
    pub month: u8,
    /// The last two digits of the year of making.
    pub year: u8,
    /// The version of the measuring code.
    pub measuring_code_version: u16,
    /// Modbus's CRC-16 of the measuring code: see [`with_measuring_code`](Self::with_measuring_code).
    pub measuring_code_crc: u16,
}

impl Identity {
    /// A module with this serial number, and 0 in every other field.
    pub const fn new(serial_number: u16) -> Self {
        Self {
            device_type: 0,
            version: 0,
            build_variant: 0,
            serial_number,
            month: 0,
            year: 0,
            measuring_code_version: 0,
            measuring_code_crc: 0,
        }
    }

    /// The same, with the `version` of the measuring code and the CRC of `code`, which is that
    /// code as it lies in flash.
    ///
    /// ```
    /// use m2000_core::devices::s100_ui4::Identity;
    ///
    /// let identity = Identity::new(1203).with_measuring_code(100, b"123456789");
    /// assert_eq!(identity.measuring_code_crc, 0x4B37);
    /// ```
    #[must_use]
    pub fn with_measuring_code(self, version: u16, code: &[u8]) -> Self {
        Self {
            measuring_code_version: version,
            measuring_code_crc: modbus_slave::crc16(code),
            ..self
        }
    }
}

/// The front panel. Its power LED is always lit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Leds {
    /// A reply is on its way.
    pub tx: bool,
    /// The link has timed out.
    pub er1: bool,
    /// A channel is low, high or open.
    pub er2: bool,
    /// The channels' analog LEDs, a bit each.
    pub analog: u8,
    /// Their contact LEDs.
    pub contact: u8,
}
