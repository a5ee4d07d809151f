//! Scenarios: one command to a line, run in simulated time.
//!
//! `docs/simulator.md` in the repository describes the language.

mod expected;
mod hex;
mod lines;
mod parse;
mod perform;
pub(crate) mod words;

use std::fmt;
use std::fs::File;
use std::io::{BufRead, Read};
use std::path::Path;

pub(crate) use lines::Lines;

use self::parse::Parser;
use self::perform::Bench;
use crate::error::{Error, Result, printable};
use crate::kit::vcd::Waveform;
use crate::world::{Bus, Model};

/// A command that printed something other than what follows its `=>`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The scenario's name.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// What follows `=>`.
    pub expected: String,
    /// What the command printed.
    pub actual: String,
    /// Why, if that was silence or an exception.
    pub reason: Option<String>,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            file,
            line,
            expected,
            actual,
            reason,
        } = self;
        let reason = reason
            .as_ref()
            .map_or(String::new(), |why| format!(" ({why})"));
        f.write_str(&printable(&format!(
            "{file}:{line}: expected {expected}, got {actual}{reason}"
        )))
    }
}

/// What a scenario came to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "mismatches are no error; look at them, or call `assert_passed`"]
pub struct Report {
    /// A line for each printing command.
    pub output: Vec<String>,
    /// The expectations that were not met.
    pub mismatches: Vec<Mismatch>,
}

impl Report {
    /// # Panics
    ///
    /// If there are mismatches. The message lists them.
    #[track_caller]
    pub fn assert_passed(&self) {
        let list: Vec<String> = self.mismatches.iter().map(Mismatch::to_string).collect();
        assert!(list.is_empty(), "the scenario failed:\n{}", list.join("\n"));
    }

    fn collect(run: impl FnOnce(Listener<'_>) -> Result<()>) -> Result<Self> {
        let mut report = Self::default();
        run(&mut |line, mismatch| {
            report.output.push(line);
            report.mismatches.extend(mismatch);
        })?;
        Ok(report)
    }
}

/// Is told each printed line as it comes.
pub(crate) type Listener<'a> = &'a mut dyn FnMut(String, Option<Mismatch>);

/// Runs scenarios. Each goes on with the bus that the one before left, until it says `device`.
///
/// A scenario is checked whole before any of it runs. An error names the line that cannot be
/// understood, and the cause.
#[derive(Debug)]
pub struct Runner {
    parser: Parser,
    bench: Bench,
}

impl Runner {
    /// A runner whose `device` command knows these models.
    pub fn new(models: impl IntoIterator<Item = Model>) -> Self {
        Self {
            parser: Parser {
                models: models.into_iter().collect(),
                device: None,
            },
            bench: Bench::default(),
        }
    }

    /// A runner on a bus that you have prepared. Pins and power are those of its first module.
    pub fn on(bus: Bus) -> Self {
        let mut runner = Self::new(bus.nodes().iter().map(|node| node.model().clone()));
        runner.parser.device = runner.parser.models.first().cloned();
        runner.bench.bus = bus;
        runner
    }

    /// The bus, for what a scenario cannot say.
    pub fn bus(&mut self) -> &mut Bus {
        &mut self.bench.bus
    }

    /// Runs `scenario`, text or a file's bytes, and calls it `name` in messages.
    pub fn run(&mut self, name: &str, scenario: impl AsRef<[u8]>) -> Result<Report> {
        Report::collect(|listener| self.check_and_run(name, scenario.as_ref(), listener))
    }

    /// Runs the scenario in a file.
    pub fn run_file(&mut self, path: impl AsRef<Path>) -> Result<Report> {
        Report::collect(|listener| self.play_file(path.as_ref(), listener))
    }

    pub(crate) fn play_file(&mut self, path: &Path, listener: Listener<'_>) -> Result<()> {
        let name = path.display().to_string();
        let scenario = read_file(path).map_err(|error| error.at(&name))?;
        self.check_and_run(&name, &scenario, listener)
    }

    /// Runs each line as soon as it has been read.
    pub(crate) fn play(
        &mut self,
        name: &str,
        scenario: impl BufRead,
        listener: Listener<'_>,
    ) -> Result<()> {
        for_each_line(name, scenario, |line, text| {
            let Some(step) = self.parser.parse(text)? else {
                return Ok(());
            };
            let Some(printed) = self.bench.perform(&step.command)? else {
                return Ok(());
            };
            let unmet = step
                .expected
                .filter(|(expected, _)| !expected.matches(&printed));
            let mismatch = unmet.map(|(_, expected)| Mismatch {
                file: name.to_owned(),
                line,
                expected: expected.to_owned(),
                actual: printed.to_string(),
                reason: self.bench.reason(&step.command, &printed),
            });
            listener(printed.to_string(), mismatch);
            Ok(())
        })
    }

    /// Forgets the module, so that the next scenario must name its own.
    pub(crate) fn clear(&mut self) {
        self.parser.device = None;
        self.bench.clear();
    }

    pub(crate) fn waveform(&mut self) -> &mut Option<Waveform> {
        &mut self.bench.waveform
    }

    fn check_and_run(&mut self, name: &str, scenario: &[u8], listener: Listener<'_>) -> Result<()> {
        let mut checker = self.parser.clone();
        for_each_line(name, scenario, |_, text| checker.parse(text).map(drop))?;
        self.play(name, scenario, listener)
    }
}

fn for_each_line(
    name: &str,
    scenario: impl BufRead,
    mut take: impl FnMut(usize, &str) -> Result<()>,
) -> Result<()> {
    for (line, text) in (1..).zip(Lines::of_file(scenario)) {
        let taken = text.and_then(|text| take(line, &text));
        taken.map_err(|error| error.at(format_args!("{name}:{line}")))?;
    }
    Ok(())
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path).map_err(Error::new)?;
    if file.metadata().map_err(Error::new)?.len() > lines::LARGEST_FILE {
        return Err(lines::too_large());
    }
    // A pipe has no length to look at. One byte too many makes `Lines` refuse it.
    let mut bytes = Vec::new();
    let mut file = file.take(lines::LARGEST_FILE + 1);
    file.read_to_end(&mut bytes).map_err(Error::new)?;
    Ok(bytes)
}
