//! A small device that speaks Modbus RTU, Modbus ASCII or DCON, and a chip to run it on.

use dcon::classic::{Digital, DigitalIo};
use m2000_core::{Device, Stop};
use m2000_sim::{Contact, Output, Pins, SimBoard};
use modbus_slave::map::Map;
use modbus_slave::{Diagnostics, Mode, RtuOrAscii, register_map};
use rs485_port::{Duration, Either, LineSettings};

pub(crate) const LINE: LineSettings = LineSettings::new(9600);
pub(crate) const ASCII: u16 = 1;
pub(crate) const DCON: u16 = 2;

/// The first of two stored registers.
pub(crate) const PAIR: u16 = 8;
/// The first of 125 registers that are not stored.
pub(crate) const BLOCK: u16 = 100;
/// A write here switches `out1` on for that many ticks.
pub(crate) const PULSE: u16 = 20;

register_map! {
    pub(crate) struct Probe {
        relay: bool => coil(0),
        protocol: u16 => holding(0).range(0..=2).kept(),
        address: u8 = 1 => holding(3).range(1..=247).kept(),
        pub(crate) pair: [u16; 2] => holding(8).range(0..=4095).kept(),
        pulse_ticks: u16 => holding(20),
        block: [u16; 125] => holding(100),
        edges: u16 => input(0),
        ticks: u16 => input(1),
        was_closed: bool,
    }
}

pub(crate) trait Io {
    const SAMPLE: Option<Duration> = Some(Duration::from_millis(5));

    fn is_closed(&mut self) -> bool;
    fn set_relay(&mut self, on: bool);
}

pub(crate) type Engine = Either<RtuOrAscii<Diagnostics>, dcon::Slave<Digital>>;

pub(crate) const ENGINE: Engine =
    Either::First(RtuOrAscii::new(Mode::Rtu, 1, LINE).with_diagnostics());

impl Probe {
    pub(crate) fn configure(&self, engine: &mut Engine) {
        match (engine, self.protocol) {
            (engine @ Either::First(_), DCON) => {
                *engine = Either::Second(dcon::Slave::new(self, Digital::new()));
            }
            (Either::First(modbus), protocol) => {
                modbus.set_mode([Mode::Rtu, Mode::Ascii][usize::from(protocol)]);
                modbus.set_address(self.address);
            }
            (Either::Second(_), _) => {}
        }
    }
}

impl<B: Io> Device<B> for Probe {
    type Engine = Engine;

    const ENGINE: Engine = ENGINE;
    const TICK: Duration = Duration::from_millis(10);
    const SAMPLE: Option<Duration> = B::SAMPLE;

    fn sample(&mut self, pins: &mut B, _: u32) {
        let is_closed = pins.is_closed();
        self.edges += u16::from(is_closed && !self.was_closed);
        self.was_closed = is_closed;
    }

    fn tick(&mut self, pins: &mut B) {
        self.ticks = self.ticks.wrapping_add(1);
        pins.set_relay(self.relay || self.pulse_ticks > 0);
        self.pulse_ticks = self.pulse_ticks.saturating_sub(1);
    }

    fn between_requests(&mut self, engine: &mut Engine) -> Option<Stop> {
        self.configure(engine);
        None
    }
}

impl dcon::Module for Probe {
    const NAME: &str = "PROBE";

    fn settings(&self) -> dcon::Settings {
        dcon::Settings::new(self.address, LINE.baud())
    }
}

impl DigitalIo for Probe {
    fn outputs(&self) -> u8 {
        self.pair[0] as u8
    }

    fn set_outputs(&mut self, outputs: u8) -> Result<(), dcon::Refusal> {
        self.pair[0] = outputs.into();
        self.mark_unsaved();
        Ok(())
    }
}

#[derive(Clone)]
pub(crate) struct Wired {
    pub(crate) chip: SimBoard,
    pub(crate) input: Contact,
    pub(crate) key: Contact,
    pub(crate) relay: Output,
}

impl Wired {
    pub(crate) fn new(pins: &mut Pins) -> Self {
        Self {
            chip: pins.board(),
            input: pins.contact("in1", false),
            key: pins.contact("key", false),
            relay: pins.output("out1"),
        }
    }
}

impl Io for Wired {
    fn is_closed(&mut self) -> bool {
        self.input.read()
    }

    fn set_relay(&mut self, on: bool) {
        self.relay.write(on);
    }
}
