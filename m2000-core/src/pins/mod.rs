//! A device's pins, stated once with [`pins!`](crate::pins!) and then bound to a chip's.
//!
//! Each field of a statement has a *kind*, which is one of the traits here:
//!
//! | kind | the device's method | on a chip, bind |
//! |---|---|---|
//! | [`Input`] | `() -> bool` | an `InputPin` |
//! | [`Output`] | `(bool)` | an `OutputPin` |
//! | [`Inputs<T>`] | `() -> T` | an array of `InputPin`s, or `\|\| mask` for a whole port |
//! | [`Outputs<T>`] | `(T)` | an array of `OutputPin`s, or `\|mask: T\| …` |
//! | [`AnalogInput<T>`] | `() -> T` | `\|\| value` |
//! | [`AnalogInputs<T>`] | `(channel) -> T` | `\|channel: usize\| value` |
//! | [`AnalogOutput<T>`] | `(T)` | `\|value: T\| …` |
//! | [`AnalogOutputs<T>`] | `(channel, T)` | `\|channel: usize, value: T\| …` |
//! | [`Value<T>`] | `() -> T` | `\|\| value`, such as a serial number |
//!
//! A type of your own can implement a kind too, which gives the bound pins a type that a `static`
//! can name. [`ActiveLow`] inverts a pin, and [`Unconnected`] stands for one that a board lacks.

mod bits;
mod hal;
mod kinds;
mod macros;
mod statement;

pub use bits::{read, write};
pub use hal::{ActiveLow, Unconnected};
pub use kinds::{
    AnalogInput, AnalogInputs, AnalogOutput, AnalogOutputs, Input, Inputs, Integer, Output,
    Outputs, Value,
};
pub use statement::{Bench, Direction, Field, Specimen, Stated, numbered, pin};
#[doc(hidden)]
pub use statement::{Groups, StatedValue};
