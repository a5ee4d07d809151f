//! What a command has of the world. All its output goes through here, so that no name, unit or reply
//! can steer the terminal.

use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};

use m2000_master::Port;
use m2000_master::text::printable;

use crate::failure::{Failure, Result, Status};

pub(crate) struct Console {
    out: Box<dyn Write>,
    notes: Box<dyn Write>,
    /// Whether a person sees the notes as they come, so that a progress bar is of use.
    pub(crate) is_watched: bool,
    /// Stands in for the port that the command line names.
    pub(crate) port: Option<Box<dyn Port>>,
    failure: Option<io::Error>,
}

impl Console {
    pub(crate) fn new(out: impl Write + 'static, notes: impl Write + 'static) -> Self {
        Self {
            out: Box::new(out),
            notes: Box::new(notes),
            is_watched: false,
            port: None,
            failure: None,
        }
    }

    pub(crate) fn of_process() -> Self {
        Self {
            is_watched: io::stderr().is_terminal(),
            ..Self::new(io::stdout(), io::stderr())
        }
    }

    /// One line of the result. A failure to print must not stop a restore halfway, so it is kept
    /// for [`finish`](Self::finish).
    pub(crate) fn print(&mut self, line: impl Display) {
        if self.failure.is_none() {
            self.failure = writeln!(self.out, "{}", printable(&line.to_string())).err();
        }
    }

    /// One line about the work, on standard error.
    pub(crate) fn note(&mut self, line: impl Display) {
        // There is nowhere left to complain.
        let _ = writeln!(self.notes, "{}", printable(&line.to_string()));
    }

    /// Whether nothing more can be printed.
    pub(crate) fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    /// A reader that has had enough, as `head` does, is no error.
    pub(crate) fn finish(&mut self) -> Result<()> {
        match self.failure.take() {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::new(
                Status::Failed,
                format_args!("standard output: {error}"),
            )),
            _ => Ok(()),
        }
    }
}

/// `text` as a string of JSON or TOML, in which [`Console::print`] finds nothing to spell out.
pub(crate) fn string_literal(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        let alone = character.to_string();
        match character {
            '"' | '\\' => literal.extend(['\\', character]),
            _ if printable(&alone) != alone => {
                literal += &format!("\\u{:04x}", u32::from(character))
            }
            _ => literal.push(character),
        }
    }
    literal + "\""
}
