//! The simulator, as a library and as a command.

mod s100_ui4;
mod scenarios;
