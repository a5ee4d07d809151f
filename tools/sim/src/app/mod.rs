//! The `m2000-sim` command: its command line, serving in real time, and the panel.

mod cli;
mod entrances;
mod history;
mod live;
pub mod panel;
mod printer;
mod serve;

pub use cli::run_command_line;
