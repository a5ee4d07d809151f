//! Project chores, run as `cargo xtask COMMAND`.

mod sensors;

use std::process::ExitCode;

use clap::Parser;

/// Project chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Generate thermocouple and RTD tables from a file of coefficients
    Sensors(sensors::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Sensors(args) => sensors::run(&args),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::FAILURE
        }
    }
}
