//! One module on the bus, as seen from outside its case.

use std::cell::RefMut;
use std::fmt;
use std::rc::Rc;
use std::time::Duration;

use modbus_slave::map::{Description, Number};
use rs485_port::LineSettings;

use super::bootloader::Bootloader;
use super::firmware::{Running, Station, Stop};
use super::model::{Boot, Model};
use crate::error::Result;
use crate::flash::SimFlash;
use crate::hardware::time::{Micros, NEVER, micros};
use crate::hardware::{Character, Chip, Pin, PinInfo, PinKind, Pins, Signal, World};

/// From a request for a restart to the first instruction after it.
const RESET_TIME: Micros = 1000;

/// A module on a [`Bus`](crate::Bus): its pins, its power switch and its flash.
///
/// Nothing here takes simulated time.
pub struct Node {
    /// When it next runs.
    pub(crate) wake: Micros,
    pub(crate) chip: Rc<Chip>,
    /// `None` without power, and during a reset.
    firmware: Option<Box<dyn Running>>,
    pub(crate) pins: Vec<Rc<Pin>>,
    pub(crate) name: String,
    model: Model,
    boot: Boot,
    bootloader: Option<Bootloader>,
    pub(crate) wants_update: bool,
    /// Where it was found when it last stopped.
    pub(crate) last_station: Option<Station>,
    starts: u64,
    skew: Micros,
}

impl Node {
    pub(crate) fn new(world: Rc<World>, index: usize, model: &Model) -> Self {
        let chip = Chip::new(world, index, SimFlash::new(model.flash_pages));
        let mut pins = Pins::new(chip.clone());
        let boot = model.wire(&mut pins);
        let bootloader = model.bootloader.as_ref().map(|(device_type, lamps)| {
            let wired = |&(pin, lit, dark): &(usize, _, _)| (pins.pins[pin].clone(), lit, dark);
            Bootloader::new(*device_type, lamps.iter().map(wired).collect())
        });
        Self {
            wake: NEVER,
            chip,
            firmware: None,
            boot,
            bootloader,
            wants_update: false,
            last_station: None,
            pins: pins.pins,
            name: model.name().to_owned(),
            model: model.clone(),
            starts: 0,
            skew: 0,
        }
    }

    /// Its model's name, with `@ADDRESS` if it was given one.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What kind of module it is.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Sets an input: a contact to 0 or 1, an analog input to a number or [`OPEN`](crate::OPEN).
    pub fn set(&mut self, pin: &str, value: impl Into<f64>) -> Result<()> {
        let (value, (index, info)) = (value.into(), self.model.pin(pin)?);
        info.check_set(value)?;
        self.pins[index].set(value, self.now());
        self.interrupt();
        Ok(())
    }

    /// Adds a sine, starting now, to an analog input. It replaces the one before.
    pub fn hum(&mut self, pin: &str, amplitude: f64, hertz: f64) -> Result<()> {
        let (index, info) = self.model.pin(pin)?;
        info.check_hum()?;
        self.pins[index].set_hum(amplitude, hertz, self.now());
        Ok(())
    }

    /// The value of an output, an input (without its hum) or a meter.
    pub fn get(&self, pin: &str) -> Result<f64> {
        let (index, info) = self.model.pin(pin)?;
        Ok(self.value(index, info))
    }

    /// Every pin with its value.
    pub fn pins(&self) -> impl Iterator<Item = (&PinInfo, f64)> {
        let infos = self.model.pins().iter().enumerate();
        infos.map(|(index, info)| (info, self.value(index, info)))
    }

    /// Every value of its register map, read without side effects. `None` for one that a master
    /// could not read now either.
    pub fn registers(&self) -> impl Iterator<Item = (&Description, Option<Number>)> {
        (self.model.registers().iter()).map(|register| (register, self.peek(register)))
    }

    pub(crate) fn peek(&self, register: &Description) -> Option<Number> {
        self.firmware.as_ref()?.peek(register)
    }

    /// One of those values for people to read: with its labels, or as text.
    pub fn show(&self, register: &Description) -> Option<String> {
        self.firmware.as_ref()?.show(register)
    }

    /// Its protocol and address, while it runs and serves one.
    pub fn station(&self) -> Option<Station> {
        self.firmware.as_ref()?.station()
    }

    /// The settings of its UART, while that is on.
    pub fn line(&self) -> Option<LineSettings> {
        self.chip.uart.line.get()
    }

    /// Makes its receiver hear its own bytes, as on a transceiver that is wired that way.
    pub fn set_echo(&mut self, echo: bool) {
        self.chip.uart.echo.set(echo);
    }

    /// Makes it learn of each character `skew` late, as a slow interrupt does, unless it runs
    /// sooner anyway. Its Fast Modbus windows then open that much after the others'.
    pub fn set_skew(&mut self, skew: Duration) {
        self.skew = micros(skew);
    }

