//! The bus as the page is told it, in JSON.

use modbus_slave::map::{Format, Kind};
use serde_json::{Map, Value, json};

use crate::app::entrances::{Entrances, master_line};
use crate::app::live::Live;
use crate::error::printable;
use crate::hardware::time::micros;
use crate::hardware::{PinInfo, PinKind};
use crate::kit::traffic::{Traffic, show_line};
use crate::world::{Bus, Model, Node};

/// The most lines of traffic in one answer: the newest.
const MOST_LINES: usize = 250;

/// What never changes: the modules, and the pins and registers of their models.
pub(super) fn layout(bus: &Bus, entrances: &Entrances) -> Value {
    let mut models = Map::new();
    for model in bus.nodes().iter().map(Node::model) {
        models.entry(model.name()).or_insert_with(|| show(model));
    }
    let module = |node: &Node| json!({"name": node.name(), "model": node.model().name()});
    json!({
        "port": entrances.port,
        "tcp": entrances.tcp.map(|address| address.to_string()),
        "udp": entrances.udp.map(|address| address.to_string()),
        "rtuTcp": entrances.rtu_tcp.map(|address| address.to_string()),
        "tries": entrances.tries,
        "models": models,
        "modules": bus.nodes().iter().map(module).collect::<Value>(),
    })
}

fn show(model: &Model) -> Value {
    let map = model.export(Format::Json);
    let registers = map.and_then(|map| serde_json::from_str(&map).ok());
    json!({
        "name": model.name(),
        "summary": model.summary(),
        "example": model.example.as_deref(),
        "pins": model.pins().iter().map(pin).collect::<Value>(),
        "registers": registers.unwrap_or(json!([])),
    })
}

fn pin(pin: &PinInfo) -> Value {
    let kind = match pin.kind {
        PinKind::Contact => "contact",
        PinKind::Analog => "analog",
        PinKind::Output => "output",
        PinKind::AnalogOutput => "analog-output",
        PinKind::Meter => "meter",
    };
    json!({
        "name": pin.name,
        "kind": kind,
        "unit": pin.unit,
        "span": [pin.span.start(), pin.span.end()],
        "canOpen": pin.can_open,
    })
}

/// Every module's pins, the registers of `module` if there is one, and the traffic from line
/// number `since` on.
pub(super) fn state(live: &Live, module: u64, since: u64) -> Value {
    let (bus, history) = (&live.bus, &live.history);
    let chosen = (0..).zip(bus.nodes()).filter(|(index, _)| *index == module);
    // As text, since JSON has no NaN, and would give an `f32` digits that it does not have.
    let registers = (chosen.clone())
        .flat_map(|(_, node)| node.registers())
        .map(|(_, value)| value.map(|value| value.to_string()));
    // Only where there is more to say than the number.
    let readings = chosen.flat_map(|(_, node)| {
        (node.model().registers().iter().enumerate())
            .filter(|(_, register)| register.kind() == Kind::Text || !register.labels().is_empty())
            .map(|(index, register)| (index.to_string(), json!(node.show(register))))
    });
    let newest = history.range(history.len().saturating_sub(MOST_LINES)..);
    let traffic = newest.filter(|(number, _)| *number >= since).map(line);
    json!({
        "time": bus.now().as_secs_f64(),
        "modules": bus.nodes().iter().map(|node| outside(node, bus)).collect::<Value>(),
        "registers": registers.collect::<Value>(),
        "readings": readings.collect::<Map<_, _>>(),
        "traffic": traffic.collect::<Value>(),
    })
}

/// A value is `null` for an open circuit. `rises` lets the page show pulses between two polls.
fn outside(node: &Node, bus: &Bus) -> Value {
    let rises = (node.pins.iter()).map(|pin| pin.activity(micros(bus.now())).1);
    json!({
        "on": node.is_powered(),
        "protocol": node.station().map(|station| station.protocol.to_string()),
        "address": node.station().map(|station| station.address),
        "line": master_line(node).map(show_line),
        "values": node.pins().map(|(_, value)| value).collect::<Value>(),
        "rises": rises.collect::<Value>(),
    })
}

fn line((number, traffic): &(u64, Traffic)) -> Value {
    json!({
        "number": number,
        "time": traffic.time.as_secs_f64(),
        "from": printable(&traffic.from),
        "frame": printable(&traffic.frame),
        "meaning": printable(&traffic.meaning),
        "isTrouble": traffic.is_trouble,
    })
}
