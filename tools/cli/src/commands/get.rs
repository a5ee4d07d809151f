//! `m2000 get`.

use m2000_master::{Error, Reading, Value};

use crate::console::Console;
use crate::failure::{Failure, Result, Status};
use crate::link;
use crate::readings::{self, Form, csv_text, csv_value};
use crate::target::{self, Target};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    #[arg(value_name = "DEVICE[@ADDRESS]", help = target::HELP)]
    target: String,
    /// Values, groups, or patterns with * and ? [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Read nothing, and say what each value means and takes
    #[arg(long, conflicts_with_all = ["json", "csv"])]
    describe: bool,
    #[command(flatten)]
    form: Form,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    if args.describe {
        return describe(args, console);
    }
    let target = Target::find(&args.target, &args.link)?;
    let values = readings::select(&target.device, &args.names, console)?;
    let readings =
        target.with_module(&args.link, console, |module, _| Ok(module.read(&values)?))?;
    print(args.form, &values, &readings, console);

    // Among many values, one that has no result just now is no failure. One that does not exist is.
    let is_named =
        |value: &Value| (args.names.iter()).any(|it| target.device.get(it) == Some(value));
    let refusals = values
        .iter()
        .zip(&readings)
        .filter_map(|(value, it)| Some((value, *it.as_ref().err()?)));
    for (value, code) in refusals {
        let message = format!(
            "reading {} was refused with {}",
            value.name,
            Error::Exception(code)
        );
        let failure = Failure::new(Status::Failed, message);
        if matches!(code, 1 | 2) {
            return Err(failure.advising(format_args!("Is it really a {}?", target.device.name())));
        } else if is_named(value) {
            return Err(failure);
        }
    }
    Ok(())
}

fn print(form: Form, values: &[&Value], readings: &[Reading], console: &mut Console) {
    let width = readings::width(values);
    if form.json {
        console.print("[");
    } else if form.csv {
        console.print("name,value,unit,label");
    }
    for (at, (value, reading)) in values.iter().zip(readings).enumerate() {
        if form.json {
            let comma = if at + 1 < values.len() { "," } else { "" };
            console.print(format_args!(
                "  {{{}}}{comma}",
                readings::json(value, reading)
            ));
        } else if form.csv {
            let label = match reading {
                Ok(words) => value.label(words).unwrap_or_default(),
                Err(code) => format!("exception {code}"),
            };
            let [name, unit, label] = [&value.name, &value.unit, &label].map(|it| csv_text(it));
            console.print(format_args!(
                "{name},{},{unit},{label}",
                csv_value(value, reading)
            ));
        } else {
            console.print(format_args!(
                "{:width$}  {}",
                value.name,
                readings::text(value, reading)
            ));
        }
    }
    if form.json {
        console.print("]");
    }
}

fn describe(args: &Args, console: &mut Console) -> Result<()> {
    let device = target::find_device(target::split(&args.target)?.0)?;
    let mut values = Vec::new();
    for pattern in &args.names {
        values.extend(device.select(pattern)?);
    }
    if args.names.is_empty() {
        values.extend(device.distinct());
    }
    let width = readings::width(&values);
    for value in values {
        let access = match (value.is_readable, value.is_writable) {
            (true, true) => "rw",
            (true, false) => "r",
            (false, _) => "w",
        };
        let line = format!(
            "{:width$}  {access:2}  {}",
            value.name,
            readings::explanation(value)
        );
        console.print(line.trim_end());
    }
    Ok(())
}
