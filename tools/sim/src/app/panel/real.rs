//! Real modules behind the page, for `m2000 panel`.
//!
//! One thread owns the master and carries out the page's orders in turn. What it learns goes into
//! a [`Record`], so the page stays live while a request waits for its reply.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use m2000_master::{
    Address, Change, Device, Error as BusError, Framing, Master, Module, Setup, Value,
};
use rs485_port::LineSettings;
use serde_json::{Map, Value as Json, json};

use super::orders::{Order, Outcome, value_at, written};
use super::routes::Modules;
use super::server::Panel;
use super::view::{self, Values};
use crate::app::history::History;
use crate::error::{Result, bail};
use crate::kit::traffic::{Subject, Traffic, show_line, waiting_address};
use crate::world::Model;

/// A module for [`show_real_modules`].
#[derive(Debug)]
pub struct RealModule {
    /// Its map.
    pub device: Device,
    /// Its address.
    pub address: u8,
    /// Its speed and character format, if they are not the master's.
    pub line: Option<LineSettings>,
    /// Its simulated twin, if there is one, for the names of its pins.
    pub model: Option<Model>,
}

/// Serves the page on `place` for as long as the program runs. `ready` is given its URL.
///
/// `link` is the kind and the name of the way to the bus, on which `first` is the master. `reopen`
/// gives another after the port has failed.
pub fn show_real_modules(
    place: &str,
    link: (&str, &str),
    modules: &[RealModule],
    first: Master<'static>,
    mut reopen: impl FnMut() -> m2000_master::Result<Master<'static>>,
    ready: impl FnOnce(&str),
) -> Result<()> {
    if modules.is_empty() {
        bail!("there is no module to show");
    }
    let panel = Panel::open("--listen", place)?;
    let record = Shared(Arc::new(Mutex::new(Record {
        started: Instant::now(),
        history: History::default(),
        modules: modules.iter().map(|it| Known::new(it, &first)).collect(),
        has_line: first.line().is_some(),
        is_polling: false,
    })));
    let (orders, queue) = mpsc::channel();
    let (url, layout) = (panel.url(), layout(link, modules, &record.lock().modules));
    let shared = record.clone();
    panel.start(layout, Remote { shared, orders });
    ready(&url);

    let mut master = Some(record.observing(first));
    for (index, order, answer) in queue {
        let opened = (master.take()).map_or_else(|| Ok(record.observing(reopen()?)), Ok);
        let outcome = opened.and_then(|opened| {
            let device = &modules[index].device;
            record.carry_out(master.insert(opened), index, device, &order)
        });
        if let Err(BusError::Port(_)) = outcome {
            master = None;
        }
        let mut record = record.lock();
        let outcome = record.modules[index].conclude(outcome, &order);
        // The page may have gone.
        let _ = answer.send(outcome.to_json(&record.history.last));
    }
    Ok(())
}

fn layout(link: (&str, &str), modules: &[RealModule], known: &[Known]) -> Json {
    let (mut models, mut listed) = (Map::new(), Vec::new());
    for (module, known) in modules.iter().zip(known) {
        let model = module.model.as_ref();
        let mut shown = view::model(&module.device, model.map_or(&[], Model::pins));
        // They lend the registers their names, but cannot be seen or set.
        shown["pins"] = json!([]);
        shown["example"] = known.example().map(|value| &*value.name).into();
        // Two files may have the same name and different maps.
        let name = module.device.name();
        let is_taken = models.get(name).is_some_and(|other| *other != shown);
        let key = if is_taken { &known.name } else { name };
        models.insert(key.into(), shown);
        listed.push(json!({"name": known.name, "model": key}));
    }
    json!({"isSimulated": false, "places": [link], "tries": [], "models": models, "modules": listed})
}

/// What has been learnt of one module.
struct Known {
    name: String,
    device: Device,
    example: Option<String>,
    setup: Setup,
    /// The words of each value, and when they were read unless a read has failed since.
    values: Vec<Option<(Vec<u16>, Option<Instant>)>>,
    /// Why the last order did not reach it.
    failure: Option<String>,
}

