//! `m2000 watch`.

use std::time::{Duration, Instant};

use clap::value_parser;
use m2000_master::{Module, Reading, Value};

use crate::console::Console;
use crate::failure::Result;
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
    /// The time from one reading to the next, up to a day
    #[arg(long, value_name = "MS", default_value_t = 500, value_parser = value_parser!(u64).range(..=86_400_000))]
    interval: u64,
    /// Stop after this many readings [default: at Ctrl-C]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    count: Option<u64>,
    #[command(flatten)]
    form: Form,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let target = Target::find(&args.target, &args.link)?;
    let values = readings::select(&target.device, &args.names, console)?;
    target.with_module(&args.link, console, |module, console| {
        poll(args, module, &values, console)
    })
}

/// A module that has answered once may be lost and come back.
fn poll(
    args: &Args,
    module: &mut Module<'_, '_>,
    values: &[&Value],
    console: &mut Console,
) -> Result<()> {
    let mut log = Log::new(args.form, values);
    let mut trouble = None;
    for round in 1.. {
        let next = Instant::now() + Duration::from_millis(args.interval);
        match module.read(values) {
            Ok(readings) => {
                if trouble.take().is_some() {
                    console.note(format_args!(
                        "{:9.3}  the module answers again",
                        log.seconds()
                    ));
                }
                log.show(readings, console);
            }
            Err(error) if round > 1 && error.is_unanswered() => {
                if trouble.is_none() {
                    console.note(format_args!("{:9.3}  {error}", log.seconds()));
                }
                trouble = Some(error);
            }
            Err(error) => return Err(error.into()),
        }
        if args.count == Some(round) || console.is_closed() {
            break;
        }
        (module.master.port()).pause(next.saturating_duration_since(Instant::now()));
    }
    trouble.map_or(Ok(()), |error| Err(error.into()))
}

/// Prints a line for each change, or in CSV a row for each round.
struct Log<'a> {
    form: Form,
    values: &'a [&'a Value],
    start: Instant,
    shown: Vec<Reading>,
}

impl<'a> Log<'a> {
    fn new(form: Form, values: &'a [&'a Value]) -> Self {
        Self {
            form,
            values,
            start: Instant::now(),
            shown: Vec::new(),
        }
    }

    fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// `readings` has one for each value.
    fn show(&mut self, readings: Vec<Reading>, console: &mut Console) {
        let (time, width) = (self.seconds(), readings::width(self.values));
        let pairs = self.values.iter().zip(&readings);
        if self.form.csv {
            if self.shown.is_empty() {
                let names: Vec<String> = self.values.iter().map(|it| csv_text(&it.name)).collect();
                console.print(format_args!("time,{}", names.join(",")));
            }
            let cells: Vec<String> = pairs.map(|(value, it)| csv_value(value, it)).collect();
            console.print(format_args!("{time:.3},{}", cells.join(",")));
        } else {
            for (_, (value, reading)) in pairs
                .enumerate()
                .filter(|(at, (_, it))| self.shown.get(*at) != Some(it))
            {
                if self.form.json {
                    console.print(format_args!(
                        "{{\"time\": {time:.3}, {}}}",
                        readings::json(value, reading)
                    ));
                } else {
                    console.print(format_args!(
                        "{time:9.3}  {:width$}  {}",
                        value.name,
                        readings::text(value, reading)
                    ));
                }
            }
        }
        self.shown = readings;
    }
}
