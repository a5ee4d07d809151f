//! One set of signals, wired to every device.

use io_blocks::meter::MainsConfig;
use m2000_core::devices::{bvd_8, dcon_dio, m2000_4da, pre, s100_ui4};

use super::Board;
use crate::Input;

pub struct Pins {
    /// INIT, the reset button, or an open case.
    pub button: bool,
    /// Of the devices that switch their outputs at once.
    pub outputs: u8,
    contacts: u8,
    faults: u8,
    /// In whichever unit a device asks for, and not always plausible.
    analog: [i32; 4],
    converting: usize,
    mains_phase: u32,
}

impl Default for Pins {
    fn default() -> Self {
        Self {
            button: false,
            outputs: 0,
            contacts: 0,
            faults: 0,
            analog: [24_000; 4],
            converting: 0,
            mains_phase: 0,
        }
    }
}

impl Pins {
    pub fn change(&mut self, input: &mut Input) {
        match input.below(8) {
            0 | 1 => self.contacts = input.byte(),
            2 => self.faults = input.byte(),
            3 => self.analog = [input.pick(&[0, -1, i32::MIN, i32::MAX, i32::MAX - 1]); 4],
            4 => self.analog = [input.long().cast_signed() >> input.below(32); 4],
            _ => self.analog[input.below(4)] = input.long().cast_signed() >> input.below(32),
        }
    }

    fn word(&self, channel: usize) -> i16 {
        self.analog[channel].clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }
}

impl m2000_4da::Io for Board {
    fn contacts(&mut self) -> u8 {
        self.pins.contacts & 15
    }

    fn analog_code(&mut self, input: usize) -> i16 {
        self.pins.word(input)
    }

    fn supply_mv(&mut self, supply: usize) -> u16 {
        self.pins.analog[supply].clamp(0, 0xFFFF) as u16
    }

    fn load_milliohms(&mut self, output: usize) -> u32 {
        self.pins.analog[output].cast_unsigned()
    }

    fn overcurrent_trips(&mut self) -> u8 {
        std::mem::take(&mut self.pins.faults) & 0b1100
    }

    fn is_tamper_pressed(&mut self) -> bool {
        !self.pins.button
    }

    fn set_outputs(&mut self, outputs: u8) {
        assert!(outputs < 16);
    }

    fn set_indicators(&mut self, _: m2000_4da::Indicators) {}
}

impl bvd_8::Io for Board {
    fn is_init_pressed(&mut self) -> bool {
        self.pins.button
    }

    fn set_outputs(&mut self, outputs: u8) {
        self.pins.outputs = outputs;
    }

    fn set_leds(&mut self, _: bvd_8::Leds) {}
}

impl dcon_dio::Io for Board {
    fn inputs(&mut self) -> u8 {
        self.pins.contacts
    }

    fn set_outputs(&mut self, outputs: u8) {
        self.pins.outputs = outputs;
    }

    fn is_init_held(&mut self) -> bool {
        self.pins.button
    }
}

impl s100_ui4::Io for Board {
    fn identity(&self) -> s100_ui4::Identity {
        s100_ui4::Identity::new(1200)
    }

    fn start_conversion(&mut self, channel: usize, _: s100_ui4::Signal) {
        self.pins.converting = channel;
    }

    fn start_cold_junction_conversion(&mut self) {
        self.pins.converting = 3;
    }

    fn poll_conversion(&mut self) -> Option<s100_ui4::Conversion> {
        let channel = self.pins.converting;
        match self.pins.faults >> (2 * channel) & 3 {
            0 => Some(s100_ui4::Conversion::Value(self.pins.analog[channel])),
            1 => Some(s100_ui4::Conversion::Open),
            2 => Some(s100_ui4::Conversion::Fault),
            _ => None,
        }
    }

    fn contacts(&mut self) -> u8 {
        self.pins.contacts & 15
    }

    fn is_reset_pressed(&mut self) -> bool {
        self.pins.button
    }

    fn processor_decicelsius(&mut self) -> i16 {
        self.pins.word(0)
    }

    fn set_leds(&mut self, _: s100_ui4::Leds) {}
}

impl pre::Io for Board {
    fn has_init_jumper(&mut self) -> bool {
        self.pins.button
    }

    fn set_leds(&mut self, _: pre::Leds) {}
}

impl pre::InputIo for Board {
    fn convert(&mut self, input: usize, _: pre::Setup) -> Option<i32> {
        (self.pins.faults >> (input % 8) & 1 == 0).then_some(self.pins.analog[input % 4])
    }
}

impl pre::ColdJunctionIo for Board {
    fn cold_junction_millicelsius(&mut self) -> i32 {
        self.pins.analog[3]
    }
}

impl pre::OutputIo for Board {
    fn set_output(&mut self, _: usize, drive: pre::Drive) {
        match drive {
            pre::Drive::Off
            | pre::Drive::Microvolts(-11_500_000..=11_500_000)
            | pre::Drive::Nanoamps(0..=20_000_000) => {}
            _ => panic!("{drive:?} is beyond the output's range"),
        }
    }

    fn output_faults(&mut self) -> u8 {
        self.pins.faults
    }
}

impl pre::BridgeIo for Board {
    fn bridge_signal(&mut self) -> i32 {
        self.pins.analog[0]
    }
}

impl pre::MainsIo for Board {
    const SAMPLING: MainsConfig = MainsConfig::new(4000, 400_000, 100_000);

    /// Square waves, eight samples to a tick. The contacts set their period.
    fn next_samples(&mut self) -> Option<(i16, i16)> {
        let pins = &mut self.pins;
        pins.mains_phase += 1;
        let half_period = u32::from(pins.contacts ^ 45) + 1;
        let first = 2 * (pins.mains_phase / half_period % 2) as usize;
        let wave = |channel| pins.word(first + channel) ^ -i16::from(first == 2);
        (!pins.mains_phase.is_multiple_of(9)).then(|| (wave(0), wave(1)))
    }
}
