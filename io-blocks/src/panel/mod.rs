//! Buttons, LEDs and the buzzer.

mod blinker;
mod flash;
mod long_press;
mod presses;
mod sequence;
mod sound;

pub use blinker::{Blink, Blinker};
pub use flash::Flash;
pub use long_press::LongPress;
pub use presses::{Press, PressReader, PressTiming};
pub use sequence::{ButtonTiming, Sequence, SequenceReader, Stroke};
pub use sound::{Sound, SoundPlayer, Tone};