impl Subject for Known {
    fn name(&self) -> &str {
        &self.name
    }

    fn device(&self) -> &Device {
        &self.device
    }

    fn words(&self, value: &Value) -> Option<Vec<u16>> {
        let mut held = self.device.values().iter().zip(&self.values);
        let (words, _) = held.find(|(own, _)| own.name == value.name)?.1.as_ref()?;
        Some(words.clone())
    }
}

impl Known {
    fn new(module: &RealModule, master: &Master<'_>) -> Self {
        let mut setup = module.device.factory_setup();
        setup.address = Some(module.address);
        setup.line = module.line.or(master.line()).unwrap_or(setup.line);
        (setup.framing, setup.end_character) = (Some(master.framing()), master.end_character());
        let example = module.model.as_ref().and_then(|it| it.example.as_deref());
        Self {
            name: format!("{}@{}", module.device.name(), module.address),
            device: module.device.clone(),
            example: example.map(str::to_owned),
            setup,
            values: vec![None; module.device.values().len()],
            failure: None,
        }
    }

    fn address(&self) -> u8 {
        self.setup.address.unwrap_or_default()
    }

    fn example(&self) -> Option<&Value> {
        view::example(&self.device, self.example.as_deref())
    }

    /// A mirror in another table learns it too.
    fn learn(&mut self, place: usize, words: Option<Vec<u16>>) {
        let values = self.device.values();
        let alike =
            (values.iter().zip(&mut self.values)).filter(|(it, _)| it.name == values[place].name);
        for (_, held) in alike {
            match (&words, held) {
                (Some(words), held) => *held = Some((words.clone(), Some(Instant::now()))),
                (None, Some((_, read_at))) => *read_at = None,
                (None, None) => {}
            }
        }
    }

    /// How it will be reached after its next start, by the settings that have been read.
    fn next_setup(&self) -> Setup {
        let waiting = (self.device.bus_settings()).filter(|value| value.ways.after_restart);
        let held: Vec<_> = waiting
            .filter_map(|it| Some((it, self.words(it)?)))
            .collect();
        self.setup
            .with(held.iter().map(|(it, words)| (*it, &**words)))
    }

    fn conclude(&mut self, outcome: m2000_master::Result<Outcome>, order: &Order) -> Outcome {
        match &outcome {
            Err(BusError::Input(_)) => {}
            Ok(_) if matches!(order, Order::Request(_)) => {}
            Ok(_) | Err(BusError::Refused(_) | BusError::Exception(_)) => self.failure = None,
            Err(error) => {
                self.failure = Some(error.to_string());
                let values = self.values.iter_mut().flatten();
                values.for_each(|(_, read_at)| *read_at = None);
            }
        }
        outcome.unwrap_or_else(|error| Outcome::Failed(error.to_string()))
    }

    fn outside(&self, has_line: bool) -> Json {
        let address = self.address();
        let waiting = || Some(view::waiting(waiting_address(self, address)?, address));
        let protocol = match self.setup.framing {
            Some(Framing::Tcp) => "Modbus TCP",
            Some(Framing::Ascii) => "Modbus ASCII",
            _ => "Modbus RTU",
        };
        json!({
            "on": true,
            "protocol": protocol,
            "address": address,
            "line": has_line.then(|| show_line(self.setup.line)),
            "trouble": self.failure.clone().or_else(waiting),
            "example": self.example().map(|value| view::request_for(value, address)),
            "values": [],
            "rises": [],
        })
    }
}

struct Record {
    started: Instant,
    history: History,
    modules: Vec<Known>,
    has_line: bool,
    /// Whether the order under way is a poll.
    is_polling: bool,
}

