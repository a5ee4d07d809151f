//! `m2000 panel`

use std::net::{Ipv4Addr, TcpListener};

use m2000_master::{Address, Error};
use m2000_sim::devices;
use m2000_sim::panel::{RealModule, show_real_modules};

use crate::console::Console;
use crate::failure::{Failure, Result};
use crate::link;
use crate::target::{self, Target};

const USUAL_PORT: u16 = 8080;
/// As many as a line has addresses.
const MOST_MODULES: usize = 247;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[arg(value_name = "DEVICE[@ADDRESS]", required = true, num_args = 1..=MOST_MODULES, help = target::HELP)]
    devices: Vec<String>,
    /// Where to serve the page; on loopback unless HOST is given [default: 8080, or else a free port]
    #[arg(long, value_name = "[HOST:]PORT")]
    listen: Option<String>,
    #[command(flatten)]
    link: link::Options,
}

pub(super) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let link = &args.link;
    let mut modules: Vec<RealModule> = Vec::new();
    for text in &args.devices {
        let module = find(text, link)?;
        if modules.iter().any(|other| other.address == module.address) {
            return Err(Failure::input(format_args!(
                "two modules have the address {}: give each its own, as DEVICE@ADDRESS",
                module.address
            )));
        }
        modules.push(module);
    }
    let factory = modules[0].device.factory_setup();
    let master = link.open(factory, console)?;
    let reopen = || {
        let opened = link.open(factory, &mut Console::of_process());
        opened.map_err(|failure| Error::Port(std::io::Error::other(failure.message)))
    };
    let way = match (&link.port, link.tcp.as_ref().or(link.rtu_tcp.as_ref())) {
        (_, Some(place)) if link.is_modbus_tcp() => ("Modbus TCP", &**place),
        (_, Some(place)) => ("Serial server", &**place),
        (path, None) => ("Serial port", path.as_deref().unwrap_or_default()),
    };
    let place = args.listen.clone().unwrap_or_else(usual_or_any);
    let ready = |url: &str| {
        console.print(format_args!("panel: {url}"));
        console.note("Open that in a browser. Ctrl-C stops.");
    };
    show_real_modules(&place, way, &modules, master, reopen, ready).map_err(Failure::input)
}

fn find(text: &str, link: &link::Options) -> Result<RealModule> {
    let Target { device, address } = Target::find(text, link)?;
    let Address::Unit(address) = address else {
        return Err(Failure::input("the panel needs each module's address"));
    };
    let (name, _) = target::split(text)?;
    let model = (devices::all().into_iter()).find(|model| model.name().eq_ignore_ascii_case(name));
    Ok(RealModule {
        line: link.line.is_none().then(|| device.factory_setup().line),
        device,
        address,
        model,
    })
}

/// A port that the user did not choose must not stop the start because it is taken.
fn usual_or_any() -> String {
    let is_free = TcpListener::bind((Ipv4Addr::LOCALHOST, USUAL_PORT)).is_ok();
    if is_free { USUAL_PORT } else { 0 }.to_string()
}
