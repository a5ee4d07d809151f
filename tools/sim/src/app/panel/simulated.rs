//! The simulator's modules behind the page.

use std::thread;
use std::time::{Duration, Instant};

use m2000_master::{Framing, Master, Module, Port};
use modbus_slave::map::{BusRole, Kind};
use serde_json::{Map, Value as Json, json};

use super::orders::{Order, Outcome, module_of};
use super::routes::Modules;
use super::view::{self, Values};
use crate::app::entrances::{Entrances, master_line};
use crate::app::live::{Handle, Live};
use crate::error::{Error, Result, bail};
use crate::hardware::OPEN;
use crate::hardware::time::micros;
use crate::kit::scenario::words::pin_value;
use crate::kit::traffic::{Subject, description, show_line, twins, waiting_address};
use crate::world::{Bus, Model, Node, Protocol, Station};

/// What never changes: the modules, and the pins and registers of their models.
pub(crate) fn layout(bus: &Bus, entrances: &Entrances) -> Json {
    let mut models = Map::new();
    for model in bus.nodes().iter().map(Node::model) {
        models.entry(model.name()).or_insert_with(|| show(model));
    }
    let module = |node: &Node| json!({"name": node.name(), "model": node.model().name()});
    let places = [
        ("Serial port", entrances.port.clone()),
        ("Modbus TCP", entrances.tcp.map(|at| at.to_string())),
        ("Modbus UDP", entrances.udp.map(|at| at.to_string())),
        ("RTU over TCP", entrances.rtu_tcp.map(|at| at.to_string())),
    ];
    let places = places.into_iter().filter(|(_, place)| place.is_some());
    json!({
        "isSimulated": true,
        "places": places.collect::<Vec<_>>(),
        "tries": entrances.tries,
        "models": models,
        "modules": bus.nodes().iter().map(module).collect::<Json>(),
    })
}

fn show(model: &Model) -> Json {
    let mut shown = view::model(&model.device, model.pins());
    shown["summary"] = model.summary().into();
    shown["note"] = (*model.note).into();
    shown["example"] = model.example.as_deref().into();
    shown
}

impl Modules for Handle {
    fn state(&self, module: usize, since: u64) -> Option<Json> {
        self.call(move |live| {
            let values = values(live, module);
            let bus = &live.bus;
            let modules = bus.nodes().iter().map(|node| outside(node, bus)).collect();
            values.into_state(bus.now(), modules, &live.history, since)
        })
    }

    fn obey(&self, module: usize, order: Order) -> Option<Json> {
        let (outcome, reached) = self.call(move |live| {
            let outcome = carry_out(live, module, &order);
            (outcome.to_json(&live.history.last), live.reached())
        })?;
        // Otherwise polling would drive the simulation ahead of real time.
        thread::sleep(reached.saturating_duration_since(Instant::now()));
        Some(outcome)
    }

    /// `{"module": 0, "pin": "ain1", "value": "2,5"}`, with the value as a scenario would have it.
    fn set(&self, order: Json) -> Result<()> {
        work(self, move |bus| {
            let (Some(pin), Some(value)) = (order["pin"].as_str(), order["value"].as_str()) else {
                bail!("`pin` and `value` must be strings");
            };
            let module = module_of(&order, bus.nodes().len())?;
            bus[module].set(pin, pin_value(value.trim())?)
        })
    }

    /// `{"module": 0, "on": false}`.
    fn power(&self, order: Json) -> Result<()> {
        work(self, move |bus| {
            let module = module_of(&order, bus.nodes().len())?;
            match order["on"].as_bool() {
                Some(true) => bus[module].power_on(),
                Some(false) => bus[module].power_off(),
                None => bail!("`on` must be true or false"),
            }
            Ok(())
        })
    }
}

fn work(handle: &Handle, job: impl FnOnce(&mut Bus) -> Result<()> + Send + 'static) -> Result<()> {
    let done = handle.call(|live| job(&mut live.bus));
    done.unwrap_or_else(|| Err(Error::new("the simulator is stopping")))
}

