//! The simulator, as a library and as a command.

mod command_line;
mod crowded_bus;
mod hardware;
mod language;
mod mixed_bus;
#[cfg(unix)]
mod panel;
mod pre;
mod probe;
mod program;
mod s100_ui4;
mod scenarios;
#[cfg(unix)]
mod serve;
#[cfg(unix)]
mod serve_tcp;
mod traffic;
