//! Follows an image through QEMU, one instruction at a time.

use std::io::{BufRead, BufReader};
use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Command, Stdio};

const MOST_RESTARTS: u64 = 100;

/// The registers just before an instruction runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Step {
    pub(super) stack_pointer: u32,
    pub(super) return_address: u32,
    pub(super) address: u32,
}

impl Step {
    fn parse(log_line: &str) -> Option<Self> {
        let registers = log_line.strip_prefix("R12=")?;
        let value = |name| u32::from_str_radix(registers.split_once(name)?.1.get(..8)?, 16).ok();
        Some(Self {
            stack_pointer: value("R13=")?,
            return_address: value("R14=")? & !1,
            address: value("R15=")?,
        })
    }
}

/// A path as the value of a QEMU option, in which a comma is doubled.
pub(super) fn option_value(path: &Path) -> String {
    path.display().to_string().replace(',', ",,")
}

/// Runs `qemu`, and calls `visit` before each instruction until it breaks.
pub(super) fn trace(
    mut qemu: Command,
    mut visit: impl FnMut(Step) -> ControlFlow<()>,
) -> Result<(), String> {
    let failed = |cause| format!("cannot run QEMU: {cause}");
    let help = Command::new(qemu.get_program())
        .arg("-help")
        .output()
        .map_err(failed)?;
    // QEMU 8.1 renamed the option.
    if String::from_utf8_lossy(&help.stdout).contains("one-insn-per-tb") {
        qemu.args(["-accel", "tcg,one-insn-per-tb=on"]);
    } else {
        qemu.arg("-singlestep");
    }
    qemu.args(["-d", "cpu,nochain"])
        .stdin(Stdio::null())
        .stderr(Stdio::piped());
    let mut child = qemu.spawn().map_err(failed)?;
    let log = BufReader::new(child.stderr.take().expect("it is piped"));

    let (mut previous, mut repeats, mut complaint) = (None, 0u64, String::new());
    let flow = log.lines().map_while(Result::ok).try_for_each(|line| {
        let Some(step) = Step::parse(&line) else {
            if line.starts_with("qemu") {
                complaint = line;
            }
            return ControlFlow::Continue(());
        };
        // QEMU logs an instruction again when it breaks off to serve a device or a timer.
        // One that keeps coming is a branch to itself.
        repeats = if previous.replace(step) == Some(step) {
            repeats + 1
        } else {
            0
        };
        if (1..MOST_RESTARTS).contains(&repeats) {
            return ControlFlow::Continue(());
        }
        visit(step)
    });
    let _ = child.kill();
    child.wait().map_err(failed)?;
    match flow {
        ControlFlow::Break(()) => Ok(()),
        ControlFlow::Continue(()) => Err(format!("QEMU stopped early. {complaint}")),
    }
}