    /// Its flash: to load it, to wear it out, or to arrange a power cut, which switches the whole
    /// module off.
    pub fn flash(&mut self) -> RefMut<'_, SimFlash> {
        RefMut::map(self.chip.storage.borrow_mut(), |storage| &mut storage.flash)
    }

    /// Builds an Ed25519 key into its [bootloader](Model::with_bootloader), if it has one. Without
    /// a key every image is refused.
    pub fn set_public_key(&mut self, key: [u8; 32]) {
        if let Some(bootloader) = &mut self.bootloader {
            bootloader.trust.public_key = key;
        }
    }

    /// Whether it has power.
    pub fn is_powered(&self) -> bool {
        self.chip.powered.get()
    }

    /// How often its firmware has started, restarts included.
    pub fn starts(&self) -> u64 {
        self.starts
    }

    /// Switches it on, unless it is on. It starts when time next passes.
    pub fn power_on(&mut self) {
        if self.is_powered() {
            return;
        }
        if !self.flash().has_power() {
            self.flash().restore_power();
        }
        self.wake = self.now().max(self.chip.now.get());
        self.wants_update = false;
        self.chip.is_power_up.set(true);
        self.set_power(true, self.wake);
    }

    /// Switches it off. That cuts a character that it is sending, and a flash operation under way.
    pub fn power_off(&mut self) {
        let now = self.now();
        self.chip.storage.borrow_mut().lose_power(now);
        self.lose_power(now);
    }

    pub(crate) fn is_replying(&self) -> bool {
        self.firmware
            .as_ref()
            .is_some_and(|firmware| firmware.is_replying())
    }

    pub(crate) fn serve_tcp(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        self.chip.now.set(self.now().max(self.chip.now.get()));
        let reply = self.firmware.as_mut()?.serve_tcp(request);
        if !self.is_powered() {
            self.lose_power(self.chip.now.get());
            return None;
        }
        self.interrupt();
        reply
    }

    /// Runs it up to the horizon.
    pub(crate) fn run(&mut self) {
        while self.wake < self.chip.world.horizon.get() {
            let firmware = self.firmware.get_or_insert_with(|| {
                self.starts += 1;
                self.chip.reset(self.wake);
                let firmware: Box<dyn Running> = match &mut self.bootloader {
                    Some(bootloader) if self.wants_update => {
                        Box::new(bootloader.wait_for_image(&self.chip))
                    }
                    bootloader => {
                        let version = bootloader.as_ref().and_then(Bootloader::install);
                        self.chip.firmware_version.set(version);
                        (self.boot)()
                    }
                };
                self.wake = self.chip.now.get();
                firmware
            });
            match firmware.run(&self.chip, self.wake) {
                Stop::Until(wake) if self.chip.powered.get() => self.wake = wake,
                stop @ (Stop::Restart | Stop::Update) => {
                    self.wants_update = matches!(stop, Stop::Update);
                    self.chip.is_power_up.set(false);
                    self.halt(self.chip.now.get());
                    self.wake = self.chip.now.get() + RESET_TIME;
                }
                Stop::Until(_) | Stop::PowerCut => self.lose_power(self.chip.now.get()),
            }
        }
    }

    pub(crate) fn hear(&mut self, character: &Character, while_driving: bool) {
        if self.chip.hear(character, while_driving) || character.source == self.chip.source() {
            self.interrupt_after(self.skew);
        }
    }

    fn interrupt(&mut self) {
        self.interrupt_after(0);
    }

    /// Has it polled after `delay`, or as soon after that as it is out of any flash operation.
    fn interrupt_after(&mut self, delay: Micros) {
        if self.firmware.is_some() {
            let at = self.now().saturating_add(delay);
            self.wake = self.wake.min(at.max(self.chip.now.get()));
        }
    }

    fn lose_power(&mut self, at: Micros) {
        self.halt(at);
        self.set_power(false, at);
        self.wake = NEVER;
    }

    fn halt(&mut self, at: Micros) {
        self.last_station = self.station().or(self.last_station);
        self.firmware = None;
        self.chip.reset(at);
        for (pin, info) in self.pins.iter().zip(self.model.pins()) {
            pin.take_rise();
            if !info.is_input() {
                pin.set(0.0, at);
            }
        }
    }

    fn set_power(&self, on: bool, at: Micros) {
        let chip = &self.chip;
        chip.powered.set(on);
        (chip.world).record(at, Signal::Power { chip: chip.index }, on.into());
    }

    fn value(&self, index: usize, info: &PinInfo) -> f64 {
        let flash = &self.chip.storage.borrow().flash;
        match (info.kind, &*info.name) {
            (PinKind::Meter, "erases") => flash.most_erases().into(),
            (PinKind::Meter, "writes") => flash.writes() as f64,
            (PinKind::Meter, _) => self.chip.uart.turnaround.get() as f64,
            _ => self.pins[index].value(),
        }
    }

    fn now(&self) -> Micros {
        self.chip.world.now.get()
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("name", &self.name)
            .field("powered", &self.is_powered())
            .field("station", &self.station())
            .finish_non_exhaustive()
    }
}
