//! A board's inputs and outputs: stated once, then held by the firmware as handles.

use std::cell::Cell;
use std::convert::Infallible;
use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::rc::Rc;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin};

use super::chip::SimBoard;
use super::processor::Chip;
use super::shared::Signal;
use super::ties::Ties;
use super::time::Micros;
use crate::error::{Result, bail};

/// The value of an analog input whose circuit is open.
pub const OPEN: f64 = f64::INFINITY;

/// What a pin carries, and which way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PinKind {
    /// An input that is 0 or 1.
    Contact,
    /// An input that is a number.
    Analog,
    /// An output that is 0 or 1.
    Output,
    /// An output that is a number.
    AnalogOutput,
    /// A figure that the simulator keeps about the module, such as `erases`.
    Meter,
}

/// What a pin is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PinInfo {
    /// Its name, in lower case.
    pub name: String,
    /// What it carries.
    pub kind: PinKind,
    /// The unit of its value, or nothing.
    pub unit: &'static str,
    /// Its usual values, for sliders and plots. Others are allowed.
    pub span: RangeInclusive<f64>,
    /// Its value until it is set.
    pub initial: f64,
    /// Whether it may be set to [`OPEN`].
    pub can_open: bool,
    pub(crate) ties: Ties,
}

impl PinInfo {
    pub(crate) fn new(name: &str, kind: PinKind) -> Self {
        Self {
            name: name.to_lowercase(),
            kind,
            unit: "",
            span: 0.0..=1.0,
            initial: 0.0,
            can_open: false,
            ties: Ties::Guessed(vec![name.replace('-', "_")]),
        }
    }

    /// Whether it is set from outside.
    pub fn is_input(&self) -> bool {
        matches!(self.kind, PinKind::Contact | PinKind::Analog)
    }

    /// Whether it is always 0 or 1.
    pub fn is_digital(&self) -> bool {
        matches!(self.kind, PinKind::Contact | PinKind::Output)
    }

    pub(crate) fn check_set(&self, value: f64) -> Result<()> {
        let name = &self.name;
        if !self.is_input() {
            bail!("`{name}` is not an input, so it cannot be set");
        } else if self.is_digital() && value != 0.0 && value != 1.0 {
            bail!("`{name}` is a contact, so it takes 0 or 1");
        } else if value == OPEN && !self.can_open {
            bail!("`{name}` takes a number, and cannot be open");
        } else if value != OPEN && !value.is_finite() {
            bail!("`{name}` cannot be set to {value}");
        }
        Ok(())
    }

    pub(crate) fn check_hum(&self) -> Result<()> {
        if self.kind != PinKind::Analog {
            bail!("`{}` is not an analog input, so it takes no hum", self.name);
        }
        Ok(())
    }

    pub(crate) fn check_watch(&self) -> Result<()> {
        if !self.is_digital() {
            bail!("`{}` is not 0 or 1, so it cannot be watched", self.name);
        }
        Ok(())
    }
}

#[derive(Clone, Copy, Debug)]
struct Hum {
    amplitude: f64,
    hertz: f64,
    since: Micros,
}

#[derive(Debug)]
pub(crate) struct Pin {
    chip: Rc<Chip>,
    index: usize,
    value: Cell<f64>,
    /// `value != 0`, kept apart because firmware asks thousands of times a second.
    high: Cell<bool>,
    hum: Cell<Option<Hum>>,
    changed_at: Cell<Micros>,
    time_high: Cell<Micros>,
    rises: Cell<u64>,
    rose: Cell<bool>,
}

impl Pin {
    #[inline]
    pub(crate) fn value(&self) -> f64 {
        self.value.get()
    }

    pub(crate) fn set(&self, value: f64, at: Micros) {
        if self.value.replace(value) == value {
            return;
        }
        let (time_high, rises) = self.activity(at);
        let high = value != 0.0;
        self.time_high.set(time_high);
        if high && !self.high.get() {
            self.rises.set(rises + 1);
            self.rose.set(true);
        }
        self.high.set(high);
        self.changed_at.set(at);
        let (chip, pin) = (self.chip.index, self.index);
        self.chip.world.record(at, Signal::Pin { chip, pin }, value);
    }

