//! The RTU job as firmware runs it, which `benches/as_used` counts in Unicorn.

use std::process::{Command, Stdio};

use super::figures::{Figures, parse};
use super::job::{Jobs, build};
use super::python::find_python;
use crate::toolchain::root;

/// What the names of a job's figures begin with, and its image.
const JOBS: [(&str, &str); 3] = [
    ("as-used", "as-used"),
    ("dma", "as-used-dma"),
    ("statements", "as-used-statements"),
];

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let python = find_python()?;
    let empty = build(jobs.toolchain, "as-used-empty")?;
    let mut figures = Figures::new();
    for (job, name) in JOBS {
        let image = build(jobs.toolchain, name)?;
        let output = Command::new(&python)
            .arg(root().join("benches/as_used/count.py"))
            .arg(&image.path)
            .stderr(Stdio::inherit())
            .output()
            .map_err(|cause| format!("cannot run Python: {cause}"))?;
        if !output.status.success() {
            return Err(format!("{name} failed its benchmark"));
        }
        figures.push((format!("{job}-flash"), image.flash - empty.flash));
        for (figure, value) in parse(&String::from_utf8_lossy(&output.stdout))? {
            // The script sees the stack, on which all of the job's state lies.
            let static_ram = if figure == "ram" { image.ram } else { 0 };
            figures.push((format!("{job}-{figure}"), value + static_ram));
        }
    }
    Ok(figures)
}
