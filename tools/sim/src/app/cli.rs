//! The command line.

use std::env;
use std::ffi::OsString;
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, Subcommand, ValueEnum};
use modbus_slave::map;

use super::entrances::master_line;
use super::printer::complain;
use super::serve;
use crate::error::{Error, Result, bail};
use crate::hardware::{MOST_CHANGES, PinInfo, PinKind};
use crate::kit::scenario::words::show_value;
use crate::kit::scenario::{Mismatch, Runner};
use crate::kit::vcd::Waveform;
use crate::world::{Bus, Model, Node, Protocol, Station};

const MISMATCH: u8 = 1;
const NOT_UNDERSTOOD: u8 = 2;

/// Runs RS-485 I/O modules' firmware on a simulated bus. Without a command it serves the first device.
#[derive(Debug, Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Serve modules to masters, in real time
    Serve(Box<serve::Options>),
    /// Run scenarios, in simulated time
    Run {
        /// Scenario files; - is standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Write pins and bus as a waveform
        #[arg(long, value_name = "FILE")]
        vcd: Option<PathBuf>,
    },
    /// Print a device's register map
    Map {
        /// One of `devices`
        device: String,
        /// The kind of document
        #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Md)]
        format: Format,
    },
    /// List the devices and their pins
    Devices,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    Md,
    Csv,
    Json,
    /// A C header
    C,
    /// The `modbus:` part of Home Assistant's configuration
    HomeAssistant,
    /// A package for ESPHome
    Esphome,
    /// A template for wb-mqtt-serial, which no consumer has checked
    WbMqttSerial,
}

/// The whole `m2000-sim` command, with these devices. The first is served by default.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     m2000_sim::run_command_line(m2000_sim::devices::all())
/// }
/// ```
pub fn run_command_line(models: impl IntoIterator<Item = Model>) -> ExitCode {
    let models: Vec<Model> = models.into_iter().collect();
    let command = Arguments::parse_from(with_implied_serve(env::args_os().collect())).command;
    let status = match command.unwrap_or(Command::Serve(Box::default())) {
        Command::Serve(options) => serve::serve(&models, &options).map(|()| 0),
        Command::Run { files, vcd } => run(models, &files, vcd.as_deref()),
        Command::Map { device, format } => print_map(&models, &device, format).map(|()| 0),
        Command::Devices => print(models.iter().map(show_device).collect::<String>()).map(|()| 0),
    };
    ExitCode::from(status.unwrap_or_else(|error| {
        complain(error);
        NOT_UNDERSTOOD
    }))
}

/// `m2000-sim --panel 8080` serves, as `m2000-sim` alone does.
fn with_implied_serve(mut arguments: Vec<OsString>) -> Vec<OsString> {
    let first = arguments.get(1).and_then(|first| first.to_str());
    if first
        .is_some_and(|first| first.starts_with("--") && !matches!(first, "--help" | "--version"))
    {
        arguments.insert(1, "serve".into());
    }
    arguments
}

/// A reader that has had enough, as `head` does, is no error.
fn print(text: impl Display) -> Result<()> {
    match write!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(error).at("standard output"))
        }
        _ => Ok(()),
    }
}

fn run(models: Vec<Model>, files: &[PathBuf], vcd: Option<&Path>) -> Result<u8> {
    let vcd = vcd
        .map(|path| create_vcd(path, files).map(|file| (path, file)))
        .transpose()?;
    let mut runner = Runner::new(models);
    *runner.waveform() = vcd.is_some().then(Waveform::new);
    let (mut status, mut printed) = (0, Ok(()));
    for file in files {
        let listener = &mut |line, mismatch: Option<Mismatch>| {
            printed = printed.clone().and(print(format_args!("{line}\n")));
            if let Some(mismatch) = mismatch {
                complain(mismatch);
                status = status.max(MISMATCH);
            }
        };
        let result = match file.to_str() {
            Some("-") => runner.play("<stdin>", io::stdin().lock(), listener),
            _ => runner.play_file(file, listener),
        };
        match result {
            Ok(()) if runner.bus().nodes().is_empty() => {
                let warning = Error::new("there is no `device` line, so nothing was tested");
                complain(warning.at(file.display()));
            }
            Ok(()) => {}
            Err(error) => {
                complain(error);
                status = NOT_UNDERSTOOD;
            }
        }
        runner.clear();
    }
    if let (Some((path, file)), Some(waveform)) = (vcd, runner.waveform().take()) {
        if waveform.is_cut_short() {
            complain(format_args!(
                "--vcd: only the first {MOST_CHANGES} changes are written"
            ));
        }
        waveform
            .write(BufWriter::new(file))
            .map_err(|error| Error::new(error).at(path.display()))?;
    }
    printed.map(|()| status)
}

/// `run --vcd *.scn` must not cost the first scenario.
fn create_vcd(path: &Path, scenarios: &[PathBuf]) -> Result<File> {
    let real = fs::canonicalize(path).ok();
    let is_input = real.is_some()
        && scenarios
            .iter()
            .any(|file| fs::canonicalize(file).ok() == real);
    if is_input
        || path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("scn"))
    {
        bail!(
            "--vcd {}: that is a scenario, which would be overwritten",
            path.display()
        );
    }
    File::create(path)
        .map_err(|error| Error::new(error).at(format_args!("--vcd {}", path.display())))
}

fn print_map(models: &[Model], device: &str, format: Format) -> Result<()> {
    let model = Model::find(models, device)?;
    let format = match format {
        Format::Md => map::Format::Markdown,
        Format::Csv => map::Format::Csv,
        Format::Json => map::Format::Json,
        Format::C => map::Format::C,
        Format::HomeAssistant => map::Format::HomeAssistant,
        Format::Esphome => map::Format::EspHome,
        Format::WbMqttSerial => map::Format::WbMqttSerial,
    };
    // A new module shows where a master finds it.
    let bus = Bus::with(model);
    let node = bus.nodes().first();
    let station = node.and_then(Node::station);
    let document = match station.zip(node.and_then(master_line)) {
        Some((station, line)) => model.export_at(format, station.address, line),
        None => model.export(format),
    };
    if model.registers().is_empty() {
        complain(format_args!("{} has no Modbus registers", model.name()));
    } else if let Some(Station { protocol, .. }) = station.filter(|it| it.protocol != Protocol::Rtu)
        && matches!(format, map::Format::HomeAssistant | map::Format::EspHome)
    {
        complain(format_args!(
            "a new {} speaks {protocol}: set it to Modbus RTU first",
            model.name()
        ));
    }
    print(document.unwrap_or_default())
}

fn show_device(model: &Model) -> String {
    let list = |wanted: fn(&PinInfo) -> bool| {
        let pins: Vec<String> = model
            .pins()
            .iter()
            .filter(|pin| wanted(pin))
            .map(show_pin)
            .collect();
        pins.join(" ")
    };
    let inputs = list(PinInfo::is_input);
    let outputs = list(|pin| !pin.is_input() && pin.kind != PinKind::Meter);
    format!(
        "{:12} {}\n    inputs:  {inputs}\n    outputs: {outputs}\n",
        model.name(),
        model.summary()
    )
}

fn show_pin(pin: &PinInfo) -> String {
    let mut text = pin.name.clone();
    if pin.initial != 0.0 {
        text += &format!("={}", show_value(pin.initial));
    }
    if !pin.unit.is_empty() {
        text += &format!("[{}]", pin.unit);
    }
    text
}
