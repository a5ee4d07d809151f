//! `m2000-update sign`.

use std::num::ParseIntError;
use std::path::PathBuf;

use m2000_update::{Error, Firmware};

use super::files;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// An ELF file, Intel HEX, or the plain bytes for flash
    firmware: PathBuf,
    /// The secret key
    #[arg(long, value_name = "NAME.key", required_unless_present = "unsigned")]
    key: Option<PathBuf>,
    /// Use no key, for a bootloader that checks no signature
    #[arg(long, conflicts_with = "key")]
    unsigned: bool,
    /// The kind of module that may take the image, such as 62 for an M2000-4DA
    #[arg(long, value_name = "NUMBER")]
    device_type: u32,
    /// The firmware's version
    #[arg(long, value_name = "NUMBER")]
    version: u32,
    /// Where the bootloader starts a firmware, such as 0x8200. One linked for elsewhere is refused
    #[arg(long, value_parser = parse_number)]
    address: Option<u32>,
    /// How far into its slot the firmware lies: 1024 on an STM32H5, H7 or U5
    #[arg(long, value_name = "BYTES", default_value = "512", value_parser = parse_number)]
    offset: u32,
    /// The image to write
    #[arg(long, short, value_name = "IMAGE")]
    output: PathBuf,
}

fn parse_number(text: &str) -> Result<u32, ParseIntError> {
    let text = text.to_lowercase().replace('_', "");
    match text.strip_prefix("0x").or(text.strip_suffix('h')) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    }
}

pub(crate) fn run(args: &Args) -> Result<(), String> {
    let secret = args
        .key
        .as_deref()
        .map(files::read_secret_key)
        .transpose()?;
    let blame = |cause: Error| format!("{:?}: {cause}", args.firmware);
    let firmware = Firmware::read(&files::read_firmware(&args.firmware)?).map_err(blame)?;
    let mut firmware = firmware.with_offset(args.offset).map_err(blame)?;
    if let Some(address) = args.address {
        firmware = firmware.at(address).map_err(blame)?;
    }
    let (device_type, version, output) = (args.device_type, args.version, &args.output);
    let image = match secret {
        Some(secret) => firmware.sign(&secret, device_type, version),
        None => firmware.unsigned(device_type, version),
    };
    let image = image.map_err(blame)?;
    files::write_image(output, &image)?;

    let len = image.len();
    let mut summary =
        format!("{output:?}: version {version} for device type {device_type}, {len} bytes");
    if let Some(address) = firmware.address() {
        summary += &format!(", to run at {address:#010x}");
    }
    if args.unsigned {
        summary += ", unsigned";
    }
    match files::is_standard_output(output) {
        true => eprintln!("{summary}"),
        false => println!("{summary}"),
    }
    Ok(())
}
