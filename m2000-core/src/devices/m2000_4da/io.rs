//! What an M2000-4DA needs from its board.

use io_blocks::analog::LinearScale;
use io_blocks::panel::Tone;

/// The inputs and outputs of an M2000-4DA. Channels count from 0, and bit 0 is channel 0.
///
/// No method may wait: an analog one returns the newest finished conversion.
pub trait Io {
    /// What the identification registers report.
    fn identity(&self) -> Identity {
        Identity::new([0; 6])
    }

    /// The four contacts, 1 for closed. Called at 8 kHz.
    fn contacts(&mut self) -> u8;

    /// The ADC code of analog input 0 to 3. Called at 800 Hz for each.
    ///
    /// `i16::MIN` and `i16::MAX` mean that the signal is beyond what the registers can hold.
    fn analog_code(&mut self, input: usize) -> i16;

    /// The line from an input's ADC code to mV. By default one code is 1 mV.
    fn analog_scale(&self, _input: usize) -> LinearScale {
        LinearScale::new((0, 0), (1, 1))
    }

    /// The voltage of supply 0 or 1, in mV. Called at 800 Hz for each.
    fn supply_mv(&mut self, supply: usize) -> u16;

    /// The estimated load of output 2 or 3, in mΩ: `u32::MAX` for 4.29 MΩ or more.
    fn load_milliohms(&mut self, output: usize) -> u32;

    /// The outputs, of 2 and 3, whose overcurrent trip has fired since the last call.
    /// Called at 800 Hz.
    fn overcurrent_trips(&mut self) -> u8;

    /// Whether the tamper button is pressed, as it is while the case is on.
    fn is_tamper_pressed(&mut self) -> bool;

    /// Switches the four outputs, 1 for on.
    fn set_outputs(&mut self, outputs: u8);

    /// Sets the LEDs and the buzzer.
    fn set_indicators(&mut self, indicators: Indicators);
}

/// What tells one module from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Identity {
    pub(super) identifier: [u16; 3],
    pub(super) firmware_version: u16,
}

impl Identity {
    /// A module with this identifier and firmware version 100.
    pub const fn new(identifier: [u8; 6]) -> Self {
        let [a, b, c, d, e, f] = identifier;
        let identifier = [
            u16::from_be_bytes([a, b]),
            u16::from_be_bytes([c, d]),
            u16::from_be_bytes([e, f]),
        ];
        Self {
            identifier,
            firmware_version: 100,
        }
    }

    /// The same module with another firmware version: 100 stands for 1.00.
    pub const fn with_firmware_version(self, firmware_version: u16) -> Self {
        Self {
            firmware_version,
            ..self
        }
    }
}

/// The front panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Indicators {
    /// The run LED.
    pub run: bool,
    /// The green halves of the four channel LEDs, a bit each.
    pub green: u8,
    /// Their red halves.
    pub red: u8,
    /// The buzzer.
    pub tone: Tone,
}
