//! Numbers to text and back, in integers.

mod format;
mod range;
mod text;
mod types;

pub use format::Format;
pub use range::Range;
pub use text::{Number, parse_hex};
pub(crate) use text::{hex_byte, hex_character, hex_digit};
