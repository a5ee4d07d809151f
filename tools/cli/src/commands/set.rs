//! `m2000 set`.

use m2000_master::text::quoted;
use m2000_master::{Change, Device, Value};

use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::target::{self, Target};
use crate::{changes, link, readings};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    #[arg(value_name = "DEVICE[@ADDRESS]", help = target::HELP)]
    target: String,
    /// A number, a label, or a number with its unit, such as 2s. A name may be a pattern with * and ?
    #[arg(value_name = "NAME=VALUE", required = true)]
    assignments: Vec<String>,
    #[command(flatten)]
    options: changes::Options,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let target = Target::find(&args.target, &args.link)?;
    let changes = parse(&target.device, &args.assignments)?;
    target.with_module(&args.link, console, |module, console| {
        args.options.check(module, &changes)?;
        let journal = args.options.apply(module, &changes, console, |_, _| {})?;

        // A module that was told to restart, or to speak DCON, cannot be asked.
        let is_restart = |it: &Change<'_>| it.value.ways.restart_code.is_some();
        let is_gone = journal.has_left_modbus() || changes.iter().any(is_restart);
        let values: Vec<&Value> = changes.iter().map(|change| change.value).collect();
        let width = readings::width(&values);
        for Change { value, words, .. } in &changes {
            let written = value.show(words);
            let outcome = if value.holds_what_is_written() {
                written
            } else if is_gone || !value.is_safe_to_read() {
                format!("{written}, not read back")
            } else {
                match &module.read(&[value])?[0] {
                    Ok(found) if found == words => written,
                    other => format!("{written}, and now reads {}", readings::text(value, other)),
                }
            };
            console.print(format_args!("{:width$}  {outcome}", value.name));
        }
        journal.conclude(console);
        Ok(())
    })
}

fn parse<'a>(device: &'a Device, assignments: &[String]) -> Result<Vec<Change<'a>>> {
    let mut changes: Vec<Change<'_>> = Vec::new();
    for assignment in assignments {
        let Some((name, text)) = assignment.split_once('=') else {
            return Err(Failure::input(format_args!(
                "{} is not NAME=VALUE",
                quoted(assignment)
            )));
        };
        // The name of a group is more likely a slip than a wish to fill all its values.
        let values = if name.contains(['*', '?']) {
            device.select(name)?
        } else {
            vec![device.value(name)?]
        };
        for value in values {
            if changes.iter().any(|it| it.value.name == value.name) {
                return Err(Failure::input(format_args!(
                    "{} is given twice",
                    value.name
                )));
            }
            changes.push(Change::new(value, text)?);
        }
    }
    Ok(changes)
}
