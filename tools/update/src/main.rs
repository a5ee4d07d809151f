//! The `m2000-update` command.

mod cli;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::cli::meter::Meter;
use crate::cli::{files, link};

/// Signs firmware images and sends them to modules over Modbus RTU
#[derive(Parser)]
#[command(name = "m2000-update", version)]
enum Command {
    /// Make a key pair: NAME.key to sign with, and NAME.pub to build into the bootloader
    Keygen {
        /// Where to put them, without the extension
        name: PathBuf,
    },
    /// Make a signed image
    Sign {
        /// An ELF file, or the plain bytes for flash
        firmware: PathBuf,
        /// The secret key
        #[arg(long, value_name = "NAME.key")]
        key: PathBuf,
        /// The kind of module that may take the image, such as 62 for an M2000-4DA
        #[arg(long, value_name = "NUMBER")]
        device_type: u32,
        /// The firmware's version
        #[arg(long, value_name = "NUMBER")]
        version: u32,
        /// The image to write
        #[arg(long, short, value_name = "IMAGE")]
        output: PathBuf,
    },
    /// Send an image to the module that is waiting for one; run it again to resume
    Send {
        /// A signed image
        image: PathBuf,
        #[command(flatten)]
        link: link::Args,
    },
}

fn run(command: Command) -> Result<(), String> {
    match command {
        Command::Keygen { name } => {
            let (secret, public) = files::create_keys(&name)?;
            println!("{secret:?} signs images: keep it secret, and keep a copy");
            println!("{public:?} goes into the bootloader");
        }
        Command::Sign {
            firmware,
            key,
            device_type,
            version,
            output,
        } => {
            let secret = files::read_secret_key(&key)?;
            let image = m2000_update::sign(
                &files::read_public(&firmware)?,
                &secret,
                device_type,
                version,
            )
            .map_err(|cause| format!("{firmware:?}: {cause}"))?;
            files::write_image(&output, &image)?;
            let len = image.len();
            println!("{output:?}: version {version} for device type {device_type}, {len} bytes");
        }
        Command::Send { image, link } => {
            let image = files::read_public(&image)?;
            let mut master = link.open().map_err(|cause| cause.to_string())?;
            eprintln!("looking for a module at address 127");
            let mut meter = Meter::default();
            let sent =
                m2000_update::send_with(&mut master, &image, |progress| meter.show(progress));
            meter.end_line();
            sent.map_err(|cause| cause.to_string())?;
            println!("accepted: the module installs the image, and keeps it once it has run");
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::FAILURE
        }
    }
}