/// The values of module `index`, looked at without side effects.
fn values(live: &mut Live, index: usize) -> Values {
    let mut values = Values::default();
    let Some(node) = live.bus.nodes().get(index) else {
        return values;
    };
    let (device, now) = (node.device(), live.bus.now());
    for (place, value) in device.values().iter().enumerate() {
        if value.kind == Kind::Text {
            values.push(value, None, false);
            if let Some(text) = description(node, value).and_then(|it| node.show(it)) {
                values.replace(place, text);
            }
            continue;
        }
        let words = node.words(value);
        let is_stale = value.ways.is_taken_on_read
            && view::is_stale(live.reads.age((index, place), &words, now))
            && node.is_powered();
        values.push(value, words.as_deref(), is_stale);
    }
    // Some modules give an open circuit as the end of their range, which is no measurement.
    for (pin, _) in node.pins().filter(|(_, level)| *level == OPEN) {
        if let Some(&place) = view::tied_to(pin, device).first()
            && let value = &device.values()[place]
            && !value.is_writable
            && value.labels.is_empty()
            && value.ways.no_value.is_none()
            && let Some(words) = node.words(value)
        {
            values.replace(place, format!("{} (open)", value.plain(&words)));
        }
    }
    values
}

/// A value is `null` for an open circuit. `rises` lets the page show pulses between two polls.
fn outside(node: &Node, bus: &Bus) -> Json {
    let rises = (node.pins.iter()).map(|pin| pin.activity(micros(bus.now())).1);
    let example = node.station().and_then(|station| match station.protocol {
        Protocol::Dcon { .. } => Some(format!("${:02X}2", station.address)),
        _ => view::example(node.device(), node.model().example.as_deref())
            .map(|value| view::request_for(value, station.address)),
    });
    json!({
        "on": node.is_powered(),
        "protocol": node.station().map(|station| station.protocol.to_string()),
        "address": node.station().map(|station| station.address),
        "line": master_line(node).map(show_line),
        "trouble": trouble(node, bus),
        "example": example,
        "values": node.pins().map(|(_, value)| value).collect::<Json>(),
        "rises": rises.collect::<Json>(),
    })
}

/// Why a master may not find `node` where it expects to.
fn trouble(node: &Node, bus: &Bus) -> Option<String> {
    if !node.is_powered() {
        return Some("This module is switched off.".into());
    }
    let station = node.station()?;
    let waiting = || {
        Some(view::waiting(
            waiting_address(node, station.address)?,
            station.address,
        ))
    };
    twins(bus, station)
        .map(|twins| twins + ".")
        .or_else(waiting)
}

fn carry_out(live: &mut Live, index: usize, order: &Order) -> Outcome {
    let node = &live.bus[index];
    let station = node.station().or(node.last_station);
    let Station {
        protocol, address, ..
    } = match (station, order) {
        (None, Order::Request(_)) => Station::new(Protocol::Rtu, 0),
        (Some(station), _) => station,
        (None, _) => return Outcome::Failed("its firmware does not tell its address".into()),
    };
    if matches!(protocol, Protocol::Dcon { .. }) && !matches!(order, Order::Request(_)) {
        return Outcome::Failed(format!(
            "{} speaks DCON now, which has no registers: use the request field",
            node.name()
        ));
    }
    let device = node.model().device.clone();
    let end_character = (device.bus_settings())
        .find(|value| value.ways.bus_role == Some(BusRole::EndCharacter))
        .and_then(|value| node.words(value)?.first().copied());
    let wire = Wire {
        live,
        is_poll: order.is_poll(),
        reply: Vec::new(),
    };
    let framing = match protocol {
        Protocol::Ascii => Framing::Ascii,
        _ => Framing::Rtu,
    };
    let mut master = Master::new(wire, framing);
    master.set_attempts(1);
    master.set_end_character(end_character.map_or(b'\n', |word| word as u8));
    let mut module = Module::new(&mut master, &device, address);
    let has_checksum = protocol == Protocol::Dcon { checksum: true };
    match order.carry_out(&mut module, has_checksum, &mut |_, _| {}) {
        Ok(outcome) => outcome,
        // The simulator knows the reason, where a master can only guess.
        Err(error) if error.is_unanswered() => Outcome::AsInTraffic,
        Err(error) => Outcome::Failed(error.to_string()),
    }
}

/// The page's own way to the simulated bus.
struct Wire<'a> {
    live: &'a mut Live,
    is_poll: bool,
    reply: Vec<u8>,
}

impl Port for Wire<'_> {
    fn send(&mut self, bytes: &[u8]) -> m2000_master::Result<()> {
        self.reply = self.live.exchange_for_panel(bytes, self.is_poll);
        Ok(())
    }

    fn receive(&mut self, _: Duration) -> m2000_master::Result<Vec<u8>> {
        Ok(std::mem::take(&mut self.reply))
    }

    fn pause(&mut self, time: Duration) {
        self.live.bus.wait(time);
    }
}
