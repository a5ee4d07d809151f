//! The Python that runs images in Unicorn.

use std::path::PathBuf;
use std::process::Command;

use crate::toolchain::root;

const VENV: &str = "target/venv";
const INSTALL: &str = "-m pip install --quiet --constraint .ci/requirements.txt unicorn pyelftools";

/// One that has the emulator, which is installed into [`VENV`] if none has.
pub(super) fn find_python() -> Result<PathBuf, String> {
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
        "this suite needs Python 3.10 or later with two packages. In {}, run\n\n    \
         python3 -m venv {VENV}    # on Debian, after: apt install python3-venv\n    \
         {VENV}/bin/python {INSTALL}",
        root().display()
    ))
}
