//! The bootloader for the STM32G030, which `benches/boot` takes through an update in Unicorn.

use std::fs;
use std::process::{Command, Stdio};

use super::figures::{self, Figures};
use super::job::Jobs;
use super::python::find_python;
use crate::toolchain::{output_dir, root};

const PACKAGE: &str = "bootloader-stm32g030";

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let folder = root().join("benches/boot");
    let mut script = Command::new(find_python()?);
    script.arg(folder.join("update.py"));
    for (name, features) in [("signed", ""), ("unsigned", "unsigned")] {
        let mut cargo = (jobs.toolchain).cargo("build", &root().join("examples/firmware"));
        cargo.args(["--package", PACKAGE, "--features", features]);
        cargo.env("M2000_PUBLIC_KEY", folder.join("maker.pub"));
        if !cargo.status().is_ok_and(|it| it.success()) {
            return Err(format!("{PACKAGE} did not build"));
        }
        let image = root().join(format!("target/firmware/bench-boot-{name}.elf"));
        fs::copy(output_dir().join(PACKAGE), &image)
            .map_err(|cause| format!("cannot write {}: {cause}", image.display()))?;
        script.arg(image);
    }
    let output = script.stderr(Stdio::inherit()).output();
    let output = output.map_err(|cause| format!("cannot run Python: {cause}"))?;
    if !output.status.success() {
        return Err(format!("{PACKAGE} failed its benchmark"));
    }
    figures::parse(&String::from_utf8_lossy(&output.stdout))
}
