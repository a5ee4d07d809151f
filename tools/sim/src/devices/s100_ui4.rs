//! The S-100-UI4, and a model of its converter.

use m2000_core::devices::s100_ui4::{Adc, Conversion, Io, Pins, S100Ui4, Signal};
use rs485_port::{Duration, Hardware, Instant};

use crate::{Binding, Contact, Model, SimBoard};

/// The converter's channel after the four inputs.
const COLD_JUNCTION: usize = 4;

/// Evropribor's Simbol-100 S-100-UI4.
pub fn s100_ui4() -> Model {
    Model::new("s100-ui4", S100Ui4::new, wire)
        .with_summary("4 current, voltage, thermocouple or RTD inputs, 4 contacts; Modbus RTU")
        .with_note(
            "ER2 is lit at first because the channels are 4–20 mA loops with no current, and a \
             loop under 3.6 mA reads as open. Set ch1 to ch4 to between 4 and 20.",
        )
        .with_readdressing(|address| format!("rtu 03 06 4E21 A55A\nrtu 03 06 AFC8 {address:04X}"))
        .with_example("meter.cold_junction")
}

fn wire(pins: &mut crate::Pins) -> impl Io + Clone + use<> {
    let stated = Pins::wire(pins);
    Pins {
        adc: Converter {
            inputs: stated.adc,
            fault: pins.contact("adc-fault", false),
            chip: pins.board(),
            converting: None,
        },
        identity: stated.identity,
        contacts: stated.contacts,
        reset: stated.reset,
        processor: stated.processor,
        leds: stated.leds,
    }
}

#[derive(Clone, Copy)]
enum Source {
    /// With how many of the conversion's units make one of the pin's.
    Channel(usize, f64),
    ColdJunction,
}

/// It takes as long as the real one, and can be made to fail.
#[derive(Clone)]
struct Converter {
    inputs: Binding,
    fault: Contact,
    chip: SimBoard,
    /// What it is converting, and when it will be done.
    converting: Option<(Source, Instant)>,
}

impl Converter {
    fn convert(&mut self, source: Source, millis: u32) {
        self.converting = Some((source, self.chip.now() + Duration::from_millis(millis)));
    }
}

impl Adc for Converter {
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
        let pin = self.inputs.analog(match source {
            Source::Channel(channel, _) => channel,
            Source::ColdJunction => COLD_JUNCTION,
        });
        Some(match source {
            _ if self.fault.read() => Conversion::Fault,
            _ if pin.is_open() => Conversion::Open,
            Source::Channel(_, scale) => Conversion::Value(pin.scaled(scale)),
            Source::ColdJunction => Conversion::Value(pt100_milliohms(pin.read())),
        })
    }
}

/// The formula of IEC 60751, so that the board does not lean on the tables that it tests.
fn pt100_milliohms(celsius: f64) -> i32 {
    // The parabola turns back down far above the sensor's range.
    let t = celsius.min(1000.0);
    let below_zero = -4.183e-12 * (t - 100.0) * t.min(0.0).powi(3);
    (1e5 * (1.0 + 3.9083e-3 * t - 5.775e-7 * t * t + below_zero)).round() as i32
}