    pub(crate) fn set_hum(&self, amplitude: f64, hertz: f64, since: Micros) {
        self.hum.set((amplitude != 0.0).then_some(Hum {
            amplitude,
            hertz,
            since,
        }));
    }

    /// How long it has been 1 in all, and how often it has risen.
    pub(crate) fn activity(&self, now: Micros) -> (Micros, u64) {
        let since_change = now.saturating_sub(self.changed_at.get());
        let still_high = if self.high.get() { since_change } else { 0 };
        (self.time_high.get() + still_high, self.rises.get())
    }

    #[inline]
    pub(crate) fn take_rise(&self) -> bool {
        self.rose.replace(false)
    }

    fn drive(&self, value: f64) {
        if self.chip.powered.get() {
            self.set(value, self.chip.now.get());
        }
    }
}

/// Where a model states its pins. Each call adds one and returns the firmware's handle to it.
///
/// # Panics
///
/// Adding a pin panics if its name is taken, or is not one word.
#[derive(Debug)]
pub struct Pins {
    chip: Rc<Chip>,
    pub(crate) infos: Vec<PinInfo>,
    pub(crate) pins: Vec<Rc<Pin>>,
}

impl Pins {
    pub(crate) fn new(chip: Rc<Chip>) -> Self {
        Self {
            chip,
            infos: Vec::new(),
            pins: Vec::new(),
        }
    }

    /// An input that is 0 or 1.
    pub fn contact(&mut self, name: &str, initial: bool) -> Contact {
        Contact(self.add(PinInfo {
            initial: initial.into(),
            ..PinInfo::new(name, PinKind::Contact)
        }))
    }

    /// An input that is a number in `unit`, usually within `span`.
    pub fn analog(
        &mut self,
        name: &str,
        unit: &'static str,
        span: RangeInclusive<f64>,
        initial: f64,
    ) -> Analog {
        Analog(self.add(PinInfo {
            unit,
            span,
            initial,
            ..PinInfo::new(name, PinKind::Analog)
        }))
    }

    /// An [`analog`](Self::analog) input that may also be set to `open`.
    pub fn sensor(
        &mut self,
        name: &str,
        unit: &'static str,
        span: RangeInclusive<f64>,
        initial: f64,
    ) -> Analog {
        let input = self.analog(name, unit, span, initial);
        self.infos[input.0.index].can_open = true;
        input
    }

    /// An output that is 0 or 1. Like every output it is 0 after a reset and without power.
    pub fn output(&mut self, name: &str) -> Output {
        Output(self.add(PinInfo::new(name, PinKind::Output)))
    }

    /// An output that is a number in `unit`, usually within `span`.
    pub fn analog_output(
        &mut self,
        name: &str,
        unit: &'static str,
        span: RangeInclusive<f64>,
    ) -> AnalogOutput {
        AnalogOutput(self.add(PinInfo {
            unit,
            span,
            ..PinInfo::new(name, PinKind::AnalogOutput)
        }))
    }

    /// The rest of the board: its clock, UART, transceiver and flash.
    pub fn board(&self) -> SimBoard {
        SimBoard::new(&self.chip)
    }

    pub(crate) fn add(&mut self, info: PinInfo) -> Rc<Pin> {
        let name = &info.name;
        let one_word = !name.is_empty() && !name.contains([' ', '\t', '=', ':']);
        assert!(one_word, "the pin name `{name}` is not one word");
        let taken = self.infos.iter().any(|other| other.name == *name);
        assert!(!taken, "there are two pins called `{name}`");
        let pin = Rc::new(Pin {
            chip: self.chip.clone(),
            index: self.pins.len(),
            value: Cell::new(0.0),
            high: Cell::new(false),
            hum: Cell::new(None),
            changed_at: Cell::new(0),
            time_high: Cell::new(0),
            rises: Cell::new(0),
            rose: Cell::new(false),
        });
        pin.set(info.initial, self.chip.now.get());
        self.infos.push(info);
        self.pins.push(pin.clone());
        pin
    }
}

