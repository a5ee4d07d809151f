//! A pseudo-terminal on which masters come and go.

use std::os::fd::OwnedFd;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io, thread};

use rs485_port::{LineSettings, Parity};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, QueueSelector};

use super::serial::Line;
use crate::error::{Error, Result, bail};

pub(super) struct Pty {
    ours: OwnedFd,
    theirs: PathBuf,
    name: String,
    /// Whether a master has had it open since it was last cleaned.
    used: bool,
    is_strict: bool,
}

impl Pty {
    pub(super) fn open(link: Option<&Path>, is_strict: bool) -> Result<(Self, Option<Link>)> {
        let advice = "no pseudo-terminal (--no-pty serves without one)";
        let mut pty = Self::create().map_err(|error| Error::new(error).at(advice))?;
        pty.is_strict = is_strict;
        let link = link.map(|path| Link::new(path, &pty.theirs)).transpose()?;
        pty.name = link
            .as_ref()
            .map_or(&pty.theirs, |link| &link.path)
            .display()
            .to_string();
        Ok((pty, link))
    }

    fn create() -> io::Result<Self> {
        let ours = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        pty::grantpt(&ours)?;
        pty::unlockpt(&ours)?;
        let theirs = pty::ptsname(&ours, Vec::new())?
            .to_string_lossy()
            .into_owned()
            .into();
        let pty = Self {
            ours,
            theirs,
            name: String::new(),
            used: false,
            is_strict: false,
        };
        pty.clean()?;
        Ok(pty)
    }

    /// Drops the replies that the last master left unread, and the modes that it left behind.
    fn clean(&self) -> io::Result<()> {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK;
        let theirs = rustix::fs::open(&self.theirs, flags, Mode::empty())?;
        // On macOS our end takes this only while the other is open.
        rustix::io::ioctl_fionbio(&self.ours, true)?;
        termios::tcflush(&theirs, QueueSelector::IFlush)?;
        let mut modes = termios::tcgetattr(&theirs)?;
        modes.make_raw();
        termios::tcsetattr(&theirs, OptionalActions::Now, &modes)?;
        self.leave_something_to_change()
    }

    /// A pseudo-terminal drops parity and character size, and glibc fails a `tcsetattr` that
    /// therefore changes nothing. Serial libraries all clear this flag, which has no effect here.
    fn leave_something_to_change(&self) -> io::Result<()> {
        let mut modes = termios::tcgetattr(&self.ours)?;
        if !modes.input_modes.contains(InputModes::IGNBRK) {
            modes.input_modes |= InputModes::IGNBRK;
            termios::tcsetattr(&self.ours, OptionalActions::Now, &modes)?;
        }
        Ok(())
    }

    fn events(&self, timeout: Duration) -> io::Result<PollFlags> {
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        let mut ours = [PollFd::new(&self.ours, PollFlags::IN)];
        match poll(&mut ours, Some(&timeout)) {
            Ok(_) | Err(Errno::INTR) => Ok(ours[0].revents()),
            Err(error) => Err(error.into()),
        }
    }
}

impl Line for Pty {
    fn name(&self) -> &str {
        &self.name
    }

    /// Linux drops a pseudo-terminal's parity bit, so checking parity counts as sending it.
    fn masters_line(&self) -> Option<LineSettings> {
        let modes = termios::tcgetattr(&self.ours)
            .ok()
            .filter(|_| self.is_strict)?;
        let has = |mode| modes.control_modes.contains(mode);
        let parity = if has(ControlModes::PARODD) {
            Parity::Odd
        } else if has(ControlModes::PARENB) || modes.input_modes.contains(InputModes::INPCK) {
            Parity::Even
        } else {
            Parity::None
        };
        Some(LineSettings::new(modes.output_speed()).with_parity(parity))
    }

    fn read(&mut self, timeout: Duration) -> io::Result<Vec<u8>> {
        let is_deserted = self.events(timeout)?.contains(PollFlags::HUP);
        let mut bytes = [0; 1024];
        let count = match rustix::io::read(&self.ours, &mut bytes) {
            // EIO says that no master has it open.
            Err(Errno::AGAIN | Errno::INTR | Errno::IO) => 0,
            count => count?,
        };
        // Neither of these is worth stopping for: a master may hold the terminal exclusively.
        if count > 0 {
            let _ = self.leave_something_to_change();
        } else if is_deserted {
            if std::mem::take(&mut self.used) {
                let _ = self.clean();
            }
            thread::sleep(timeout);
        }
        self.used |= !is_deserted;
        Ok(bytes[..count].to_vec())
    }

    /// As on a wire, what nobody listens to is lost.
    fn write(&mut self, reply: &[u8]) -> io::Result<()> {
        if self.events(Duration::ZERO)?.contains(PollFlags::HUP) {
            return Ok(());
        }
        self.used = true;
        match rustix::io::write(&self.ours, reply) {
            Ok(_) | Err(Errno::AGAIN | Errno::IO) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}

/// A symbolic link to the pseudo-terminal, for as long as this lives.
pub(super) struct Link {
    path: PathBuf,
    target: PathBuf,
}

impl Link {
    fn new(path: &Path, target: &Path) -> Result<Self> {
        let place = path.display();
        let failed = |error| Error::new(error).at(format_args!("--link {place}"));
        match fs::read_link(path) {
            // A simulator that was killed has left it behind.
            Ok(old) if old.parent() == target.parent() || !path.exists() => {
                fs::remove_file(path).map_err(failed)?;
            }
            _ if path.exists() => {
                bail!("--link {place}: it exists, and is not a link to a pseudo-terminal")
            }
            _ => {}
        }
        symlink(target, path).map_err(failed)?;
        Ok(Self {
            path: path.to_owned(),
            target: target.to_owned(),
        })
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        if fs::read_link(&self.path).is_ok_and(|target| target == self.target) {
            // The next start replaces a link that stays.
            let _ = fs::remove_file(&self.path);
        }
    }
}
