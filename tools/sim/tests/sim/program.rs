//! Running the `m2000-sim` program, in a folder of the test's own.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{fs, thread};

pub(crate) fn folder(test: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("sim")
        .join(test);
    if path.exists() {
        fs::remove_dir_all(&path).unwrap();
    }
    fs::create_dir_all(&path).unwrap();
    path
}

pub(crate) fn program(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_m2000-sim"));
    command
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

/// Its exit code, standard output and standard error.
pub(crate) fn finish(folder: &Path, arguments: &str, input: &str) -> (i32, String, String) {
    let mut child = program(folder, arguments).spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_owned());
    thread::spawn(move || stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

/// A running `serve`, which is killed when this is dropped. Its output is read only on demand.
pub(crate) struct Server {
    pub(crate) child: Child,
    output: BufReader<ChildStdout>,
    banner: Vec<String>,
}

impl Server {
    pub(crate) fn start(folder: &Path, arguments: &str) -> Self {
        Self::of(&mut program(folder, arguments))
    }

    pub(crate) fn of(command: &mut Command) -> Self {
        let mut child = command.spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let mut server = Self {
            child,
            output,
            banner: Vec::new(),
        };
        while !server
            .banner
            .last()
            .is_some_and(|line| line.starts_with("ready:"))
        {
            let line = server.line();
            server.banner.push(line);
        }
        server
    }

    /// What follows `key: ` in the banner.
    pub(crate) fn announced(&self, key: &str) -> &str {
        self.all_announced(key).next().unwrap()
    }

    pub(crate) fn all_announced(&self, key: &str) -> impl Iterator<Item = &str> {
        (self.banner.iter()).filter_map(move |line| line.strip_prefix(key)?.strip_prefix(": "))
    }

    pub(crate) fn line(&mut self) -> String {
        let mut line = String::new();
        assert_ne!(
            self.output.read_line(&mut line).unwrap(),
            0,
            "the simulator has ended"
        );
        line.trim_end().to_owned()
    }

    /// Types `lines`, the last of them a `get`, and gives its answer.
    pub(crate) fn ask(&mut self, lines: &str) -> String {
        writeln!(self.child.stdin.as_ref().unwrap(), "{lines}").unwrap();
        let is_traffic = |line: &String| line.contains("  ");
        std::iter::repeat_with(|| self.line())
            .find(|line| !is_traffic(line))
            .unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

/// Polls until `condition` holds, for half a minute at most.
#[track_caller]
pub(crate) fn eventually(mut condition: impl FnMut() -> bool) {
    for _ in 0..1500 {
        if condition() {
            return;
        }
        thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("it never happened");
}
