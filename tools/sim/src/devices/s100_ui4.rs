//! The S-100-UI4's board.

use std::array::from_fn;

use m2000_core::devices::s100_ui4::{Conversion, Identity, Io, Leds, S100Ui4, Signal};
use rs485_port::{Duration, Hardware, Instant};

use crate::{Analog, Contact, Model, Output, Pins, SimBoard, impl_board};

const SERIAL_NUMBER: u16 = 1203;

/// Evropribor's Simbol-100 S-100-UI4.
pub fn s100_ui4() -> Model {
    Model::modbus("s100-ui4", S100Ui4::new, Board::wire)
        .with_summary("4 current, voltage, thermocouple or RTD inputs, 4 contacts; Modbus RTU")
        .with_readdressing(|address| format!("rtu 03 06 4E21 A55A\nrtu 03 06 AFC8 {address:04X}"))
        .with_example("meter.cold_junction")
}

#[derive(Clone, Copy)]
enum Source {
    /// With how many of the conversion's units make one of the pin's.
    Channel(usize, f64),
    ColdJunction,
}

#[derive(Clone)]
struct Board {
    chip: SimBoard,
    /// What the ADC is converting, and when it will be done.
    converting: Option<(Source, Instant)>,
    channels: [Analog; 4],
    contacts: [Contact; 4],
    cold_junction: Analog,
    reset: Contact,
    processor: Analog,
    adc_fault: Contact,
    power_led: Output,
    tx_led: Output,
    error_leds: [Output; 2],
    analog_leds: [Output; 4],
    contact_leds: [Output; 4],
}

impl_board!(Board, chip);

impl Board {
    fn wire(pins: &mut Pins) -> Self {
        Self {
            chip: pins.board(),
            converting: None,
            channels: from_fn(|n| {
                pins.sensor(&format!("ch{}", n + 1), "mA, V or Ω", 0.0..=24.0, 0.0)
            }),
            contacts: from_fn(|n| pins.contact(&format!("din{}", n + 1), false)),
            cold_junction: pins.sensor("cj", "°C", -40.0..=85.0, 25.0),
            reset: pins.contact("reset", false),
            processor: pins.analog("cpu", "°C", -40.0..=125.0, 35.0),
            adc_fault: pins.contact("adc-fault", false),
            power_led: pins.output("led-power"),
            tx_led: pins.output("led-tx"),
            error_leds: ["led-er1", "led-er2"].map(|name| pins.output(name)),
            analog_leds: from_fn(|n| pins.output(&format!("led{}-analog", n + 1))),
            contact_leds: from_fn(|n| pins.output(&format!("led{}-contact", n + 1))),
        }
    }

    fn convert(&mut self, source: Source, millis: u32) {
        self.converting = Some((source, self.chip.now() + Duration::from_millis(millis)));
    }
}

impl Io for Board {
    fn identity(&self) -> Identity {
        let mut identity = Identity::new(SERIAL_NUMBER);
        (identity.version, identity.month, identity.year) = (100, 1, 26);
        identity
    }

    fn start_conversion(&mut self, channel: usize, signal: Signal) {
        let (scale, millis) = match signal {
            Signal::Current | Signal::Voltage { .. } => (1e6, 80),
            Signal::Thermocouple => (1e9, 110),
            Signal::Resistance { wires: 3, .. } => (1e3, 160),
            Signal::Resistance { .. } => (1e3, 85),
        };
        self.convert(Source::Channel(channel, scale), millis);
    }

    fn start_cold_junction_conversion(&mut self) {
        self.convert(Source::ColdJunction, 75);
    }

    #[inline]
    fn poll_conversion(&mut self) -> Option<Conversion> {
        let now = self.chip.now();
        let (source, _) = self
            .converting
            .take_if(|(_, done)| now.has_reached(*done))?;
        Some(match source {
            _ if self.adc_fault.read() => Conversion::Fault,
            Source::Channel(n, _) if self.channels[n].is_open() => Conversion::Open,
            Source::Channel(n, scale) => Conversion::Value(self.channels[n].scaled(scale)),
            Source::ColdJunction if self.cold_junction.is_open() => Conversion::Open,
            Source::ColdJunction => Conversion::Value(pt100_milliohms(self.cold_junction.read())),
        })
    }

    fn contacts(&mut self) -> u8 {
        Contact::read_bits(&self.contacts) as u8
    }

    fn is_reset_pressed(&mut self) -> bool {
        self.reset.read()
    }

    fn processor_decicelsius(&mut self) -> i16 {
        (self.processor.read() * 10.0).round() as i16
    }

    fn set_leds(&mut self, leds: Leds) {
        self.power_led.write(true);
        self.tx_led.write(leds.tx);
        self.error_leds[0].write(leds.er1);
        self.error_leds[1].write(leds.er2);
        Output::write_bits(&self.analog_leds, leds.analog.into());
        Output::write_bits(&self.contact_leds, leds.contact.into());
    }
}

/// The formula of IEC 60751, so that the board does not lean on the tables that it tests.
fn pt100_milliohms(celsius: f64) -> i32 {
    // The parabola turns back down far above the sensor's range.
    let t = celsius.min(1000.0);
    let below_zero = -4.183e-12 * (t - 100.0) * t.min(0.0).powi(3);
    (1e5 * (1.0 + 3.9083e-3 * t - 5.775e-7 * t * t + below_zero)).round() as i32
}
