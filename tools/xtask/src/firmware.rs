//! `cargo xtask firmware`: builds the examples.

use std::fs;
use std::path::PathBuf;

use crate::toolchain::{self, Toolchain};

const EXAMPLES: &str = "examples/firmware";

/// An image, built from a package.
pub(crate) struct Firmware {
    pub(crate) name: &'static str,
    package: &'static str,
    /// Where cargo is run.
    folder: &'static str,
    /// For a QEMU build: the options with which `mbpoll` reads something from it.
    pub(crate) mbpoll: Option<&'static str>,
}

impl Firmware {
    const fn for_qemu(name: &'static str, mbpoll: &'static str) -> Self {
        Self {
            name,
            package: name,
            folder: EXAMPLES,
            mbpoll: Some(mbpoll),
        }
    }

    const fn for_hardware(name: &'static str, package: &'static str) -> Self {
        Self {
            name,
            package,
            folder: EXAMPLES,
            mbpoll: None,
        }
    }
}

pub(crate) const RELAY_6: Firmware = Firmware {
    folder: "examples/relay-6/firmware/stm32g030",
    ..Firmware::for_hardware("relay-6-stm32g030", "relay-6-stm32g030")
};

pub(crate) const ALL: &[Firmware] = &[
    Firmware::for_qemu("minimal", "-a 1 -t 4 -r 0"),
    Firmware::for_qemu("m2000-4da", "-a 16 -t 3 -r 8194"),
    Firmware::for_qemu("bvd-8", "-a 1 -t 0 -r 0 -c 8"),
    Firmware::for_qemu("s100-ui4", "-a 3 -t 3 -r 30019 -c 4"),
    Firmware::for_qemu("pre-8ai", "-a 1 -t 4 -r 20 -c 3"),
    Firmware::for_qemu("pre-4ao", "-a 1 -t 4 -r 20 -c 3"),
    Firmware::for_hardware("minimal-microbit", "minimal"),
    Firmware::for_hardware("m2000-4da-microbit", "m2000-4da"),
    Firmware::for_hardware("stm32-embassy", "stm32-embassy"),
    Firmware::for_hardware("rp2040-interrupts", "rp2040-interrupts"),
    RELAY_6,
];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Which to build [default: all]
    #[arg(value_name = "NAME", value_parser = ALL.iter().map(|it| it.name).collect::<Vec<_>>())]
    names: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<(), String> {
    let toolchain = Toolchain::find()?;
    for firmware in ALL {
        if args.names.is_empty() || args.names.iter().any(|name| name == firmware.name) {
            println!("{}", firmware.build(toolchain)?.display());
        }
    }
    Ok(())
}

impl Firmware {
    /// Gives the path of the ELF file.
    pub(crate) fn build(&self, toolchain: Toolchain) -> Result<PathBuf, String> {
        self.build_with(toolchain, None)
    }

    /// The same with a feature of the micro:bit's, which is added to the file's name.
    pub(crate) fn build_with(
        &self,
        toolchain: Toolchain,
        feature: Option<&str>,
    ) -> Result<PathBuf, String> {
        let mut cargo = toolchain.cargo("build", &toolchain::root().join(self.folder));
        cargo.args(["--package", self.package]);
        if self.mbpoll.is_some() {
            cargo.args(["--features", "qemu"]);
        }
        let mut name = self.name.to_string();
        if let Some(feature) = feature {
            cargo.args(["--features", &format!("microbit/{feature}")]);
            name = format!("{name}-{feature}");
        }
        let status = cargo
            .status()
            .map_err(|cause| format!("cannot run cargo: {cause}"))?;
        if !status.success() {
            return Err(format!("{} did not build", self.name));
        }
        let image = toolchain::root().join(format!("target/firmware/{name}.elf"));
        fs::copy(toolchain::output_dir().join(self.package), &image)
            .map_err(|cause| format!("cannot write {}: {cause}", image.display()))?;
        Ok(image)
    }
}
