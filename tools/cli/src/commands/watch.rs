//! `m2000 watch`.

use std::time::{Duration, Instant};

use clap::value_parser;
use m2000_master::{Module, Reading, Value};

use crate::console::Console;
use crate::events::{News, Subscription};
use crate::failure::Result;
use crate::link;
use crate::readings::{self, Form, csv_text, csv_value};
use crate::target::{self, Target};

/// Between two polls for Fast Modbus events, while there are none.
const EVENT_PAUSE: Duration = Duration::from_millis(20);

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    #[arg(value_name = "DEVICE[@ADDRESS]", help = target::HELP)]
    target: String,
    /// Values, groups, or patterns with * and ? [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// The time from one reading to the next, up to a day. Fast Modbus events are shown at once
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
    let (mut trouble, mut subscription) = (None, None);
    for round in 1.. {
        let next = Instant::now() + Duration::from_millis(args.interval);
        let readings = match &subscription {
            _ if round == 1 || trouble.is_some() => read_afresh(module, values, &mut subscription),
            Some(subscription) => read_the_rest(module, &log, subscription),
            None => module.read(values),
        };
        match readings {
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
        let mut left = next.saturating_duration_since(Instant::now());
        while trouble.is_none() && subscription.is_some() && !console.is_closed() {
            let began = Instant::now();
            let is_quiet = match follow_events(module, &mut subscription, &mut log, console) {
                Ok(is_quiet) => is_quiet,
                Err(error) if error.is_unanswered() => true,
                Err(error) => return Err(error.into()),
            };
            let pause = if is_quiet {
                EVENT_PAUSE.min(left)
            } else {
                Duration::ZERO
            };
            module.master.port().pause(pause);
            left = left.saturating_sub(began.elapsed().max(pause));
            if left.is_zero() {
                break;
            }
        }
        module.master.port().pause(left);
    }
    trouble.map_or(Ok(()), |error| Err(error.into()))
}

/// Subscribes before it reads, so that no change falls between the two.
fn read_afresh(
    module: &mut Module<'_, '_>,
    values: &[&Value],
    subscription: &mut Option<Subscription>,
) -> m2000_master::Result<Vec<Reading>> {
    *subscription = None;
    let opened = Subscription::open(module, values)?;
    let readings = module.read(values)?;
    *subscription = opened;
    Ok(readings)
}

/// Reads the values that have no events. If all have, it reads the first, to learn that the module is there.
fn read_the_rest(
    module: &mut Module<'_, '_>,
    log: &Log<'_>,
    subscription: &Subscription,
) -> m2000_master::Result<Vec<Reading>> {
    let mut places = Vec::from_iter((0..log.values.len()).filter(|&it| !subscription.covers(it)));
    if places.is_empty() {
        places.push(0);
    }
    let readings = module.read(&Vec::from_iter(places.iter().map(|&it| log.values[it])))?;
    Ok(log.changed_by(places.into_iter().zip(readings)))
}

/// Polls for events once, and shows them. Returns whether the bus had none.
fn follow_events(
    module: &mut Module<'_, '_>,
    subscription: &mut Option<Subscription>,
    log: &mut Log<'_>,
    console: &mut Console,
) -> m2000_master::Result<bool> {
    let news = subscription
        .as_mut()
        .map(|it| it.poll(module.master, log.values));
    let readings = match news.transpose()? {
        None | Some(News::None) => return Ok(true),
        Some(News::Changes(changes)) => log.changed_by(changes),
        Some(News::Restarted) => {
            console.note(format_args!(
                "{:9.3}  the module has restarted",
                log.seconds()
            ));
            read_afresh(module, log.values, subscription)?
        }
    };
    if readings != log.shown {
        log.show(readings, console);
    }
    Ok(false)
}

/// Prints a line for each change, or in CSV a row for each round and each packet of events.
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

    /// What was last shown, with `changes` at their places.
    fn changed_by(&self, changes: impl IntoIterator<Item = (usize, Reading)>) -> Vec<Reading> {
        let mut readings = self.shown.clone();
        for (place, reading) in changes {
            readings[place] = reading;
        }
        readings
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
