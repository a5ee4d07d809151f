//! The simulator, as a library and as a command.

mod scenarios;
