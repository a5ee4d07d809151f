//! One file to a command.

mod address;
mod backup;
mod check;
mod get;
mod panel;
mod restore;
mod run;
mod scan;
mod set;
mod watch;

use crate::console::Console;

const EXAMPLES: &str = "\
Examples:
  m2000 scan --port /dev/ttyUSB0
  m2000 get m2000-4da --port /dev/ttyUSB0 'analog*volts'
  m2000 set bvd-8@1 --port COM3 bus.address=7 link_timeout=2s
  m2000 backup relay-6.csv@3 --tcp 192.168.1.20 -o relays.toml";

/// Finds, sets up, watches and checks RS-485 modules
#[derive(Debug, clap::Parser)]
#[command(name = "m2000", version, after_help = EXAMPLES)]
pub(crate) enum Command {
    /// Find the Modbus and DCON modules on a bus; it only reads
    Scan(scan::Args),
    /// Give a Fast Modbus module an address, by its serial number
    Address(address::Args),
    /// Read values by name
    Get(get::Args),
    /// Read values again and again, and show what changes
    Watch(watch::Args),
    /// Write values by name, and read them back
    Set(set::Args),
    /// Save every setting in a TOML file
    Backup(backup::Args),
    /// Give a module the settings in a file
    Restore(restore::Args),
    /// Check any slave against the rules of Modbus
    Check(check::Args),
    /// Run a scenario's bus commands
    Run(run::Args),
    /// Show modules' registers, a plot and the traffic in a browser
    Panel(panel::Args),
}

impl Command {
    /// Gives the exit status.
    pub(crate) fn run(self, console: &mut Console) -> u8 {
        let outcome = match self {
            Self::Scan(args) => scan::run(&args, console),
            Self::Address(args) => address::run(&args, console),
            Self::Get(args) => get::run(&args, console),
            Self::Watch(args) => watch::run(&args, console),
            Self::Set(args) => set::run(&args, console),
            Self::Backup(args) => backup::run(&args, console),
            Self::Restore(args) => restore::run(&args, console),
            Self::Check(args) => check::run(&args, console),
            Self::Run(args) => run::run(&args, console),
            Self::Panel(args) => panel::run(&args, console),
        };
        let Err(failure) = outcome.and_then(|()| console.finish()) else {
            return 0;
        };
        console.note(format_args!("error: {}", failure.message));
        failure.advice.iter().for_each(|line| console.note(line));
        failure.status as u8
    }
}
