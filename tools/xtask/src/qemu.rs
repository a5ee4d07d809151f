//! `cargo xtask qemu`: runs an example on QEMU's micro:bit.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

use crate::firmware;
use crate::toolchain::Toolchain;

const QEMU: &str = "qemu-system-arm";

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Which to run
    #[arg(value_parser = names())]
    name: String,
    /// Further arguments for QEMU, such as `-s` for a debugger
    #[arg(last = true)]
    qemu: Vec<OsString>,
}

fn names() -> Vec<&'static str> {
    let for_qemu = firmware::ALL.iter().filter(|it| it.mbpoll.is_some());
    for_qemu.map(|it| it.name).collect()
}

pub(crate) fn run(args: &Args) -> Result<(), String> {
    let firmware = firmware::ALL.iter().find(|it| it.name == args.name);
    let firmware = firmware.ok_or("no such firmware")?;
    let mut qemu = command()?;
    let image = firmware.build(Toolchain::find()?)?;
    qemu.arg("-kernel").arg(image).args(&args.qemu);
    become_qemu(qemu, |port| {
        let (port, options) = (port.display(), firmware.mbpoll.unwrap_or_default());
        println!("{} is listening on {port}", firmware.name);
        println!("try: mbpoll -m rtu -b 9600 -P none -0 -1 {options} {port}");
    })
}

/// QEMU as a micro:bit, still without an image or a serial port.
pub(crate) fn command() -> Result<Command, String> {
    Command::new(QEMU)
        .arg("--version")
        .output()
        .map_err(|cause| {
            format!("cannot run {QEMU}: {cause}. On Debian, run\n\n    apt install {QEMU}")
        })?;
    let mut qemu = Command::new(QEMU);
    qemu.args(["-M", "microbit", "-display", "none", "-monitor", "none"])
        // An instruction takes 64 ns, about as on the 16 MHz chip.
        .args(["-icount", "shift=6"]);
    Ok(qemu)
}

/// Replaces this process, so that whatever ends it ends QEMU.
#[cfg(unix)]
fn become_qemu(mut qemu: Command, announce: impl FnOnce(&Path)) -> Result<(), String> {
    use std::os::unix::process::CommandExt;

    let (_ends, path) = attach_pty(&mut qemu)?;
    announce(&path);
    Err(format!("cannot run {QEMU}: {}", qemu.exec()))
}

/// Puts the UART on a pseudo-terminal. Gives both ends, to be held until QEMU runs, and its path.
#[cfg(unix)]
pub(crate) fn attach_pty(
    qemu: &mut Command,
) -> Result<([std::os::fd::OwnedFd; 2], std::path::PathBuf), String> {
    use std::os::fd::AsRawFd;
    use std::os::unix::ffi::OsStringExt;

    use rustix::fs::{Mode, OFlags};
    use rustix::{pty, termios};

    // QEMU's own pseudo-terminal notices each new master only after a second. It inherits both
    // ends of this one, which therefore never hangs up.
    let open = || -> rustix::io::Result<_> {
        let near = pty::openpt(pty::OpenptFlags::RDWR | pty::OpenptFlags::NOCTTY)?;
        pty::grantpt(&near)?;
        pty::unlockpt(&near)?;
        let name = pty::ptsname(&near, Vec::new())?;
        let far = rustix::fs::open(&name, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
        let mut settings = termios::tcgetattr(&far)?;
        settings.make_raw();
        termios::tcsetattr(&far, termios::OptionalActions::Now, &settings)?;
        Ok((near, far, name))
    };
    let (near, far, name) =
        open().map_err(|cause| format!("cannot open a pseudo-terminal: {cause}"))?;
    qemu.args(["-add-fd", &format!("fd={},set=1", near.as_raw_fd())])
        .args(["-chardev", "serial,id=bus,path=/dev/fdset/1"])
        .args(["-serial", "chardev:bus"]);
    Ok(([near, far], OsString::from_vec(name.into_bytes()).into()))
}

#[cfg(not(unix))]
fn become_qemu(_: Command, _: impl FnOnce(&Path)) -> Result<(), String> {
    Err("this needs a pseudo-terminal, which only Unix has".into())
}
