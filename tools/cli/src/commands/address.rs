//! `m2000 address`.

use clap::value_parser;
use m2000_master::{Address, Error, Master, Setup};
use modbus_slave::Table;

use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::{link, target};

/// The holding registers that every Fast Modbus module has for its address and its serial number.
const ADDRESS: u16 = 128;
const SERIAL_NUMBER: u16 = 270;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    /// As `m2000 scan` shows it, or in hex after 0x
    #[arg(value_parser = target::parse_serial_number)]
    serial_number: u32,
    /// Its new address, 1 to 247
    #[arg(value_parser = value_parser!(u8).range(1..=247))]
    address: u8,
    /// Write even if another module answers at that address
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let mut master = args.link.open(Setup::default(), console)?;
    target::check_framing(Address::Serial(args.serial_number), &master)?;
    let old = give(args, &mut master).map_err(|failure| target::with_line(failure, &master))?;
    let Args {
        serial_number,
        address,
        ..
    } = args;
    console.print(format_args!(
        "serial number {serial_number}: address {old} -> {address}"
    ));
    Ok(())
}

/// Returns the address that it had.
fn give(args: &Args, master: &mut Master<'_>) -> Result<u16> {
    let (module, new) = (Address::Serial(args.serial_number), u16::from(args.address));
    let old = master.read(module, Table::Holding, ADDRESS, 1)?[0];
    if old != new && !args.force && is_taken(master, args)? {
        let refusal = Error::Refused(format!("another module already answers at address {new}"));
        return Err(Failure::from(refusal).advising("Choose a free one, or add --force."));
    }
    master.write(module, Table::Holding, ADDRESS, &[new])?;
    match master.read(module, Table::Holding, ADDRESS, 1)?[0] {
        held if held == new => Ok(old),
        held => Err(Error::Refused(format!("the module has kept the address {held}")).into()),
    }
}

fn is_taken(master: &mut Master<'_>, args: &Args) -> Result<bool> {
    let request = [&[3][..], &SERIAL_NUMBER.to_be_bytes(), &[0, 2]].concat();
    match master.attempt(args.address, &request) {
        Err(Error::Silence(_)) => Ok(false),
        // INIT or DIP switches can put the module itself there.
        Ok(reply) => Ok(!reply.ends_with(&args.serial_number.to_be_bytes())),
        Err(Error::Exception(_)) => Ok(true),
        Err(error) if error.is_unanswered() => Ok(true),
        Err(error) => Err(error.into()),
    }
}
