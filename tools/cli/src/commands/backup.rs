//! `m2000 backup`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use m2000_master::Value;

use crate::console::Console;
use crate::failure::{Failure, Result, Status, counted};
use crate::target::{self, Target};
use crate::{link, settings_file};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    #[arg(value_name = "DEVICE[@ADDRESS]", help = target::HELP)]
    target: String,
    /// The file to write, or to replace [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let target = Target::find(&args.target, &args.link)?;
    let device = &target.device;
    let values: Vec<&Value> = device.distinct().filter(|it| it.is_setting()).collect();
    let path = args
        .output
        .as_deref()
        .filter(|path| *path != Path::new("-"));
    let map = fs::canonicalize(target::split(&args.target)?.0).ok();
    if values.is_empty() {
        return Err(Failure::input(format_args!(
            "the map of {} has no settings",
            device.name()
        )));
    } else if map.is_some() && path.is_some_and(|path| fs::canonicalize(path).ok() == map) {
        return Err(Failure::input(
            "--output names the map, which would be overwritten",
        ));
    }
    let settings = target.with_module(&args.link, console, |module, _| {
        module.check_identity()?;
        let readings = values.iter().zip(module.read(&values)?);
        let setting = |(&value, reading): (_, std::result::Result<_, u8>)| {
            Ok((
                value,
                reading.map_err(|code| module.unreadable(value, code))?,
            ))
        };
        readings.map(setting).collect::<Result<Vec<_>>>()
    })?;
    for (value, words) in &settings {
        if value.decode(words).is_some_and(|it| !value.admits(it)) {
            let (name, held) = (&value.name, value.show(words));
            console.note(format_args!(
                "warning: {name} is {held}, which the map does not allow; `restore` will refuse it"
            ));
        }
    }
    let file = settings_file::write(device, &target.address.to_string(), &settings);
    let Some(path) = path else {
        file.lines().for_each(|line| console.print(line));
        return Ok(());
    };
    let place = path.display();
    replace(path, &file)
        .map_err(|cause| Failure::new(Status::Failed, format_args!("{place}: {cause}")))?;
    console.print(format_args!(
        "{} saved in {place}",
        counted(settings.len(), "setting")
    ));
    Ok(())
}

/// An earlier backup stays whole until the new one is.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, text);
    }
    let path = fs::canonicalize(path).unwrap_or(path.into());
    let draft = path.with_added_extension(format!("{}.part", std::process::id()));
    let write = || {
        let mut file = fs::File::create_new(&draft)?;
        io::Write::write_all(&mut file, text.as_bytes())?;
        file.sync_all()
    };
    (write().and_then(|()| fs::rename(&draft, &path)))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}
