//! One board for the whole family, fitted with the channels of each module.

use m2000_core::devices::pre::{
    BridgeIo, ColdJunctionIo, Drive, InputIo, Io, Leds, OPEN_CIRCUIT, OutputIo, Setup, Unit,
};

use super::mains::Mains;
use crate::{Analog, AnalogOutput, Contact, Output, Pins, SimBoard, impl_board};

/// What a module's inputs take, and how many there are.
#[derive(Clone, Copy)]
pub(super) enum Sensing {
    Voltages(usize),
    Thermocouples(usize),
    Resistances(usize),
    Bridge,
    Mains,
}

#[derive(Clone)]
pub(super) struct Board {
    pub(super) chip: SimBoard,
    inputs: Vec<Analog>,
    cold_junction: Option<Analog>,
    pub(super) mains: Option<Mains>,
    faults: Vec<Contact>,
    init: Contact,
    boot: Contact,
    outputs: Vec<AnalogOutput>,
    error_led: Output,
    state_led: Output,
    channel_leds: Vec<Output>,
}

impl_board!(Board, chip);

fn numbered<T>(prefix: &str, count: usize, mut pin: impl FnMut(&str) -> T) -> Vec<T> {
    (0..count).map(|n| pin(&format!("{prefix}{n}"))).collect()
}

impl Board {
    pub(super) fn wire(pins: &mut Pins, sensing: Sensing, outputs: usize) -> Self {
        let inputs = match sensing {
            Sensing::Voltages(count) => numbered("in", count, |name| {
                pins.analog(name, "V or mA", -20.0..=20.0, 0.0)
            }),
            Sensing::Thermocouples(count) => numbered("in", count, |name| {
                pins.sensor(name, "V or mA", -0.01..=0.08, 0.0)
            }),
            Sensing::Resistances(count) => {
                numbered("in", count, |name| pins.sensor(name, "Ω", 0.0..=400.0, 0.0))
            }
            Sensing::Bridge => vec![pins.sensor("in0", "mV/V", -1.0..=3.0, 0.0)],
            Sensing::Mains => Vec::new(),
        };
        let mains = matches!(sensing, Sensing::Mains).then(|| Mains::wire(pins));
        let leds = inputs.len() + usize::from(mains.is_some()) + outputs;
        Self {
            chip: pins.board(),
            inputs,
            cold_junction: matches!(sensing, Sensing::Thermocouples(_))
                .then(|| pins.sensor("cj", "°C", -40.0..=85.0, 25.0)),
            mains,
            faults: numbered("fault", outputs, |name| pins.contact(name, false)),
            init: pins.contact("init", false),
            boot: pins.contact("boot", false),
            outputs: numbered("out", outputs, |name| {
                pins.analog_output(name, "V or mA", -10.0..=20.0)
            }),
            error_led: pins.output("led-error"),
            state_led: pins.output("led-state"),
            channel_leds: numbered("led", leds, |name| pins.output(name)),
        }
    }
}

/// A signal that is merely too large must not pass for an open circuit.
fn measure(pin: &Analog, scale: f64) -> i32 {
    if pin.is_open() {
        OPEN_CIRCUIT
    } else {
        pin.scaled(scale).min(OPEN_CIRCUIT - 1)
    }
}

impl Io for Board {
    fn has_init_jumper(&mut self) -> bool {
        self.init.read()
    }

    fn has_bootloader_jumper(&mut self) -> bool {
        // Or it would keep the firmware from starting after the bootloader has had its turn.
        self.chip.is_power_up() && self.boot.read()
    }

    fn set_leds(&mut self, leds: Leds) {
        self.error_led.write(leds.error);
        self.state_led.write(leds.state);
        Output::write_bits(&self.channel_leds, leds.channels.into());
    }
}

impl InputIo for Board {
    fn convert(&mut self, input: usize, setup: Setup) -> Option<i32> {
        let scale = match setup.unit {
            Unit::Microvolts | Unit::Nanoamps => 1e6,
            Unit::Nanovolts => 1e9,
            Unit::TenMicroohms => 1e5,
        };
        Some(measure(&self.inputs[input], scale))
    }
}

impl ColdJunctionIo for Board {
    fn cold_junction_millicelsius(&mut self) -> i32 {
        let sensor = self.cold_junction.as_ref();
        sensor.map_or(OPEN_CIRCUIT, |sensor| measure(sensor, 1e3))
    }
}

impl BridgeIo for Board {
    fn bridge_signal(&mut self) -> i32 {
        measure(&self.inputs[0], 1e6)
    }
}

impl OutputIo for Board {
    fn set_output(&mut self, output: usize, drive: Drive) {
        self.outputs[output].write(match drive {
            Drive::Off => 0.0,
            Drive::Microvolts(millionths) | Drive::Nanoamps(millionths) => {
                f64::from(millionths) / 1e6
            }
        });
    }

    fn output_faults(&mut self) -> u8 {
        m2000_core::pins::read(&mut self.faults) as u8
    }
}
