//! `serve`: modules in real time, for masters outside this process.
//!
//! One thread owns the [`Live`] simulation. Every way in (the serial line, each TCP client, UDP, the
//! console) is a thread that works on it through a [`Handle`], so none can hold up another.

mod banner;
mod bursts;
mod console;
mod options;
mod port;
#[cfg(unix)]
mod pty;
mod serial;
mod tcp;
mod tries;
mod udp;

use std::any::Any;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::net::{TcpListener, UdpSocket};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;

use signal_hook::consts::{SIGINT, SIGTERM};

pub(crate) use self::options::Options;
use self::serial::Line;
use self::tries::Serial;
use super::entrances::{Entrances, listen};
use super::live::{Handle, Live, StateDir};
use super::panel::{self, Panel};
use super::printer::{Printer, complain};
use crate::error::{Error, Result, bail};
use crate::kit::scenario::words::{assignment, device_name};
use crate::world::{Bus, Model, Node, Protocol};

/// The most modules on one bus.
const MOST_MODULES: usize = 256;

/// Serves until a signal or a fatal error.
pub(crate) fn serve(models: &[Model], options: &Options) -> Result<()> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone()).map_err(Error::new)?;
    }
    let mut state = options.state.as_deref().map(StateDir::open).transpose()?;
    let bus = assemble(models, options, state.as_ref())?;
    let has_modbus = bus.nodes().iter().any(|node| node.model().serves_tcp);
    let options = &options.clone().with_a_way_in(has_modbus);
    for (option, place) in [("--tcp", &options.tcp), ("--udp", &options.udp)] {
        if place.is_some() && !has_modbus {
            bail!("{option} needs a Modbus device");
        }
    }
    let on_tcp = |option, place: &Option<String>| {
        let bind = |place: &str| listen(option, place, |at| TcpListener::bind(at));
        place.as_deref().map(bind).transpose()
    };
    let (tcp, rtu_tcp) = (
        on_tcp("--tcp", &options.tcp)?,
        on_tcp("--rtu-tcp", &options.rtu_tcp)?,
    );
    let on_udp = |place| listen("--udp", place, |at| UdpSocket::bind(at));
    let udp = options.udp.as_deref().map(on_udp).transpose()?;
    let open_panel = |place| Panel::open("--panel", place);
    let panel = options.panel.as_deref().map(open_panel).transpose()?;
    let (line, _link) = open_line(options, &bus)?;
    if let Some(state) = &mut state {
        state.save(&bus)?;
    }

    let printer = Printer::start();
    let address = |listener: &Option<TcpListener>| listener.as_ref()?.local_addr().ok();
    let serial = line.as_ref().map(|line| match options.port {
        Some(_) => Serial::Cable,
        None => Serial::Pty(line.name()),
    });
    let entrances = Entrances {
        port: line.as_ref().map(|line| line.name().to_owned()),
        tcp: address(&tcp),
        udp: udp.as_ref().and_then(|socket| socket.local_addr().ok()),
        rtu_tcp: address(&rtu_tcp),
        tries: tries::commands(&bus, serial, address(&tcp)),
    };
    printer.print(banner::banner(
        &bus,
        &entrances,
        panel.as_ref().map(Panel::url),
    ));
    let (live, handle) = Live::new(bus, state, printer.clone());
    if let Some(panel) = panel {
        panel.start(panel::layout(&live.bus, &entrances), handle.clone());
    }
    spawn(&handle, move |handle| console::obey(handle, &printer));
    if let Some(line) = line {
        spawn(&handle, move |handle| serial::attend(line, handle));
    }
    if let Some(listener) = tcp {
        spawn(&handle, move |handle| {
            tcp::accept(&listener, handle, tcp::modbus)
        });
    }
    if let Some(listener) = rtu_tcp {
        spawn(&handle, move |handle| {
            tcp::accept(&listener, handle, tcp::tunnel)
        });
    }
    if let Some(socket) = udp {
        spawn(&handle, move |handle| udp::attend(&socket, handle));
    }
    live.run(&stop)
}

fn spawn(handle: &Handle, work: impl FnOnce(&Handle) + Send + 'static) {
    let handle = handle.clone();
    thread::spawn(move || work(&handle));
}