#[derive(Clone)]
struct Shared(Arc<Mutex<Record>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `master`, with its exchanges going into the history.
    fn observing(&self, mut master: Master<'static>) -> Master<'static> {
        let (shared, is_tcp) = (self.clone(), master.framing() == Framing::Tcp);
        master.observe(move |sent, heard| {
            let record = &mut *shared.lock();
            let modules = (record.modules.iter()).map(|it| (it.address(), it as &dyn Subject));
            let (time, modules) = (record.started.elapsed(), modules.collect::<Vec<_>>());
            let lines = Traffic::of_real_bus(time, is_tcp, [sent, heard], &modules);
            record.history.push(&lines, record.is_polling);
        });
        master
    }

    /// A module that falls silent is also looked for where a restart would have put it.
    fn carry_out(
        &self,
        master: &mut Master<'_>,
        index: usize,
        device: &Device,
        order: &Order,
    ) -> m2000_master::Result<Outcome> {
        let (now, next) = {
            let mut record = self.lock();
            record.is_polling = order.is_poll();
            (
                record.modules[index].setup,
                record.modules[index].next_setup(),
            )
        };
        let mut try_at = |setup: Setup| {
            let mut module = reach(master, device, setup)?;
            if setup != now {
                module.check_identity()?;
            }
            let learn = &mut |place, words| self.lock().modules[index].learn(place, words);
            let outcome = work(&mut module, order, learn);
            if outcome.is_ok() {
                self.lock().modules[index].setup = with_known_line(module.setup(), setup, &module);
            }
            outcome
        };
        match try_at(now) {
            Err(BusError::Silence(_))
                if matches!(order, Order::Read { .. }) && !now.reaches(next) =>
            {
                try_at(next).map_err(|_| BusError::Silence(Address::Unit(now.address.unwrap_or(0))))
            }
            outcome => outcome,
        }
    }
}

fn reach<'a, 'port>(
    master: &'a mut Master<'port>,
    device: &'a Device,
    setup: Setup,
) -> m2000_master::Result<Module<'a, 'port>> {
    if let Some(framing) = setup.framing.filter(|_| master.framing() != Framing::Tcp) {
        master.set_framing(framing);
    }
    if master.line().is_some_and(|line| line != setup.line) {
        master.set_line(setup.line)?;
    }
    master.set_end_character(setup.end_character);
    let mut module = Module::new(master, device, setup.address.unwrap_or_default());
    module.may_restart = false;
    Ok(module)
}

/// Behind a gateway the master knows no line settings, and those from `before` stand.
fn with_known_line(mut setup: Setup, before: Setup, module: &Module<'_, '_>) -> Setup {
    setup.line = module.master.line().unwrap_or(before.line);
    setup
}

/// A write must not go to another kind of module, and the master must follow a bus setting.
fn work(
    module: &mut Module<'_, '_>,
    order: &Order,
    learn: &mut dyn FnMut(usize, Option<Vec<u16>>),
) -> m2000_master::Result<Outcome> {
    if let Order::Write { place, text } = order {
        let changes = [Change::new(value_at(module, *place)?, text)?];
        module.check_identity()?;
        if changes[0].value.ways.bus_role.is_some() {
            module.check_address_is_free(&changes)?;
            module.apply(&changes, |_| {})?;
            learn(*place, Some(changes[0].words.clone()));
            return Ok(written(&changes[0]));
        }
    }
    order.carry_out(module, false, learn)
}

/// The page's threads' way to the master and to the record.
struct Remote {
    shared: Shared,
    orders: Sender<(usize, Order, Sender<Json>)>,
}

impl Modules for Remote {
    fn state(&self, module: usize, since: u64) -> Option<Json> {
        let record = self.shared.lock();
        let mut values = Values::default();
        if let Some(known) = record.modules.get(module) {
            for (value, held) in known.device.values().iter().zip(&known.values) {
                let is_stale = (held.as_ref())
                    .is_some_and(|(_, read_at)| view::is_stale(read_at.map(|at| at.elapsed())));
                values.push(value, held.as_ref().map(|(words, _)| &**words), is_stale);
            }
        }
        let modules = (record.modules.iter()).map(|known| known.outside(record.has_line));
        let time = record.started.elapsed();
        Some(values.into_state(time, modules.collect(), &record.history, since))
    }

    fn obey(&self, module: usize, order: Order) -> Option<Json> {
        let (answer, outcome) = mpsc::channel();
        self.orders.send((module, order, answer)).ok()?;
        outcome.recv().ok()
    }
}
