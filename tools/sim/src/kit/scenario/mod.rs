//! Scenarios: one command to a line, run in simulated time.
//!
//! `docs/simulator.md` in the repository describes the language.

mod expected;
pub(crate) mod hex;
mod lines;
mod mismatch;
mod parse;
mod perform;
mod remote;
pub(crate) mod words;

use std::io::BufRead;
use std::path::Path;

pub(crate) use lines::Lines;

use self::lines::{for_each_line, read_file};
pub use self::mismatch::Mismatch;
use self::parse::Parser;
use self::perform::Bench;
pub use self::remote::BusScenario;
use crate::error::Result;
use crate::kit::vcd::Waveform;
use crate::world::{Bus, Model};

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
            let mismatch = Mismatch::of(name, line, &step, &printed).map(|unmet| Mismatch {
                reason: self.bench.reason(&step.command, &printed),
                ..unmet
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
