//! The `m2000-update` command.

mod cli;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, value_parser};
use m2000_core::update::protocol::ADDRESS;

use crate::cli::meter::Meter;
use crate::cli::{files, link, sign};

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
    Sign(sign::Args),
    /// Send an image to the module that is waiting for one; run it again to resume
    Send {
        /// A signed image
        image: PathBuf,
        /// The address at which the module waits, if its firmware has chosen its own
        #[arg(long, default_value_t = ADDRESS, value_parser = value_parser!(u8).range(1..))]
        address: u8,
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
        Command::Sign(args) => sign::run(&args)?,
        Command::Send {
            image,
            address,
            link,
        } => {
            let image = files::read_public(&image)?;
            let mut master = link.open().map_err(|cause| cause.to_string())?;
            eprintln!("looking for a module at address {address}");
            let mut meter = Meter::default();
            let sent = m2000_update::send_with(&mut master, address, &image, |progress| {
                meter.show(progress)
            });
            meter.end_line();
            sent.map_err(|cause| cause.to_string())?;
            println!("accepted: the module restarts with the image");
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
