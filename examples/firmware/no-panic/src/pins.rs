//! Opaque pins for any statement, and what a chip can bind instead.

use core::hint::black_box;

use io_blocks::analog::TwoPointCorrection;
use io_blocks::meter::MainsConfig;
use m2000_core::devices::{pre, s100_ui4};
use m2000_core::pins::{self, ActiveLow, Bench, Field, Inputs, Outputs, Unconnected};

use crate::opaque::Opaque;

impl Bench for Opaque {
    type Binding = Self;

    fn bind(&mut self, _: Field) -> Self {
        Self
    }
}

impl<T, const N: usize> Inputs<T, N> for Opaque {
    opaque! { fn read(&mut self) -> T; }
}

impl<T, const N: usize> Outputs<T, N> for Opaque {
    opaque! { fn write(&mut self, outputs: T); }
}

impl<T> pins::AnalogInput<T> for Opaque {
    opaque! { fn read(&mut self) -> T; }
}

impl<T> pins::AnalogInputs<T> for Opaque {
    opaque! { fn read(&mut self, channel: usize) -> T; }
}

impl<T> pins::AnalogOutput<T> for Opaque {
    opaque! { fn write(&mut self, value: T); }
}

impl<T> pins::AnalogOutputs<T> for Opaque {
    opaque! { fn write(&mut self, channel: usize, value: T); }
}

impl<T> pins::Value<T> for Opaque {
    opaque! { fn get(&self) -> T; }
}

// The converters that have traits of their own.

impl s100_ui4::Adc for Opaque {
    opaque! {
        fn start_conversion(&mut self, channel: usize, signal: s100_ui4::Signal);
        fn start_cold_junction_conversion(&mut self);
        fn poll_conversion(&mut self) -> Option<s100_ui4::Conversion>;
        fn correction(&self, channel: usize, signal: s100_ui4::Signal) -> TwoPointCorrection;
    }
}

impl pre::InputIo for Opaque {
    opaque! {
        fn convert(&mut self, input: usize, setup: pre::Setup) -> Option<i32>;
        fn start_self_calibration(&mut self);
        fn has_failed(&mut self) -> bool;
    }
}

impl pre::MainsIo for Opaque {
    const SAMPLING: MainsConfig = MainsConfig::new(4000, 400_000, 10_000);

    opaque! { fn next_samples(&mut self) -> Option<(i16, i16)>; }
}

fn copy_pins(any_number: &mut [Opaque], low: &mut [ActiveLow<Opaque>; 4]) {
    let levels = pins::read(any_number);
    pins::write(any_number, levels);
    let levels: u8 = Inputs::read(low);
    Outputs::write(low, levels);
    pins::Output::write(
        &mut Unconnected,
        black_box(pins::Input::read(&mut Unconnected)),
    );
}

pub fn keep_all() {
    keep!(copy_pins);
}
