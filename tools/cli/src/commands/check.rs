//! `m2000 check`.

use m2000_master::{Address, Setup};
use m2000_sim::conformance::Slave;

use crate::console::Console;
use crate::failure::{Failure, Result, Status, counted};
use crate::link;
use crate::target::{self, Target};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    /// The slave's address, or a device as for `get`. Without a map, its registers are searched for
    #[arg(value_name = "ADDRESS | DEVICE[@ADDRESS]", default_value = "1")]
    target: String,
    /// Check writes too. A slave that takes a bad write may switch its outputs, so disconnect them
    #[arg(long)]
    allow_writes: bool,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let bare = args.target.strip_prefix('@').unwrap_or(&args.target);
    let is_address = bare != args.target || bare.bytes().all(|it| it.is_ascii_digit());
    let (device, address) = if is_address {
        (None, target::parse_address(bare)?)
    } else {
        let Target { device, address } = Target::find(&args.target, &args.link)?;
        (Some(device), address)
    };
    let Address::Unit(unit) = address else {
        return Err(Failure::input("`check` needs the slave's Modbus address"));
    };
    let factory = device
        .as_ref()
        .map_or(Setup::default(), |it| it.factory_setup());
    let mut master = args.link.open(factory, console)?;

    let mut slave = Slave::at(unit).allowing_writes(args.allow_writes);
    if let Some(device) = &device {
        slave = slave.with_map(device);
    }
    let report = slave.check(&mut master);
    let report = report.map_err(|error| target::with_line(error.into(), &master))?;
    report
        .notes
        .iter()
        .for_each(|note| console.print(format_args!("note: {note}")));
    report.violations.iter().for_each(|it| console.print(it));
    let frames = counted(report.frames as usize, "frame");
    if !report.violations.is_empty() {
        let message = format!(
            "the slave breaks the rules above, in {frames}; up to five cases of each are shown"
        );
        return Err(Failure::new(Status::Failed, message));
    }
    console.print(format_args!("passed, in {frames}"));
    Ok(())
}
