//! Simulated pins, made from a device's [statement](m2000_core::pins!).

use m2000_core::pins::{self, Bench, Direction, Field, Integer, Specimen, Stated};

use super::chip::SimBoard;
use super::pins::{Analog, AnalogOutput, Contact, Output, Pins};

/// The simulated pins of one field of a [statement](m2000_core::pins!). It implements every kind.
///
/// Using a channel that the statement does not have is a bug in the device, and panics.
#[derive(Clone, Debug)]
pub struct Binding {
    board: SimBoard,
    // Only the one that suits the field's direction has pins.
    contacts: Vec<(Contact, &'static Stated)>,
    outputs: Vec<Output>,
    analog_inputs: Vec<(Analog, &'static Stated)>,
    analog_outputs: Vec<(AnalogOutput, &'static Stated)>,
}

impl Bench for Pins {
    type Binding = Binding;

    fn bind(&mut self, field: Field) -> Binding {
        let mut binding = Binding {
            board: self.board(),
            contacts: Vec::new(),
            outputs: Vec::new(),
            analog_inputs: Vec::new(),
            analog_outputs: Vec::new(),
        };
        let mut channel = 0;
        for stated in field.pins {
            for (place, number) in (0..stated.count).zip(stated.first..) {
                let name = match stated.name {
                    "" => field.name.replace('_', "-"),
                    name => name.replace("{}", &number.to_string()),
                };
                binding.add(self, &name, field.direction, stated);
                if let Some(pin) = self.infos.last_mut() {
                    pin.ties.follow(field, channel, stated, place);
                }
                channel += 1;
            }
        }
        binding
    }
}

impl Binding {
    /// An analog input, for a model of the converter behind it.
    #[inline]
    pub fn analog(&self, channel: usize) -> &Analog {
        &self.analog_inputs[channel].0
    }

    fn add(&mut self, pins: &mut Pins, name: &str, direction: Direction, stated: &'static Stated) {
        let (unit, span, initial) = (stated.unit, stated.range.0..=stated.range.1, stated.initial);
        match direction {
            Direction::DigitalIn => {
                self.contacts
                    .push((pins.contact(name, initial != 0.0), stated));
            }
            Direction::DigitalOut => self.outputs.push(pins.output(name)),
            Direction::AnalogOut => {
                self.analog_outputs
                    .push((pins.analog_output(name, unit, span), stated));
            }
            _ => {
                let add = if stated.can_open {
                    Pins::sensor
                } else {
                    Pins::analog
                };
                self.analog_inputs
                    .push((add(pins, name, unit, span, initial), stated));
            }
        }
    }

    #[inline]
    fn read_bits(&self) -> u32 {
        let level = |(contact, stated): &(Contact, &Stated)| {
            let is_on = if stated.is_latched {
                contact.read_latched()
            } else {
                contact.read()
            };
            is_on && (!stated.is_for_power_up || self.board.is_power_up())
        };
        let contacts = self.contacts.iter().rev();
        contacts.fold(0, |bits, contact| bits << 1 | u32::from(level(contact)))
    }
}

impl pins::Input for Binding {
    #[inline]
    fn read(&mut self) -> bool {
        self.read_bits() != 0
    }
}

impl<T: Integer, const N: usize> pins::Inputs<T, N> for Binding {
    #[inline]
    fn read(&mut self) -> T {
        T::wrapping_from(self.read_bits().into())
    }
}

impl pins::Output for Binding {
    #[inline]
    fn write(&mut self, on: bool) {
        Output::write_bits(&self.outputs, on.into());
    }
}

impl<T: Into<u32>, const N: usize> pins::Outputs<T, N> for Binding {
    #[inline]
    fn write(&mut self, outputs: T) {
        Output::write_bits(&self.outputs, outputs.into());
    }
}

impl<T: Integer> pins::AnalogInput<T> for Binding {
    #[inline]
    fn read(&mut self) -> T {
        pins::AnalogInputs::read(self, 0)
    }
}

/// A signal is rounded to the stated steps, and stops at the ends of `T`.
impl<T: Integer> pins::AnalogInputs<T> for Binding {
    #[inline]
    fn read(&mut self, channel: usize) -> T {
        let (pin, stated) = &self.analog_inputs[channel];
        // A signal that is merely too large must not pass for an open circuit.
        let highest = T::MAX - i64::from(stated.can_open && !pin.is_open());
        let steps = pin.read() * f64::from(stated.steps);
        T::wrapping_from(((steps + 0.5f64.copysign(steps)) as i64).clamp(T::MIN, highest))
    }
}

impl<T: Into<i64>> pins::AnalogOutput<T> for Binding {
    fn write(&mut self, value: T) {
        pins::AnalogOutputs::write(self, 0, value);
    }
}

impl<T: Into<i64>> pins::AnalogOutputs<T> for Binding {
    fn write(&mut self, channel: usize, value: T) {
        let (pin, stated) = &self.analog_outputs[channel];
        pin.write(value.into() as f64 / f64::from(stated.steps));
    }
}

impl pins::Value<Specimen> for Binding {
    fn get(&self) -> Specimen {
        let mut specimen = Specimen::default();
        specimen.index = self.board.index() as u32;
        specimen.firmware_version = self.board.firmware_version();
        specimen
    }
}