/// The firmware's end of an input that is 0 or 1. It is an `embedded-hal` input pin too.
#[derive(Clone, Debug)]
pub struct Contact(Rc<Pin>);

impl Contact {
    /// Whether it is 1.
    #[inline]
    pub fn read(&self) -> bool {
        self.0.high.get()
    }

    /// Whether it is 1, or has been since the last call: a pin with a hardware latch.
    #[inline]
    pub fn read_latched(&self) -> bool {
        self.0.take_rise() | self.read()
    }

    /// Up to 32 contacts as bits, the first in bit 0.
    #[inline]
    pub fn read_bits(contacts: &[Self]) -> u32 {
        let mut bits = 0;
        for contact in contacts.iter().rev() {
            bits = bits << 1 | u32::from(contact.read());
        }
        bits
    }
}

impl ErrorType for Contact {
    type Error = Infallible;
}

impl InputPin for Contact {
    #[inline]
    fn is_high(&mut self) -> std::result::Result<bool, Infallible> {
        Ok(self.read())
    }

    #[inline]
    fn is_low(&mut self) -> std::result::Result<bool, Infallible> {
        Ok(!self.read())
    }
}

/// The firmware's end of an analog input.
#[derive(Clone, Debug)]
pub struct Analog(Rc<Pin>);

impl Analog {
    /// Its value at this instant, hum included; [`OPEN`] if the circuit is open.
    #[inline]
    pub fn read(&self) -> f64 {
        let Some(hum) = self.0.hum.get() else {
            return self.0.value();
        };
        let seconds = self.0.chip.now.get().saturating_sub(hum.since) as f64 / 1e6;
        self.0.value() + hum.amplitude * (TAU * (hum.hertz * seconds).fract()).sin()
    }

    /// Its value times `scale`, rounded, and limited to an `i32`. With 1000.0, volts give mV.
    #[inline]
    pub fn scaled(&self, scale: f64) -> i32 {
        let scaled = self.read() * scale;
        (scaled + 0.5f64.copysign(scaled)) as i32
    }

    /// Whether its circuit is open.
    #[inline]
    pub fn is_open(&self) -> bool {
        self.0.value() == OPEN
    }
}

/// The firmware's end of an output that is 0 or 1. It is an `embedded-hal` output pin too.
#[derive(Clone, Debug)]
pub struct Output(Rc<Pin>);

impl Output {
    /// Switches it.
    #[inline]
    pub fn write(&self, on: bool) {
        if self.read() != on {
            self.0.drive(on.into());
        }
    }

    /// Switches up to 32 outputs by `bits`, the first by bit 0.
    #[inline]
    pub fn write_bits(outputs: &[Self], mut bits: u32) {
        for output in outputs {
            output.write(bits & 1 == 1);
            bits >>= 1;
        }
    }

    /// Whether it is on.
    #[inline]
    pub fn read(&self) -> bool {
        self.0.high.get()
    }
}

impl ErrorType for Output {
    type Error = Infallible;
}

impl OutputPin for Output {
    #[inline]
    fn set_low(&mut self) -> std::result::Result<(), Infallible> {
        self.write(false);
        Ok(())
    }

    #[inline]
    fn set_high(&mut self) -> std::result::Result<(), Infallible> {
        self.write(true);
        Ok(())
    }
}

/// The firmware's end of an analog output.
#[derive(Clone, Debug)]
pub struct AnalogOutput(Rc<Pin>);

impl AnalogOutput {
    /// Sets it, in the pin's unit.
    pub fn write(&self, value: f64) {
        self.0.drive(value);
    }
}
