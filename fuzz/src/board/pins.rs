//! A device's pins, made from its statement. They carry anything, plausible or not.

use std::cell::Cell;
use std::rc::Rc;

use io_blocks::meter::MainsConfig;
use m2000_core::devices::{pre, s100_ui4};
use m2000_core::pins::{self, Bench, Direction, Field, Integer, Specimen};

use crate::Input;

/// The fuzzer's end of every field.
#[derive(Default)]
pub struct Pins(Vec<Binding>);

/// The device's end of one field.
#[derive(Clone)]
pub struct Binding(Rc<Signals>);

struct Signals {
    field: Field,
    /// The levels of digital pins, or the faults of the converter behind analog ones.
    bits: Cell<u32>,
    /// For each pin, in whichever unit the device asks for.
    values: Vec<Cell<i32>>,
    /// Where a converter has got to.
    position: Cell<usize>,
}

impl Bench for Pins {
    type Binding = Binding;

    fn bind(&mut self, field: Field) -> Binding {
        let initial = |pin: &pins::Stated| (pin.initial * f64::from(pin.steps)) as i32;
        let values = field.pins.iter();
        let values = values.flat_map(|pin| vec![Cell::new(initial(pin)); pin.count]);
        let binding = Binding(Rc::new(Signals {
            field,
            bits: Cell::new(0),
            values: values.collect(),
            position: Cell::new(0),
        }));
        if field.direction == Direction::DigitalIn {
            binding.0.bits.set(binding.at_rest());
        }
        self.0.push(binding.clone());
        binding
    }
}

impl Pins {
    /// The field of this name.
    pub fn field(&self, name: &str) -> Binding {
        let found = self.0.iter().find(|binding| binding.0.field.name == name);
        found
            .unwrap_or_else(|| panic!("the pins have no field `{name}`"))
            .clone()
    }

    /// Changes an input other than `button`, or than a jumper for power-up: those stop a module.
    pub fn change(&self, input: &mut Input, button: &str) {
        let is_free = |signals: &&Signals| {
            let field = signals.field;
            matches!(field.direction, Direction::DigitalIn | Direction::AnalogIn)
                && field.name != button
                && field.pins.iter().any(|pin| !pin.is_for_power_up)
        };
        let free: Vec<_> = self.0.iter().map(|it| &*it.0).filter(is_free).collect();
        if free.is_empty() {
            return;
        }
        let Signals {
            field,
            bits,
            values,
            ..
        } = input.pick(&free);
        let set_all = |value| values.iter().for_each(|cell| cell.set(value));
        let any = |input: &mut Input| input.long().cast_signed() >> input.below(32);
        match input.below(6) {
            _ if field.direction == Direction::DigitalIn => {
                bits.set(input.long().swap_bytes() & u32::MAX >> (32 - values.len()));
            }
            0 => bits.set(input.word().into()),
            1 => set_all(input.pick(&[0, -1, i32::MIN, i32::MAX, i32::MAX - 1])),
            2 => set_all(any(input)),
            _ => values[input.below(values.len())].set(any(input)),
        }
    }
}

impl Binding {
    /// The levels of its digital pins.
    pub fn bits(&self) -> u32 {
        self.0.bits.get()
    }

    /// Takes a button from its initial state, or lets it go back.
    pub fn operate(&self, is_operated: bool) {
        self.0.bits.set(self.at_rest() ^ u32::from(is_operated));
    }

    fn at_rest(&self) -> u32 {
        let levels = self.0.values.iter().rev();
        levels.fold(0, |bits, level| bits << 1 | u32::from(level.get() != 0))
    }

    fn value<T: Integer>(&self, channel: usize) -> T {
        let value = i64::from(self.0.values[channel].get());
        // Or the upper half of a `u32` would never be reached.
        let fits_all = T::MAX - T::MIN == u32::MAX.into();
        T::wrapping_from(if fits_all {
            value
        } else {
            value.clamp(T::MIN, T::MAX)
        })
    }
}

