//! The M2000-4DA's pins.

use io_blocks::analog::LinearScale;

use super::io::{Identity, Indicators, Io};

/// The first of the two supervised outputs, counted from 0.
const SUPERVISED: usize = 2;

crate::pins! {
    /// The pins of an M2000-4DA, for a chip to [bind](mod@crate::pins). [`Io`] says how often each
    /// is read.
    pub struct Pins {
        /// What the identification registers report.
        identity: Value<Identity> => |specimen| {
            let version = specimen.firmware_version.unwrap_or(100);
            Identity::new([0; 6]).with_firmware_version(version.try_into().unwrap_or(u16::MAX))
        },
        /// The ADC codes of the four voltage inputs.
        analog: AnalogInputs<i16> => numbered("ain{}", 1..=4).unit("V", 1000).range(0.0..=10.0)
            .registers("analog[].millivolts analog[]"),
        /// The line from those codes to mV.
        analog_scale: Value<LinearScale> => |_| LinearScale::new((0, 0), (1, 1)),
        /// The four contacts, 1 for closed.
        contacts: Inputs<u8> => numbered("din{}", 1..=4),
        /// The two supplies, in mV.
        supplies: AnalogInputs<u16> => [
            pin("u1").unit("V", 1000).range(0.0..=32.0).initial(24.0),
            pin("u2").unit("V", 1000).range(0.0..=32.0),
        ],
        /// The loads of the last two outputs, as channels 0 and 1, in mΩ.
        loads: AnalogInputs<u32> => numbered("load{}", 3..=4)
            .unit("Ω", 1000).range(0.0..=2000.0).initial(1000.0).can_open()
            .registers("outputs[2..].status"),
        /// The overcurrent trips of those two outputs, as bits 0 and 1.
        trips: Inputs<u8> => numbered("trip{}", 3..=4).latched().registers("outputs[2..].status"),
        /// The tamper button, which is pressed while the case is on.
        tamper: Input => pin("tamper").initial(1.0)
            .registers("system.case_open system.times_opened"),
        /// The four outputs.
        outputs: Outputs<u8> => numbered("dout{}", 1..=4),
        /// The buzzer, the run LED, four green LEDs and four red. A closure also learns the tone.
        panel: Outputs<Indicators> => [
            pin("buzzer"),
            pin("led-run"),
            numbered("led{}-green", 1..=4),
            numbered("led{}-red", 1..=4),
        ],
    }

    impl Io {
        fn identity(&self) -> Identity {
            self.identity.get()
        }

        fn contacts(&mut self) -> u8 {
            self.contacts.read()
        }

        fn analog_code(&mut self, input: usize) -> i16 {
            self.analog.read(input)
        }

        fn analog_scale(&self, _: usize) -> LinearScale {
            self.analog_scale.get()
        }

        fn supply_mv(&mut self, supply: usize) -> u16 {
            self.supplies.read(supply)
        }

        fn load_milliohms(&mut self, output: usize) -> u32 {
            self.loads.read(output.wrapping_sub(SUPERVISED))
        }

        fn overcurrent_trips(&mut self) -> u8 {
            self.trips.read() << SUPERVISED
        }

        fn is_tamper_pressed(&mut self) -> bool {
            self.tamper.read()
        }

        fn set_outputs(&mut self, outputs: u8) {
            self.outputs.write(outputs);
        }

        fn set_indicators(&mut self, indicators: Indicators) {
            self.panel.write(indicators);
        }
    }
}

/// A bit for each of [`Pins::panel`].
impl From<Indicators> for u32 {
    #[inline]
    fn from(panel: Indicators) -> Self {
        Self::from(panel.tone.is_audible())
            | Self::from(panel.run) << 1
            | Self::from(panel.green & 0xF) << 2
            | Self::from(panel.red & 0xF) << 6
    }
}
