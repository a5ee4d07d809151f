//! `cargo xtask sensors`: turns reference functions into `io_blocks::sensors` tables.

mod coefficients;
mod fit;
mod render;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use coefficients::Sensor;

const BUILT_IN_TABLES: &str = "../../io-blocks/src/sensors/tables.rs";
/// Curves that modules in the field read past their standard's range, and how far, in °C.
const EXTENDED: [(&str, i32, i32); 2] = [("Cu428", -200, 200), ("JPt100", -200, 600)];
const LARGEST_FILE: u64 = 1 << 20;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("target").required(true)))]
pub(crate) struct Args {
    /// JSON file of reference functions, at most 1 MiB; docs/sensors.md gives the format
    coefficients: PathBuf,
    /// Write a Rust module for your own firmware
    #[arg(long, value_name = "FILE", group = "target")]
    out: Option<PathBuf>,
    /// Write the tables inside io-blocks
    #[arg(long, group = "target")]
    built_in: bool,
    /// Write nothing, and fail unless the tables are current
    #[arg(long)]
    check: bool,
    /// How far a table may stray from its function, in °C; more makes it smaller
    #[arg(long, value_name = "CELSIUS", default_value_t = 0.002)]
    tolerance: f64,
}

pub(crate) fn run(args: &Args) -> Result<(), String> {
    if !(0.001..=10.0).contains(&args.tolerance) {
        return Err("--tolerance must be from 0.001 to 10 °C".into());
    }
    let mut sensors = read_text(&args.coefficients)
        .and_then(|text| coefficients::parse(&text))
        .map_err(|cause| format!("{}: {cause}", args.coefficients.display()))?;
    let (path, library) = match &args.out {
        Some(path) => (path.clone(), "io_blocks"),
        None => {
            add_extended(&mut sensors)?;
            let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
            (xtask.join(BUILT_IN_TABLES), "crate")
        }
    };
    let module = render::module(&sensors, library, args.tolerance)?;
    let present = fs::read(&path).unwrap_or_default();
    let present = String::from_utf8_lossy(&present);
    let shown = path.display();
    if present.lines().eq(module.lines()) {
        println!("{shown} is current");
    } else if args.check {
        return Err(format!("{shown} is not current: run again without --check"));
    } else if !present.is_empty() && !present.starts_with(render::HEADER) {
        return Err(format!(
            "{shown} is not a generated file, so it was left as it is"
        ));
    } else {
        fs::write(&path, module).map_err(|cause| format!("{shown}: {cause}"))?;
        println!("wrote {shown}");
    }
    Ok(())
}

fn read_text(path: &Path) -> Result<String, String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|cause| cause.to_string())?;
    if bytes.len() as u64 > LARGEST_FILE {
        return Err("the file is over 1 MiB".into());
    }
    String::from_utf8(bytes).map_err(|_| "the file is not UTF-8".into())
}

fn add_extended(sensors: &mut Vec<Sensor>) -> Result<(), String> {
    for (name, coldest, hottest) in EXTENDED {
        let base = sensors.iter().find(|sensor| sensor.name == name);
        let base = base.ok_or(format!(
            "--built-in needs the standard curves, and {name} is missing"
        ))?;
        sensors.push(Sensor {
            name: format!("{name}-extended"),
            standard: base
                .standard
                .clone()
                .map(|text| text + ", with its end segment continued"),
            range: coldest * 10..=hottest * 10,
            ..base.clone()
        });
    }
    Ok(())
}

#[cfg(test)]
mod tests;
