//! A whole M2000-4DA, which `benches/m2000` runs on a timed bus in Unicorn.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use super::figures::Figures;
use super::job::Jobs;
use super::python::find_python;
use crate::firmware;
use crate::toolchain::root;

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let python = find_python()?;
    let firmware = firmware::ALL
        .iter()
        .find(|it| it.name == "m2000-4da-microbit");
    let firmware = firmware.ok_or("there is no m2000-4da-microbit")?;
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
            return Err("m2000-4da-microbit.elf failed its benchmark".into());
        }
        figures.extend(super::figures::parse(&String::from_utf8_lossy(
            &output.stdout,
        ))?);
    }
    Ok(figures)
}
