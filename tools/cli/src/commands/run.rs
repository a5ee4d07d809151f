//! `m2000 run`.

use std::path::PathBuf;

use m2000_master::Setup;
use m2000_sim::devices;
use m2000_sim::scenario::BusScenario;

use crate::console::Console;
use crate::failure::{Failure, Result, Status, counted};
use crate::link;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    /// A scenario in the simulator's language, of up to 64 MiB
    file: PathBuf,
    /// Pass over the commands for pins and power, which only the simulator can obey
    #[arg(long)]
    skip_pins: bool,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let scenario = BusScenario::read(&args.file, devices::all()).map_err(Failure::input)?;
    match scenario.simulated_lines() {
        [] => {}
        lines if args.skip_pins => console.note(format_args!(
            "note: skipping {} for pins and power",
            counted(lines.len(), "command")
        )),
        [line, ..] => {
            let message = format!(
                "{}:{line}: only the simulator can work pins and power",
                args.file.display()
            );
            return Err(Failure::input(message)
                .advising("Nothing was sent; --skip-pins passes over such commands."));
        }
    }
    let mut master = args.link.open(Setup::default(), console)?;
    if let Some(line) = scenario.factory_line().filter(|_| args.link.line.is_none()) {
        master.set_line(line)?;
    }
    let mut mismatches = 0;
    scenario.run(&mut master, |printed, mismatch| {
        console.print(printed);
        if let Some(mismatch) = mismatch {
            console.note(mismatch);
            mismatches += 1;
        }
    })?;
    match mismatches {
        0 => Ok(()),
        count => Err(Failure::new(
            Status::Failed,
            format_args!("{} not met", counted(count, "expectation")),
        )),
    }
}
