//! A whole M2000-4DA, which `benches/m2000` runs on a timed bus in Unicorn.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use super::figures::Figures;
use super::job::Jobs;
use crate::firmware;
use crate::toolchain::root;

const VENV: &str = "target/venv";
const INSTALL: &str = "-m pip install --quiet --constraint .ci/requirements.txt unicorn pyelftools";

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let python = find_python()?;
    let firmware = firmware::ALL.iter().find(|it| it.name == "m2000-4da");
    let firmware = firmware.ok_or("there is no m2000-4da")?;
    let images = [
        firmware.build(jobs.toolchain)?,
        firmware.build_with(jobs.toolchain, Some("big-sectors"))?,
    ];
    let start = |script: &str, images: &[PathBuf]| {
        Command::new(&python)
            .arg(root().join("benches/m2000").join(script))
            .args(images)
            .stdout(Stdio::piped())
            .spawn()
    };
    let mut figures = Figures::new();
    for running in [
        start("measure.py", &images[..1]),
        start("storing.py", &images),
    ] {
        let output = (running.and_then(Child::wait_with_output))
            .map_err(|cause| format!("cannot run Python: {cause}"))?;
        if !output.status.success() {
            return Err("m2000-4da.elf failed its benchmark".into());
        }
        figures.extend(super::figures::parse(&String::from_utf8_lossy(
            &output.stdout,
        ))?);
    }
    Ok(figures)
}

/// One that has the emulator, which is installed into [`VENV`] if none has.
fn find_python() -> Result<PathBuf, String> {
    let (own, system) = (
        root().join(VENV).join("bin/python"),
        PathBuf::from("python3"),
    );
    let has_emulator = |python: &PathBuf| {
        let output = Command::new(python)
            .args(["-c", "import unicorn, elftools"])
            .output();
        output.is_ok_and(|it| it.status.success())
    };
    if let Some(python) = [&own, &system].into_iter().find(|it| has_emulator(it)) {
        return Ok(python.clone());
    }

    eprintln!("Installing unicorn and pyelftools into {VENV}");
    let succeeds = |python: &PathBuf, arguments: &str| {
        let mut command = Command::new(python);
        command.args(arguments.split(' ')).current_dir(root());
        // Standard output is for the figures.
        command
            .stdout(std::io::stderr())
            .status()
            .is_ok_and(|it| it.success())
    };
    if succeeds(&system, &format!("-m venv {VENV}")) && succeeds(&own, INSTALL) {
        return Ok(own);
    }
    Err(format!(
        "the m2000 suite needs Python 3.10 or later with two packages. In {}, run\n\n    \
         python3 -m venv {VENV}    # on Debian, after: apt install python3-venv\n    \
         {VENV}/bin/python {INSTALL}",
        root().display()
    ))
}
