//! A kind of module, as its register map describes it.

#[cfg(feature = "files")]
mod csv;
#[cfg(feature = "files")]
mod file;
#[cfg(feature = "files")]
mod json;
mod map;
mod parse;
#[cfg(feature = "files")]
mod row;
mod setup;
mod show;
mod value;
mod ways;

#[cfg(feature = "files")]
pub use file::{LARGEST_FILE, read_text};
pub use map::Device;
pub use setup::Setup;
pub use value::Value;
pub use ways::Ways;
