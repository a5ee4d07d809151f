//! Finds a Rust toolchain that can build for Cortex-M0.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

pub(crate) const TARGET: &str = "thumbv6m-none-eabi";

const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_LINKER: &str = "arm-none-eabi-ld";

/// Set to `rustup` or `debian` to try that toolchain alone.
const CHOICE: &str = "M2000_TOOLCHAIN";

/// The root of the repository.
pub(crate) fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.ancestors().nth(2).unwrap_or(xtask)
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The crate or workspace, such as examples/firmware
    directory: PathBuf,
    /// Such as build or clippy, and its arguments
    #[arg(required = true, allow_hyphen_values = true, trailing_var_arg = true)]
    command: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<(), String> {
    let (subcommand, arguments) = args.command.split_first().ok_or("no command")?;
    let mut cargo = Toolchain::find()?.cargo(subcommand, &args.directory);
    match cargo.args(arguments).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(_) => Err(format!("cargo {subcommand} failed")),
        Err(cause) => Err(format!(
            "cannot run cargo in {}: {cause}",
            args.directory.display()
        )),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Toolchain {
    /// The one in use, with the target's `core` installed.
    Rustup,
    /// Debian's, which builds `core` from source.
    Debian,
}

impl Toolchain {
    pub(crate) fn find() -> Result<Self, String> {
        let candidates: &[Self] = match env::var(CHOICE).unwrap_or_default().as_str() {
            "" => &[Self::Rustup, Self::Debian],
            "rustup" => &[Self::Rustup],
            "debian" => &[Self::Debian],
            other => return Err(format!("{CHOICE} is {other:?}; it takes rustup or debian")),
        };
        let found = candidates.iter().copied().find(|it| it.is_installed());
        found.ok_or_else(|| {
            format!(
                "found no toolchain for {TARGET}. With rustup, run\n\n    \
                 rustup target add {TARGET}\n\nor on Debian\n\n    \
                 apt install rustc-web rust-web-src cargo-web gcc-arm-none-eabi"
            )
        })
    }

    fn is_installed(self) -> bool {
        match self {
            Self::Rustup => {
                let arguments = ["--print", "target-libdir", "--target", TARGET];
                printed_path(program("RUSTC", "rustc"), &arguments).is_some_and(|it| it.is_dir())
            }
            Self::Debian => {
                printed_path(DEBIAN_RUSTC.into(), &["--print", "sysroot"])
                    .is_some_and(|it| it.join("lib/rustlib/src/rust/library/core").is_dir())
                    && Path::new(DEBIAN_CARGO).is_file()
                    && Command::new(DEBIAN_LINKER)
                        .arg("--version")
                        .output()
                        .is_ok()
            }
        }
    }

    /// `cargo SUBCOMMAND --release` for [`TARGET`], to be run in `workspace`.
    ///
    /// What it builds goes to [`output_dir`].
    pub(crate) fn cargo(self, subcommand: &str, workspace: &Path) -> Command {
        let mut cargo = Command::new(match self {
            Self::Rustup => program("CARGO", "cargo"),
            Self::Debian => DEBIAN_CARGO.into(),
        });
        cargo
            .current_dir(workspace)
            .args([subcommand, "--release", "--target", TARGET, "--target-dir"])
            .arg(build_dir())
            // These would replace the flags in the workspace's `.cargo/config.toml`.
            .env_remove("RUSTFLAGS")
            .env_remove("CARGO_ENCODED_RUSTFLAGS");
        if self == Self::Debian {
            // Debian's `cargo-clippy` must come before rustup's.
            let mut path = OsString::from("/usr/bin:");
            path.push(env::var_os("PATH").unwrap_or_default());
            cargo
                .arg("-Zbuild-std=core")
                .env("PATH", path)
                .env("RUSTC", DEBIAN_RUSTC)
                .env("RUSTC_BOOTSTRAP", "1")
                .env("CARGO_TARGET_THUMBV6M_NONE_EABI_LINKER", DEBIAN_LINKER);
        }
        cargo
    }
}

fn build_dir() -> PathBuf {
    root().join("target/firmware/build")
}

/// Where [`Toolchain::cargo`] leaves its images.
pub(crate) fn output_dir() -> PathBuf {
    build_dir().join(TARGET).join("release")
}

fn program(variable: &str, default: &str) -> OsString {
    env::var_os(variable).unwrap_or_else(|| default.into())
}

fn printed_path(program: OsString, arguments: &[&str]) -> Option<PathBuf> {
    let output = Command::new(program).args(arguments).output().ok()?;
    let text = String::from_utf8(output.stdout).ok()?;
    output.status.success().then(|| text.trim_end().into())
}
