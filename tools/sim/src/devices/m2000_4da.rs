//! The M2000-4DA's board.

use std::array::from_fn;

use m2000_core::devices::m2000_4da::{Identity, Indicators, Io, M2000_4da};
use rs485_port::LineSettings;

use crate::{Analog, Contact, Model, Output, Pins, SimBoard, impl_board};

/// The first of the two supervised outputs, counted from 0.
const SUPERVISED: usize = 2;

/// Bolid's M2000-4DA.
pub fn m2000_4da() -> Model {
    Model::modbus("m2000-4da", M2000_4da::new, Board::wire)
        .with_summary("4 voltage inputs, 4 contacts, 4 PWM outputs with logic; Modbus RTU or ASCII")
        .with_factory_line(LineSettings::new(9600))
        .with_readdressing(|address| format!("rtu 10 06 7004 {address:04X}"))
        .with_bootloader(62, &[("led-run", 227, 227)])
        .with_example("supplies[0].millivolts")
}

#[derive(Clone)]
struct Board {
    chip: SimBoard,
    analog: [Analog; 4],
    contacts: [Contact; 4],
    supplies: [Analog; 2],
    loads: [Analog; 2],
    trips: [Contact; 2],
    tamper: Contact,
    outputs: [Output; 4],
    buzzer: Output,
    run_led: Output,
    green_leds: [Output; 4],
    red_leds: [Output; 4],
}

impl_board!(Board, chip);

impl Board {
    fn wire(pins: &mut Pins) -> Self {
        Self {
            chip: pins.board(),
            analog: from_fn(|n| pins.analog(&format!("ain{}", n + 1), "V", 0.0..=10.0, 0.0)),
            contacts: from_fn(|n| pins.contact(&format!("din{}", n + 1), false)),
            supplies: [("u1", 24.0), ("u2", 0.0)]
                .map(|(name, volts)| pins.analog(name, "V", 0.0..=32.0, volts)),
            loads: ["load3", "load4"].map(|name| pins.sensor(name, "Ω", 0.0..=2000.0, 1000.0)),
            trips: ["trip3", "trip4"].map(|name| pins.contact(name, false)),
            tamper: pins.contact("tamper", true),
            outputs: from_fn(|n| pins.output(&format!("dout{}", n + 1))),
            buzzer: pins.output("buzzer"),
            run_led: pins.output("led-run"),
            green_leds: from_fn(|n| pins.output(&format!("led{}-green", n + 1))),
            red_leds: from_fn(|n| pins.output(&format!("led{}-red", n + 1))),
        }
    }
}

impl Io for Board {
    fn identity(&self) -> Identity {
        let factory = Identity::new([0; 6]);
        (self.chip.firmware_version()).map_or(factory, |version| {
            factory.with_firmware_version(version.try_into().unwrap_or(u16::MAX))
        })
    }

    #[inline]
    fn contacts(&mut self) -> u8 {
        Contact::read_bits(&self.contacts) as u8
    }

    #[inline]
    fn analog_code(&mut self, input: usize) -> i16 {
        self.analog[input]
            .scaled(1000.0)
            .clamp(i16::MIN.into(), i16::MAX.into()) as i16
    }

    #[inline]
    fn supply_mv(&mut self, supply: usize) -> u16 {
        self.supplies[supply]
            .scaled(1000.0)
            .clamp(0, u16::MAX.into()) as u16
    }

    fn load_milliohms(&mut self, output: usize) -> u32 {
        (self.loads[output - SUPERVISED].read() * 1000.0 + 0.5) as u32
    }

    #[inline]
    fn overcurrent_trips(&mut self) -> u8 {
        let [third, fourth] = &self.trips;
        (u8::from(third.read_latched()) | u8::from(fourth.read_latched()) << 1) << SUPERVISED
    }

    fn is_tamper_pressed(&mut self) -> bool {
        self.tamper.read()
    }

    fn set_outputs(&mut self, outputs: u8) {
        Output::write_bits(&self.outputs, outputs.into());
    }

    fn set_indicators(&mut self, indicators: Indicators) {
        self.run_led.write(indicators.run);
        self.buzzer.write(indicators.tone.is_audible());
        Output::write_bits(&self.green_leds, indicators.green.into());
        Output::write_bits(&self.red_leds, indicators.red.into());
    }
}