impl pins::Input for Binding {
    fn read(&mut self) -> bool {
        pins::Inputs::<u8, 1>::read(self) != 0
    }
}

impl<T: Integer, const N: usize> pins::Inputs<T, N> for Binding {
    fn read(&mut self) -> T {
        let bits = self.bits();
        if self.0.field.pins.iter().all(|pin| pin.is_latched) {
            self.0.bits.set(0);
        }
        T::wrapping_from(bits.into())
    }
}

impl pins::Output for Binding {
    fn write(&mut self, on: bool) {
        self.0.bits.set(on.into());
    }
}

impl<T: Into<u32>, const N: usize> pins::Outputs<T, N> for Binding {
    fn write(&mut self, outputs: T) {
        let (bits, name) = (outputs.into(), self.0.field.name);
        assert_eq!(u64::from(bits) >> N, 0, "`{name}` has no such pin");
        self.0.bits.set(bits);
    }
}

impl<T: Integer> pins::AnalogInput<T> for Binding {
    fn read(&mut self) -> T {
        self.value(0)
    }
}

impl<T: Integer> pins::AnalogInputs<T> for Binding {
    fn read(&mut self, channel: usize) -> T {
        self.value(channel)
    }
}

impl<T: Integer> pins::AnalogOutput<T> for Binding {
    fn write(&mut self, _: T) {}
}

impl<T: Level> pins::AnalogOutputs<T> for Binding {
    fn write(&mut self, channel: usize, level: T) {
        let name = self.0.field.name;
        assert!(channel < self.0.values.len(), "`{name}` has no such pin");
        assert!(level.is_in_range(), "{level:?} is beyond `{name}`");
    }
}

impl pins::Value<Specimen> for Binding {
    fn get(&self) -> Specimen {
        Specimen::default()
    }
}

/// What an analog output takes.
pub trait Level: std::fmt::Debug {
    fn is_in_range(&self) -> bool {
        true
    }
}

impl Level for u16 {}
impl Level for i16 {}
impl Level for i32 {}

impl Level for pre::Drive {
    fn is_in_range(&self) -> bool {
        matches!(
            self,
            Self::Off | Self::Microvolts(-11_500_000..=11_500_000) | Self::Nanoamps(0..=20_000_000)
        )
    }
}

// The converters that have traits of their own.

impl s100_ui4::Adc for Binding {
    fn start_conversion(&mut self, channel: usize, _: s100_ui4::Signal) {
        self.0.position.set(channel);
    }

    fn start_cold_junction_conversion(&mut self) {
        self.0.position.set(4);
    }

    fn poll_conversion(&mut self) -> Option<s100_ui4::Conversion> {
        let channel = self.0.position.get();
        match self.bits() >> (2 * channel) & 3 {
            0 => Some(s100_ui4::Conversion::Value(self.value(channel))),
            1 => Some(s100_ui4::Conversion::Open),
            2 => Some(s100_ui4::Conversion::Fault),
            _ => None,
        }
    }
}

impl pre::InputIo for Binding {
    fn convert(&mut self, input: usize, _: pre::Setup) -> Option<i32> {
        (self.bits() >> input & 1 == 0).then(|| self.value(input))
    }
}

impl pre::MainsIo for Binding {
    const SAMPLING: MainsConfig = MainsConfig::new(4000, 400_000, 100_000);

    /// Square waves between the four values, eight samples to a tick. The bits set their period.
    fn next_samples(&mut self) -> Option<(i16, i16)> {
        let phase = self.0.position.get() + 1;
        self.0.position.set(phase);
        let half_period = usize::from(self.bits() as u8 ^ 45) + 1;
        let first = 2 * (phase / half_period % 2);
        let wave = |channel| self.value::<i16>(first + channel) ^ -i16::from(first == 2);
        (!phase.is_multiple_of(9)).then(|| (wave(0), wave(1)))
    }
}
