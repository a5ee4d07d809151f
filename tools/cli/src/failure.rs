//! Why a command failed, and the exit status that says so.

use std::fmt::Display;

use m2000_master::Error;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    /// The module refused, or a check or an expectation was not met.
    Failed = 1,
    /// The command line or a file. It is clap's status too.
    NotUnderstood = 2,
    NoPort = 3,
    BusyPort = 4,
    Silence = 5,
    Damaged = 6,
    Collision = 7,
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    pub(crate) message: String,
    /// Further lines.
    pub(crate) advice: Vec<String>,
}

impl Failure {
    pub(crate) fn new(status: Status, message: impl Display) -> Self {
        Self {
            status,
            message: message.to_string(),
            advice: Vec::new(),
        }
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(Status::NotUnderstood, message)
    }

    pub(crate) fn advising(mut self, line: impl Display) -> Self {
        self.advice.push(line.to_string());
        self
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Input(_) => Status::NotUnderstood,
            Error::NoPort(_) | Error::Denied(_) | Error::Unreachable(..) | Error::Port(_) => {
                Status::NoPort
            }
            Error::Busy(_) => Status::BusyPort,
            Error::Silence(_) => Status::Silence,
            Error::Damaged(..) | Error::Unfitting(..) => Status::Damaged,
            Error::Collision(_) => Status::Collision,
            _ => Status::Failed,
        };
        Self::new(status, error)
    }
}

/// `1 setting`, `2 settings`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
