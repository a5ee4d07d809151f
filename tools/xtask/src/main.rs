//! Project chores, run as `cargo xtask COMMAND`.

mod firmware;
mod qemu;
mod sensors;
mod toolchain;

use std::process::ExitCode;

use clap::Parser;

/// Project chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Build example firmware to target/firmware/NAME.elf
    Firmware(firmware::Args),
    /// Run an example firmware in QEMU, on a pseudo-terminal
    Qemu(qemu::Args),
    /// Generate thermocouple and RTD tables from a file of coefficients
    Sensors(sensors::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Firmware(args) => firmware::run(&args),
        Command::Qemu(args) => qemu::run(&args),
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
