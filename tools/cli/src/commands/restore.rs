//! `m2000 restore`.

use std::collections::HashSet;
use std::path::PathBuf;

use m2000_master::{Change, Module, Value};

use crate::console::Console;
use crate::failure::{Failure, Result, Status, counted};
use crate::target::{self, Target};
use crate::{changes, link, readings, settings_file};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    #[arg(value_name = "DEVICE[@ADDRESS]", help = target::HELP)]
    target: String,
    /// A file from `m2000 backup`, of up to 4 MiB
    file: PathBuf,
    /// Show the differences, and write nothing
    #[arg(long, short = 'n')]
    dry_run: bool,
    /// Leave the address and the line settings as they are, as when copying to another module
    #[arg(long)]
    keep_bus: bool,
    #[command(flatten)]
    options: changes::Options,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let target = Target::find(&args.target, &args.link)?;
    let device = &target.device;
    let (mut changes, named) = settings_file::read(&args.file, device)?;
    if let Some(other) = named.filter(|it| !it.eq_ignore_ascii_case(device.name())) {
        console.note(format_args!(
            "note: the file is from a {other}, but all its settings fit a {}",
            device.name()
        ));
    }
    let given: HashSet<&String> = changes.iter().map(|it| &it.value.name).collect();
    let missing = (device.distinct()).filter(|it| it.is_setting() && !given.contains(&it.name));
    if let missing @ 1.. = missing.count() {
        console.note(format_args!(
            "note: the file leaves out {}, which will not be written",
            counted(missing, "setting")
        ));
    }
    changes.retain(|it| !(args.keep_bus && it.value.ways.bus_role.is_some()));

    target.with_module(&args.link, console, |module, console| {
        args.options
            .check(module, &changes)
            .map_err(|failure| match failure.status {
                Status::Failed if !args.keep_bus && module.check_identity().is_ok() => failure
                    .advising("--keep-bus restores all but the address and the line settings."),
                _ => failure,
            })?;
        let differing = show_differences(module, &changes, console)?;
        let total = counted(changes.len(), "setting");
        if args.dry_run {
            console.print(format_args!(
                "{differing} of {total} would change; nothing was written"
            ));
            return Ok(());
        }
        let on_write = |change: &Change<'_>, console: &mut Console| {
            console.note(format_args!("wrote {}", change.value.name))
        };
        let again =
            |failure: Failure| failure.advising("Running `restore` again writes what is left.");
        let journal = args
            .options
            .apply(module, &changes, console, on_write)
            .map_err(again)?;
        console.print(format_args!("{differing} of {total} changed"));
        journal.conclude(console);
        Ok(())
    })
}

/// Gives their number.
fn show_differences(
    module: &mut Module<'_, '_>,
    changes: &[Change<'_>],
    console: &mut Console,
) -> Result<usize> {
    let values: Vec<&Value> = changes.iter().map(|change| change.value).collect();
    let mut differences = Vec::new();
    for (change, reading) in changes.iter().zip(module.read(&values)?) {
        let words = reading.map_err(|code| module.unreadable(change.value, code))?;
        if words != change.words {
            differences.push((change, words));
        }
    }
    let width = readings::width(
        &differences
            .iter()
            .map(|(it, _)| it.value)
            .collect::<Vec<_>>(),
    );
    for (Change { value, words, .. }, old) in &differences {
        console.print(format_args!(
            "{:width$}  {} -> {}",
            value.name,
            value.show(old),
            value.show(words)
        ));
    }
    Ok(differences.len())
}
