//! The simulator, as a library and as a command. The devices' own tests are in `m2000-core`.

mod conformance;
mod hardware;
mod language;
mod probe;
mod statement;
mod strategies;
mod traffic;
mod upgrade;

#[cfg(feature = "app")]
mod command_line;
#[cfg(all(feature = "app", unix))]
mod panel;
#[cfg(all(feature = "app", unix))]
mod panel_bus;
#[cfg(feature = "app")]
mod program;
#[cfg(all(feature = "app", unix))]
mod serve;
#[cfg(all(feature = "app", unix))]
mod serve_tcp;
