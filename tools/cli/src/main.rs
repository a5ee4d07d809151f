//! The `m2000` command.

mod changes;
mod commands;
mod console;
mod events;
mod failure;
mod link;
mod readings;
mod settings_file;
mod target;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::console::Console;

fn main() -> ExitCode {
    ExitCode::from(Command::parse().run(&mut Console::of_process()))
}
