//! What can be bound to each kind of field. No method may wait.
//!
//! The implementations here only forward. They are always inlined, since `opt-level = "z"` would
//! otherwise leave a call in every sample.

use embedded_hal::digital::{InputPin, OutputPin};

use super::bits;

/// One digital input. A pin that fails reads off.
pub trait Input {
    /// Whether it is on.
    fn read(&mut self) -> bool;
}

impl<P: InputPin> Input for P {
    #[inline]
    fn read(&mut self) -> bool {
        self.is_high().unwrap_or(false)
    }
}

/// One digital output.
pub trait Output {
    /// Switches it.
    fn write(&mut self, on: bool);
}

impl<P: OutputPin> Output for P {
    #[inline]
    fn write(&mut self, on: bool) {
        // Devices write their outputs again and again, which is the retry.
        let _ = self.set_state(on.into());
    }
}

/// `N` digital inputs, up to 32, that are read together.
#[diagnostic::on_unimplemented(
    note = "bind an array of {N} `InputPin`s, or a closure that gives a `{T}`"
)]
pub trait Inputs<T, const N: usize> {
    /// A mask with bit 0 for the first input, and 0 in the bits from `N` up.
    fn read(&mut self) -> T;
}

impl<T: Integer, P: InputPin, const N: usize> Inputs<T, N> for [P; N] {
    #[inline]
    fn read(&mut self) -> T {
        T::wrapping_from(bits::read(self).into())
    }
}

impl<T, F: FnMut() -> T, const N: usize> Inputs<T, N> for F {
    #[inline]
    fn read(&mut self) -> T {
        self()
    }
}

/// `N` digital outputs, up to 32, that are written together.
#[diagnostic::on_unimplemented(
    note = "bind an array of {N} `OutputPin`s, or a closure that takes a `{T}`"
)]
pub trait Outputs<T, const N: usize> {
    /// Takes a mask with bit 0 for the first output, or a type that converts into one as a `u32`.
    fn write(&mut self, outputs: T);
}

impl<T: Into<u32>, P: OutputPin, const N: usize> Outputs<T, N> for [P; N] {
    #[inline]
    fn write(&mut self, outputs: T) {
        bits::write(self, outputs.into());
    }
}

impl<T, F: FnMut(T), const N: usize> Outputs<T, N> for F {
    #[inline]
    fn write(&mut self, outputs: T) {
        self(outputs);
    }
}

/// One analog input.
pub trait AnalogInput<T> {
    /// Its newest value, in the [stated](super::Stated::unit) steps.
    fn read(&mut self) -> T;
}

impl<T, F: FnMut() -> T> AnalogInput<T> for F {
    #[inline]
    fn read(&mut self) -> T {
        self()
    }
}

/// The channels of one ADC.
pub trait AnalogInputs<T> {
    /// The newest value of a channel, counted from 0, in the [stated](super::Stated::unit) steps.
    fn read(&mut self, channel: usize) -> T;
}

impl<T, F: FnMut(usize) -> T> AnalogInputs<T> for F {
    #[inline]
    fn read(&mut self, channel: usize) -> T {
        self(channel)
    }
}

/// One analog output.
pub trait AnalogOutput<T> {
    /// Takes a number of the [stated](super::Stated::unit) steps, or a type that converts into
    /// one as an `i64`.
    fn write(&mut self, value: T);
}

impl<T, F: FnMut(T)> AnalogOutput<T> for F {
    #[inline]
    fn write(&mut self, value: T) {
        self(value);
    }
}

/// The channels of one DAC.
pub trait AnalogOutputs<T> {
    /// Like [`AnalogOutput::write`], for a channel counted from 0.
    fn write(&mut self, channel: usize, value: T);
}

impl<T, F: FnMut(usize, T)> AnalogOutputs<T> for F {
    #[inline]
    fn write(&mut self, channel: usize, value: T) {
        self(channel, value);
    }
}

/// A fact that only the board knows, such as its serial number.
pub trait Value<T> {
    /// The fact.
    fn get(&self) -> T;
}

impl<T, F: Fn() -> T> Value<T> for F {
    #[inline]
    fn get(&self) -> T {
        self()
    }
}

/// What inputs can be read as: the integers of 8, 16 and 32 bits.
pub trait Integer: Copy + Into<i64> + sealed::Sealed {
    /// The lowest value.
    const MIN: i64;
    /// The highest value.
    const MAX: i64;

    /// The low bits of `value`.
    fn wrapping_from(value: i64) -> Self;
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl sealed::Sealed for $type {}

        impl Integer for $type {
            const MIN: i64 = <$type>::MIN as i64;
            const MAX: i64 = <$type>::MAX as i64;

            #[inline]
            fn wrapping_from(value: i64) -> Self {
                value as Self
            }
        }
    )*};
}

integers!(u8 i8 u16 i16 u32 i32);
