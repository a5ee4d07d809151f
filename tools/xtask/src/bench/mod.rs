//! `cargo xtask bench`: sizes and instruction counts on Cortex-M0.

mod as_used;
mod boot;
mod chart;
mod emulator;
mod fast;
mod figures;
mod files;
mod headline;
mod image;
mod job;
mod look_up;
mod m2000;
mod modbus;
mod page;
mod parts;
mod python;
mod record;
mod relay;
mod sensors;

use crate::toolchain::Toolchain;
use figures::Figures;
use job::Jobs;

type Suite = fn(&Jobs) -> Result<Figures, String>;

const SUITES: &[(&str, Suite)] = &[
    ("as-used", as_used::measure),
    ("rtu", modbus::measure_ours),
    ("peers", modbus::measure_peers),
    ("sensors", sensors::measure),
    ("parts", parts::measure),
    ("fast", fast::measure),
    ("look-up", look_up::measure),
    ("m2000", m2000::measure),
    ("relay", relay::measure),
    ("boot", boot::measure),
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Which to run [default: all]
    #[arg(value_name = "SUITE", value_parser = SUITES.iter().map(|it| it.0).collect::<Vec<_>>())]
    suites: Vec<String>,
    /// Fail if a figure is over its limit, or more than 2 % over the recorded one
    #[arg(long, conflicts_with_all = ["record", "suites"])]
    check: bool,
    /// Write the figures to benches/figures, docs/benchmarks.md and README.md
    #[arg(long, conflicts_with = "suites")]
    record: bool,
}

pub(crate) fn run(args: &Args) -> Result<(), String> {
    let toolchain = Toolchain::find()?;
    crate::qemu::command()?;
    let jobs = Jobs::new(toolchain)?;
    let mut figures = Figures::new();
    for (suite, measure) in SUITES {
        if args.suites.is_empty() || args.suites.iter().any(|name| name == suite) {
            for (name, value) in measure(&jobs)? {
                println!("{name} {value}");
                figures.push((name, value));
            }
        }
    }
    if args.record {
        record::write(toolchain, &figures)?;
    }
    if args.check {
        record::check(toolchain, &figures)?;
    }
    Ok(())
}
