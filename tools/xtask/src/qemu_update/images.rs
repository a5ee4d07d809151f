//! A fresh key, the bootloaders that trust it, and their images.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use crate::toolchain::{self, Toolchain};

/// Where the bootloader jumps to.
const FIRMWARE_START: u32 = 0x8200;

pub(super) struct Images {
    tool: PathBuf,
    pub(super) bootloader: PathBuf,
    pub(super) first: PathBuf,
    pub(super) second: PathBuf,
    pub(super) altered: PathBuf,
    pub(super) unconfirming: PathBuf,
    pub(super) one_slot_bootloader: PathBuf,
    /// Versions 5, 6 and 7 of `updatable`.
    pub(super) small: [PathBuf; 3],
}

impl Images {
    pub(super) fn build() -> Result<Self, String> {
        let toolchain = Toolchain::find()?;
        let folder = toolchain::root().join("target/qemu-update");
        let in_folder = |cause: io::Error| format!("{}: {cause}", folder.display());
        if folder.exists() {
            fs::remove_dir_all(&folder).map_err(in_folder)?;
        }
        fs::create_dir_all(&folder).map_err(in_folder)?;
        let tool = build_tool()?;
        finish(Command::new(&tool).arg("keygen").arg(folder.join("test")))?;

        let cargo = |package: &str, features: &str| {
            let mut cargo = toolchain.cargo("rustc", &toolchain::root().join("examples/firmware"));
            cargo.args(["--package", package, "--features", features]);
            cargo
        };
        let bootloader_with = |features: &str, name: &str| {
            build(cargo("bootloader", features).env("M2000_PUBLIC_KEY", folder.join("test.pub")))?;
            let (built, copy) = (
                toolchain::output_dir().join("bootloader"),
                folder.join(name),
            );
            fs::copy(built, &copy).map(|_| copy).map_err(in_folder)
        };
        let bootloader = bootloader_with("qemu", "bootloader.elf")?;
        let one_slot_bootloader = bootloader_with("qemu,one-slot", "one-slot.elf")?;

        let sign = |package: &str, version: &str| {
            let image = folder.join(format!("{version}.img"));
            let mut sign = Command::new(&tool);
            sign.args(["sign", "--device-type", "62", "--version", version]);
            sign.arg(toolchain::output_dir().join(package));
            sign.arg("--key").arg(folder.join("test.key"));
            finish(sign.arg("--output").arg(&image)).map(|()| image)
        };
        build(&mut cargo("updatable", "qemu"))?;
        let [five, six, seven] = ["5", "6", "7"].map(|version| sign("updatable", version));

        let signed = |version: &str, cargo: &mut Command| {
            build(cargo.env("M2000_FIRMWARE_VERSION", version))?;
            sign("m2000-4da", version)
        };
        let first = signed("100", &mut cargo("m2000-4da", "qemu,bootloader"))?;
        let second = signed("101", &mut cargo("m2000-4da", "qemu,bootloader"))?;
        // In the right place, but without the code that confirms.
        let place = format!("-Clink-arg=--defsym=__image_start={FIRMWARE_START}");
        let unconfirming = signed("102", cargo("m2000-4da", "qemu").args(["--", &place]))?;

        let mut bytes = fs::read(&first).map_err(in_folder)?;
        let middle = bytes.len() / 2;
        bytes[middle] ^= 1;
        let altered = folder.join("altered.img");
        fs::write(&altered, bytes).map_err(in_folder)?;
        Ok(Self {
            tool,
            bootloader,
            first,
            second,
            altered,
            unconfirming,
            one_slot_bootloader,
            small: [five?, six?, seven?],
        })
    }

    /// Runs `m2000-update send` with further `options`.
    pub(super) fn send(&self, image: &Path, port: &Path, options: &[&str]) -> Result<(), String> {
        let mut send = Command::new(&self.tool);
        finish(
            send.arg("send")
                .arg(image)
                .arg("--port")
                .arg(port)
                .args(options),
        )
    }
}

fn build_tool() -> Result<PathBuf, String> {
    let target = toolchain::root().join("target");
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["build", "--bin", "m2000-update", "--target-dir"]);
    build(cargo.arg(&target).current_dir(toolchain::root()))?;
    Ok(target.join("debug/m2000-update"))
}

fn build(cargo: &mut Command) -> Result<(), String> {
    match cargo.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err("a build failed".into()),
        Err(cause) => Err(format!("cannot run cargo: {cause}")),
    }
}

/// Runs a command quietly. If it fails, the error is the last line that it printed.
fn finish(command: &mut Command) -> Result<(), String> {
    let output = command.output();
    let program = Path::new(command.get_program()).display();
    let output = output.map_err(|cause| format!("cannot run {program}: {cause}"))?;
    if output.status.success() {
        return Ok(());
    }
    let messages = String::from_utf8_lossy(&output.stderr);
    let last = messages.lines().last().unwrap_or("it failed");
    Err(last.trim_start_matches("error: ").into())
}
