//! Project chores, run as `cargo xtask COMMAND`.

mod bench;
mod firmware;
mod qemu;
#[cfg(unix)]
mod qemu_update;
mod sensors;
mod toolchain;

use std::process::ExitCode;

use clap::Parser;

/// Project chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    /// Measure sizes and instruction counts on Cortex-M0, beside the peers
    Bench(bench::Args),
    /// Build example firmware to target/firmware/NAME.elf
    Firmware(firmware::Args),
    /// Run a cargo command for Cortex-M0, with whichever toolchain is installed
    Cross(toolchain::Args),
    /// Run an example firmware in QEMU, on a pseudo-terminal
    Qemu(qemu::Args),
    /// Update an M2000-4DA in QEMU, and check a refusal and a rollback
    #[cfg(unix)]
    QemuUpdate,
    /// Generate thermocouple and RTD tables from a file of coefficients
    Sensors(sensors::Args),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Bench(args) => bench::run(&args),
        Command::Firmware(args) => firmware::run(&args),
        Command::Cross(args) => toolchain::run(&args),
        Command::Qemu(args) => qemu::run(&args),
        #[cfg(unix)]
        Command::QemuUpdate => qemu_update::run(),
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
