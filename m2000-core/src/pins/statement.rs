//! What a statement says about pins. Only a [`Bench`] reads it, so none of it reaches firmware.

use core::ops::RangeInclusive;

use super::kinds::Value;

/// A pin, or a numbered row of like pins, as a statement describes it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stated {
    /// One word, in which `{}` stands for the pin's number. If it is empty, the pin has its
    /// field's name, with `-` for `_`.
    pub name: &'static str,
    /// The number of the first pin.
    pub first: usize,
    /// How many pins there are.
    pub count: usize,
    /// The unit in which people set and read an analog pin.
    pub unit: &'static str,
    /// How many of the device's steps make one `unit`.
    pub steps: u32,
    /// The lowest and highest usual value, in `unit`.
    pub range: (f64, f64),
    /// An input's value until it is set.
    pub initial: f64,
    /// See [`can_open`](Self::can_open()).
    pub can_open: bool,
    /// See [`latched`](Self::latched).
    pub is_latched: bool,
    /// See [`at_power_up`](Self::at_power_up).
    pub is_for_power_up: bool,
    /// See [`registers`](Self::registers()).
    pub registers: &'static str,
}

/// States one pin.
pub const fn pin(name: &'static str) -> Stated {
    numbered(name, 0..=0)
}

/// States a pin for each of `numbers`, which takes the place of `{}` in `name`.
pub const fn numbered(name: &'static str, numbers: RangeInclusive<usize>) -> Stated {
    Stated {
        name,
        first: *numbers.start(),
        count: numbers
            .end()
            .saturating_add(1)
            .saturating_sub(*numbers.start()),
        unit: "",
        steps: 1,
        range: (0.0, 1.0),
        initial: 0.0,
        can_open: false,
        is_latched: false,
        is_for_power_up: false,
        registers: "",
    }
}

impl Stated {
    /// An analog pin's unit, and how many of the device's steps make one. With `("V", 1000)`,
    /// people see volts and the device counts mV.
    pub const fn unit(mut self, unit: &'static str, steps: u32) -> Self {
        (self.unit, self.steps) = (unit, steps);
        self
    }

    /// An analog pin's usual values, in its unit, for sliders and plots. Others are allowed.
    pub const fn range(mut self, range: RangeInclusive<f64>) -> Self {
        self.range = (*range.start(), *range.end());
        self
    }

    /// An input's value until it is set, instead of 0: in its unit, or 1 for on.
    pub const fn initial(mut self, value: f64) -> Self {
        self.initial = value;
        self
    }

    /// An analog input whose circuit can be open. It then reads as the highest value of its
    /// type, and at no other time.
    pub const fn can_open(mut self) -> Self {
        self.can_open = true;
        self
    }

    /// A digital input with a hardware latch: it reads on if it has been on since the last read.
    pub const fn latched(mut self) -> Self {
        self.is_latched = true;
        self
    }

    /// A digital input that counts only after a power-up, and reads off after a restart.
    pub const fn at_power_up(mut self) -> Self {
        self.is_for_power_up = true;
        self
    }

    /// The values and groups of the register map that belong to the pin, with spaces between
    /// them and the pin's reading first: `"analog[].volts analog[]"`. The panel shows the tie.
    ///
    /// `[]` is the pin's place in its row, counted from 0, and `[2..]` counts from 2 instead.
    /// Without this, a pin is tied to whatever has the name of the pin or of its field.
    pub const fn registers(mut self, names: &'static str) -> Self {
        self.registers = names;
        self
    }
}

/// What a field's pins carry, and which way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// On or off, into the device.
    DigitalIn,
    /// On or off, out of it.
    DigitalOut,
    /// A number, into the device.
    AnalogIn,
    /// A number, out of it.
    AnalogOut,
}

/// One field of a statement.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The field's name.
    pub name: &'static str,
    /// What its pins carry.
    pub direction: Direction,
    /// Its pins, from bit or channel 0 up. A [`Value`] has none.
    pub pins: &'static [Stated],
}

impl Field {
    #[doc(hidden)]
    pub const fn new(name: &'static str, direction: Direction, pins: &'static [Stated]) -> Self {
        Self {
            name,
            direction,
            pins,
        }
    }

    /// How many pins it has.
    pub const fn count(&self) -> usize {
        let (mut count, mut pins) = (0, self.pins);
        while let [first, rest @ ..] = pins {
            (count, pins) = (count + first.count, rest);
        }
        count
    }
}

/// What stands in for a chip's pins, given their statement: a simulator or a fuzzer.
pub trait Bench {
    /// What it binds to every field. It implements each kind, and `Value<Specimen>`.
    type Binding;

    /// Makes the pins of one field.
    fn bind(&mut self, field: Field) -> Self::Binding;
}

/// What a [`Bench`] knows about one module, from which a statement makes its [`Value`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Specimen {
    /// Which module of its bus it is, counted from 0.
    pub index: u32,
    /// The version of the image that its bootloader has installed, if any.
    pub firmware_version: Option<u32>,
}

/// A [`Value`] on a [`Bench`].
#[derive(Clone, Debug)]
pub struct StatedValue<B, T>(pub B, pub fn(Specimen) -> T);

impl<B: Value<Specimen>, T> Value<T> for StatedValue<B, T> {
    fn get(&self) -> T {
        self.1(self.0.get())
    }
}

/// Lets a statement give one [`Stated`] or an array of them.
#[derive(Debug)]
pub struct Groups<T: 'static>(pub &'static T);

impl Groups<Stated> {
    /// The groups, however many there are.
    pub const fn as_slice(&self) -> &'static [Stated] {
        core::slice::from_ref(self.0)
    }
}

impl<const N: usize> Groups<[Stated; N]> {
    /// The groups, however many there are.
    pub const fn as_slice(&self) -> &'static [Stated] {
        self.0
    }
}
