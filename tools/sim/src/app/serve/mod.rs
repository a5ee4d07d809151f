//! `serve`: modules in real time, for masters outside this process.
//!
//! One thread owns the [`Live`] simulation. Every way in (the serial line, each TCP client, the
//! console) is a thread that works on it through a [`Handle`], so none can hold up another.

mod banner;
mod bursts;
mod console;
mod live;
mod port;
#[cfg(unix)]
mod pty;
mod serial;
mod state;
mod tcp;
mod tries;

use std::fs::File;
use std::io::Read;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::thread;

use signal_hook::consts::{SIGINT, SIGTERM};

pub(crate) use self::banner::{Entrances, master_line};
pub(crate) use self::live::{Handle, Live};
use self::serial::Line;
use self::state::StateDir;
use crate::app::panel::Panel;
use crate::error::{Error, Result, bail, quoted};
use crate::kit::scenario::words::{assignment, device_name};
use crate::world::{Bus, Model, Node, Protocol};

/// The most modules on one bus.
const MOST_MODULES: usize = 256;

#[derive(Debug, Default, clap::Args)]
pub(crate) struct Options {
    /// The modules, all on one bus [default: the first of `devices`]
    #[arg(value_name = "DEVICE[@ADDRESS]")]
    devices: Vec<String>,
    /// A fixed name for the pseudo-terminal
    #[arg(long, value_name = "PATH")]
    link: Option<PathBuf>,
    /// A real serial port instead of a pseudo-terminal
    #[arg(long, value_name = "PATH", conflicts_with = "link")]
    port: Option<String>,
    /// The adapter on --port hears its own bytes
    #[arg(long, requires = "port")]
    echo: bool,
    /// Serve Modbus TCP too; on loopback unless HOST is given
    #[arg(long, value_name = "[HOST:]PORT")]
    tcp: Option<String>,
    /// Show the front panels in a browser; on loopback unless HOST is given
    #[arg(long, value_name = "[HOST:]PORT")]
    panel: Option<String>,
    /// Keep each module's flash in DIR; otherwise it starts blank
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// An input's first value; MODULE:PIN picks one module of several
    #[arg(long, value_name = "PIN=VALUE")]
    set: Vec<String>,
    /// The key, from `m2000-update keygen`, whose firmware images the bootloaders take
    #[arg(long, value_name = "NAME.pub")]
    public_key: Option<PathBuf>,
}

/// Serves until a signal or a fatal error.
pub(crate) fn serve(models: &[Model], options: &Options) -> Result<()> {
    let stop = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone()).map_err(Error::new)?;
    }
    let mut state = options.state.as_deref().map(StateDir::open).transpose()?;
    let bus = assemble(models, options, state.as_ref())?;
    if options.tcp.is_some() && !bus.nodes().iter().any(|node| node.model().serves_tcp) {
        bail!("--tcp needs a Modbus device");
    }
    let listener = options
        .tcp
        .as_deref()
        .map(|place| listen("--tcp", place))
        .transpose()?;
    let panel = options.panel.as_deref().map(Panel::open).transpose()?;
    let (line, _link) = open_line(options, &bus)?;
    if let Some(state) = &mut state {
        state.save(&bus)?;
    }

    let printer = console::Printer::start();
    let tcp = (listener.as_ref()).and_then(|listener| listener.local_addr().ok());
    let pty = options.port.is_none().then(|| line.name());
    let entrances = Entrances {
        port: line.name().to_owned(),
        tcp,
        tries: tries::commands(&bus, pty, tcp),
    };
    printer.print(banner::banner(
        &bus,
        &entrances,
        panel.as_ref().map(Panel::url),
    ));
    let (live, handle) = Live::new(bus, state, printer.clone());
    if let Some(panel) = panel {
        panel.start(&live.bus, &entrances, &handle);
    }
    spawn(&handle, move |handle| serial::attend(line, handle));
    spawn(&handle, move |handle| console::obey(handle, &printer));
    if let Some(listener) = listener {
        spawn(&handle, move |handle| tcp::accept(&listener, handle));
    }
    live.run(&stop)
}

fn spawn(handle: &Handle, work: impl FnOnce(&Handle) + Send + 'static) {
    let handle = handle.clone();
    thread::spawn(move || work(&handle));
}

/// Listens on `[HOST:]PORT`, the value of `option`.
pub(crate) fn listen(option: &str, place: &str) -> Result<TcpListener> {
    let listener = match place.trim_start_matches(':').parse::<u16>() {
        Ok(port) => TcpListener::bind((Ipv4Addr::LOCALHOST, port)),
        Err(_) if place.contains(':') => TcpListener::bind(place),
        Err(_) => bail!(
            "{option} takes [HOST:]PORT with a port up to 65535, not {}",
            quoted(place)
        ),
    };
    listener
        .map_err(|error| Error::new(error).at(format_args!("{option}: cannot listen on {place}")))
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
    let mut restored = Vec::new();
    let key = options.public_key.as_deref().map(read_key).transpose()?;
    for name in names {
        let (name, address) = device_name(name)?;
        let node = bus.add_maybe_at(Model::find(models, name)?, address)?;
        node.set_public_key(key.unwrap_or_default());
        restored.push(state.map_or(Ok(false), |state| state.restore(node))?);
    }
    for setting in &options.set {
        let set = assignment(setting).and_then(|(pin, value)| console::set(&mut bus, pin, value));
        set.map_err(|error| error.at("--set"))?;
    }
    bus.start();
    check_addresses(bus.nodes(), &restored)?;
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

/// A clash that a master has brought about is the simulation's to show, and no error.
fn check_addresses(nodes: &[Node], restored: &[bool]) -> Result<()> {
    let place = |node: &Node| {
        let station = node.station()?;
        Some((
            matches!(station.protocol, Protocol::Dcon { .. }),
            station.address,
        ))
    };
    for (index, node) in nodes.iter().enumerate() {
        let clashes = |&(other, &was_restored): &(&Node, &bool)| {
            let both_new = !was_restored && !restored[index];
            other.name() == node.name()
                || (both_new && place(node).is_some() && place(other) == place(node))
        };
        if let Some((other, _)) = nodes[..index].iter().zip(restored).find(clashes) {
            let (first, second) = (other.name(), node.name());
            bail!(
                "{first} and {second} have the same address: give each its own, as DEVICE@ADDRESS"
            );
        }
    }
    Ok(())
}

#[cfg(unix)]
fn open_line(options: &Options, bus: &Bus) -> Result<(Box<dyn Line>, Option<pty::Link>)> {
    if let Some(path) = &options.port {
        return Ok((Box::new(port::Port::open(path, options.echo, bus)?), None));
    }
    let (pty, link) = pty::Pty::open(options.link.as_deref())?;
    Ok((Box::new(pty), link))
}

#[cfg(not(unix))]
fn open_line(options: &Options, bus: &Bus) -> Result<(Box<dyn Line>, ())> {
    let Some(path) = &options.port else {
        bail!("this system has no pseudo-terminals: give a serial port with --port");
    };
    Ok((Box::new(port::Port::open(path, options.echo, bus)?), ()))
}
