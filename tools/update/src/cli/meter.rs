//! Progress on standard error: one line that changes on a terminal, and a line a tenth in a log.

use std::io::{IsTerminal, stderr};

use m2000_update::Progress;

#[derive(Default)]
pub(crate) struct Meter {
    last_percent: Option<usize>,
    is_line_open: bool,
}

impl Meter {
    pub(crate) fn show(&mut self, progress: Progress) {
        match progress {
            Progress::Found(status) => match (status.device_type, status.installed_version) {
                (device, 0) => eprintln!("found device type {device}"),
                (device, version) => eprintln!("found device type {device}, version {version}"),
            },
            Progress::Sending {
                done,
                total,
                repeats,
            } => self.show_bytes(done, total, repeats),
            Progress::Checking => {
                self.end_line();
                self.last_percent = None;
                eprintln!("the module is checking, which can take minutes on a slow chip");
            }
            _ => {}
        }
    }

    fn show_bytes(&mut self, done: usize, total: usize, repeats: u32) {
        let percent = (done as u64 * 100).checked_div(total as u64).unwrap_or(100) as usize;
        let last_percent = self.last_percent.replace(percent);
        if last_percent.is_none() && done > 0 {
            eprintln!("resuming at byte {done}");
        }
        let line = format!("{percent:3} %  {done} of {total} bytes, {repeats} requests repeated");
        if stderr().is_terminal() {
            eprint!("\r{line}");
            self.is_line_open = true;
        } else if last_percent.is_none_or(|last| last / 10 != percent / 10) {
            eprintln!("{line}");
        }
    }

    pub(crate) fn end_line(&mut self) {
        if std::mem::take(&mut self.is_line_open) {
            eprintln!();
        }
    }
}