fn assemble(models: &[Model], options: &Options, state: Option<&StateDir>) -> Result<Bus> {
    let default = models.iter().take(usize::from(options.devices.is_empty()));
    let names = options
        .devices
        .iter()
        .map(String::as_str)
        .chain(default.map(Model::name));
    if !(1..=MOST_MODULES).contains(&names.clone().count()) {
        bail!("a bus takes 1 to {MOST_MODULES} modules");
    }
    let mut bus = Bus::new();
    let key = options.public_key.as_deref().map(read_key).transpose()?;
    for name in names {
        let (name, address) = device_name(name)?;
        let index = bus.nodes().len();
        bus.add_maybe_at(Model::find(models, name)?, address)?;
        bus[index].name = unused_name(bus[index].name(), &bus.nodes()[..index]);
        let node = &mut bus[index];
        node.set_public_key(key.unwrap_or_default());
        state.map_or(Ok(()), |state| state.restore(node))?;
    }
    for setting in &options.set {
        let set = assignment(setting).and_then(|(pin, value)| console::set(&mut bus, pin, value));
        set.map_err(|error| error.at("--set"))?;
    }
    bus.start();
    shared_address_warnings(bus.nodes())
        .into_iter()
        .for_each(complain);
    Ok(bus)
}

fn read_key(path: &Path) -> Result<[u8; 32]> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(33).read_to_end(&mut bytes));
    let not_a_key = |_| Error::new("this is not a .pub file from `m2000-update keygen`");
    let key = read
        .map_err(Error::new)
        .and_then(|_| bytes.try_into().map_err(not_a_key));
    key.map_err(|error| error.at(format_args!("--public-key {}", path.display())))
}

/// `name`, or `name#2` and so on if one of `nodes` has it. The console, the panel and the state
/// files know a module by its name.
fn unused_name(name: &str, nodes: &[Node]) -> String {
    let is_twin = |node: &&Node| node.name().split('#').next() == Some(name);
    match nodes.iter().filter(is_twin).count() {
        0 => name.into(),
        twins => format!("{name}#{}", twins + 1),
    }
}

/// One for each address that several modules have.
fn shared_address_warnings(nodes: &[Node]) -> Vec<String> {
    let mut places: BTreeMap<_, Vec<&Node>> = BTreeMap::new();
    for node in nodes {
        if let Some(station) = node.station() {
            let is_dcon = matches!(station.protocol, Protocol::Dcon { .. });
            places
                .entry((station.address, is_dcon))
                .or_default()
                .push(node);
        }
    }
    places.retain(|_, sharing| sharing.len() > 1);
    let warning = |((address, _), sharing): ((u8, bool), Vec<&Node>)| {
        let names = match sharing[..] {
            [first, second] => format!("{} and {}", first.name(), second.name()),
            _ => format!("{} and {} others", sharing[0].name(), sharing.len() - 1),
        };
        let is_fast = |node: &&Node| node.station().is_some_and(|it| it.serial_number.is_some());
        let advice = if sharing.iter().all(is_fast) {
            "reach them by serial number, as `m2000 scan` does, or give"
        } else {
            "give"
        };
        format!(
            "warning: {names} have the same address, {address}, so their replies will collide: \
             {advice} each its own, as DEVICE@ADDRESS"
        )
    };
    places.into_iter().map(warning).collect()
}

/// The serial line, if there is to be one, and what must live for as long as it is served.
type OpenLine = (Option<Box<dyn Line>>, Option<Box<dyn Any>>);

fn open_line(options: &Options, bus: &Bus) -> Result<OpenLine> {
    if let Some(path) = &options.port {
        return Ok((
            Some(Box::new(port::Port::open(path, options.echo, bus)?)),
            None,
        ));
    }
    #[cfg(unix)]
    if options.has_pty() {
        let (pty, link) = pty::Pty::open(options.link.as_deref(), options.strict_line)?;
        return Ok((Some(Box::new(pty)), Some(Box::new(link))));
    }
    if options.link.is_some() {
        bail!("--link: this system has no pseudo-terminals");
    }
    Ok((None, None))
}
