//! Binding HAL pins and closures to a statement.

use std::cell::Cell;
use std::convert::Infallible;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin};
use m2000_core::pins::{ActiveLow, Unconnected};

m2000_core::pins! {
    struct Pins {
        button: Input,
        contacts: Inputs<u8> => numbered("in{}", 1..=3),
        levels: AnalogInputs<i16> => numbered("ain{}", 1..=2).unit("V", 1000),
        lamp as set_lamp: Output,
        relays as set_relays: Outputs<u8> => [numbered("k{}", 1..=2), pin("horn")],
        serial_number: Value<u32> => |specimen| 100 + specimen.index,
    }

    trait Io;
}

struct Wire<'a>(&'a Cell<bool>);

impl ErrorType for Wire<'_> {
    type Error = Infallible;
}

impl InputPin for Wire<'_> {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.0.get())
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        Ok(!self.0.get())
    }
}

impl OutputPin for Wire<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.set(false);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.set(true);
        Ok(())
    }
}

#[test]
fn hal_pins_are_bound_from_bit_0_up_and_can_be_active_low() {
    let inputs = [false, true, true].map(Cell::new);
    let (button, lamp) = (Cell::new(true), Cell::new(true));
    let relays = [false; 3].map(Cell::new);
    let mut pins = Pins {
        button: Wire(&button),
        contacts: inputs.each_ref().map(Wire).map(ActiveLow),
        levels: |channel: usize| [-5, 7][channel],
        lamp: ActiveLow(Wire(&lamp)),
        relays: relays.each_ref().map(Wire),
        serial_number: || 42,
    };
    assert_eq!((pins.button(), pins.contacts()), (true, 0b001));
    assert_eq!((pins.levels(1), pins.serial_number()), (7, 42));
    pins.set_lamp(true);
    pins.set_relays(0b110);
    assert!(!lamp.get());
    assert_eq!(relays.map(Cell::into_inner), [false, true, true]);
}

#[test]
fn whole_ports_are_bound_as_masks_and_take_no_memory() {
    thread_local!(static PORT: Cell<u32> = const { Cell::new(0x50) });
    let mut pins = Pins {
        button: Unconnected,
        contacts: || (PORT.get() >> 4 & 7) as u8,
        levels: |_| 0,
        lamp: Unconnected,
        relays: |relays: u8| PORT.set(relays.into()),
        serial_number: || 0,
    };
    assert_eq!(size_of_val(&pins), 0);
    assert_eq!((pins.button(), pins.contacts()), (false, 0b101));
    pins.set_relays(3);
    assert_eq!(PORT.get(), 3);
}
