//! What Fast Modbus costs, and how well its windows are kept.

use std::process::{Command, Stdio};

use super::figures::{Figures, parse};
use super::job::Jobs;
use crate::toolchain::{output_dir, root};

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let python = super::python::find_python()?;
    let flash = jobs.get("with-fast")?.flash - jobs.get("without-fast")?.flash;
    let mut figures = vec![("fast-flash".into(), flash)];
    jobs.get("whole-relay-6")?;
    for (name, image) in [("fast", "with-fast"), ("relay-6", "whole-relay-6")] {
        let output = Command::new(&python)
            .arg(root().join("benches/m2000/windows.py"))
            .arg(name)
            .arg(output_dir().join(image))
            .stderr(Stdio::inherit())
            .output()
            .map_err(|cause| format!("cannot run Python: {cause}"))?;
        if !output.status.success() {
            return Err(format!("{image} did not keep its windows"));
        }
        figures.extend(parse(&String::from_utf8_lossy(&output.stdout))?);
    }
    Ok(figures)
}
