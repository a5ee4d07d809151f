//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, SyncSender};
use std::thread;

/// Lines that may wait for a slow reader of standard output.
const BACKLOG: usize = 4096;

/// Standard output on a thread of its own, so that a reader who stops does not stop the modules.
#[derive(Clone, Debug)]
pub(crate) struct Printer {
    lines: SyncSender<String>,
    dropped: Arc<AtomicU64>,
}

impl Printer {
    pub(crate) fn start() -> Self {
        let (lines, queue) = mpsc::sync_channel::<String>(BACKLOG);
        let dropped = Arc::new(AtomicU64::new(0));
        let count = dropped.clone();
        thread::spawn(move || {
            for mut line in queue {
                if let dropped @ 1.. = count.swap(0, Relaxed) {
                    line += &format!("\n({dropped} lines of traffic were not shown)");
                }
                // The modules go on serving when nobody reads any more.
                let _ = io::stdout().write_all((line + "\n").as_bytes());
            }
        });
        Self { lines, dropped }
    }

    pub(crate) fn print(&self, line: String) {
        // Its thread never ends first.
        let _ = self.lines.send(line);
    }

    pub(crate) fn print_or_drop(&self, line: String) {
        if self.lines.try_send(line).is_err() {
            self.dropped.fetch_add(1, Relaxed);
        }
    }
}

pub(crate) fn complain(message: impl Display) {
    // There is nowhere else to say that standard error has gone.
    let _ = writeln!(io::stderr(), "{message}");
}
