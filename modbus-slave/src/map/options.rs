//! What a [`Description`] tells tools about how to treat its value.

use core::fmt::{self, Display};

use super::describe::Description;
use super::lookup::{Extras, Flags};
use super::ways::BusRole;
use crate::Access;

impl Description {
    /// Whether reading it [changes it](super::Statement::clears_when_read).
    pub fn clears_when_read(&self) -> bool {
        self.ways.clears_when_read || self.has(Flags::AFTER_READ_HOOK)
    }

    /// Whether a read first brings it up to date, so that [`peek`](Self::peek) may give an old value.
    pub fn is_taken_on_read(&self) -> bool {
        self.has(Flags::BEFORE_READ_HOOK)
    }

    /// The [`key`](super::Statement::key) that it takes.
    pub fn key(&self) -> Option<u16> {
        self.ways.key
    }

    /// Whether a write to it [needs the key](super::Statement::needs_key).
    pub fn needs_key(&self) -> bool {
        self.ways.needs_key && self.allows(Access::Write)
    }

    /// The name of the value that [locks it](super::Statement::locked_by) while that is not 0.
    pub fn lock(&self) -> Option<impl Display + use<>> {
        let (path, (depth, field)) = (self.path, self.lock?);
        Some(fmt::from_fn(move |out| {
            path.write_first(depth, out)?;
            write!(
                out,
                "{}{}",
                if depth == 0 { "" } else { "." },
                field.trim_start_matches("r#")
            )
        }))
    }

    /// The code with which it [restarts](super::Statement::restarts_with) the module.
    pub fn restart_code(&self) -> Option<u16> {
        self.ways.restart
    }

    /// Whether a new value [acts only from the next start](super::Statement::after_restart).
    pub fn acts_after_restart(&self) -> bool {
        self.ways.after_restart && self.is_kept()
    }

    /// Which part of reaching the module it decides.
    pub fn bus_role(&self) -> Option<BusRole> {
        self.ways.bus_role
    }

    /// Whether its default [tells what the module is](super::Statement::identifies).
    pub fn identifies(&self) -> bool {
        self.ways.identifies
    }

    /// The number that stands for [no value](super::Statement::no_value), and the word for it.
    pub fn no_value(&self) -> Option<(i64, &'static str)> {
        self.ways.no_value
    }

    /// Whether a backup holds it: a master can read and write it, and it is kept, but is neither
    /// [`retained`](super::Statement::retained) nor [`no_backup`](super::Statement::no_backup).
    pub fn is_setting(&self) -> bool {
        let is_left_out = self.ways.no_backup || self.extras.contains(Extras::RETAINED);
        self.is_kept() && self.allows(Access::Read) && self.allows(Access::Write) && !is_left_out
    }

    /// The entries of the `options` column of an [`export`](super::export).
    pub fn options(&self) -> impl Iterator<Item = impl Display + use<>> + use<> {
        let (this, extras, role) = (*self, self.extras, self.bus_role());
        let options = [
            (extras.intersects(Extras::GUARD), "guard"),
            (extras.intersects(Extras::INVARIANT), "invariant"),
            (extras.intersects(Extras::SPARED), "spared"),
            (extras.intersects(Extras::RETAINED), "retained"),
            (extras.intersects(Extras::REVISION), "revision"),
            (self.has_events(), "events"),
            (self.clears_when_read(), "clears when read"),
            (self.is_taken_on_read(), "taken on read"),
            (self.key().is_some(), "key"),
            (self.needs_key(), "needs key"),
            (self.lock.is_some(), "locked by"),
            (self.restart_code().is_some(), "restarts with"),
            (self.acts_after_restart(), "after restart"),
            (role == Some(BusRole::Address), "bus address"),
            (role == Some(BusRole::Line), "bus line"),
            (role == Some(BusRole::EndCharacter), "bus end character"),
            (self.identifies(), "identifies"),
            (self.ways.no_backup && self.is_kept(), "no backup"),
            (self.no_value().is_some(), "no value"),
            (self.zeros_after != 0, "zeros after"),
        ];
        let applying = options.into_iter().filter(|(applies, _)| *applies);
        applying.map(move |(_, option)| fmt::from_fn(move |out| this.write_option(option, out)))
    }

    fn write_option(&self, option: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(option)?;
        match (option, self.lock(), self.no_value()) {
            ("revision", ..) => write!(out, " {}", self.revision()),
            ("key", ..) => write!(out, " {}", self.key().unwrap_or(0)),
            ("locked by", Some(lock), _) => write!(out, " {lock}"),
            ("restarts with", ..) => write!(out, " {}", self.restart_code().unwrap_or(0)),
            ("no value", _, Some((number, word))) => write!(out, " {number}={word}"),
            ("zeros after", ..) => write!(out, " {}", self.zeros_after),
            _ => Ok(()),
        }
    }
}
