//! Standard input of a running simulator.

use std::io;

use crate::app::live::Handle;
use crate::app::printer::{Printer, complain};
use crate::error::{Error, Result};
use crate::kit::scenario::Lines;
use crate::kit::scenario::words::{Words, show_value};
use crate::world::{Bus, Node};

/// Carries out the lines of standard input until it ends.
pub(super) fn obey(handle: &Handle, printer: &Printer) {
    wait_for_the_foreground();
    for line in Lines::endless(io::stdin().lock()) {
        let line = match line {
            Ok(line) => line,
            Err(error) => {
                complain(error.at("standard input"));
                continue;
            }
        };
        match handle.call(move |live| command(&mut live.bus, &line)) {
            Some(Ok(Some(answer))) => printer.print(answer),
            Some(Ok(None)) => {}
            Some(Err(error)) => complain(error),
            None => return,
        }
    }
}

/// A background job that reads its terminal is stopped, modules and all.
fn wait_for_the_foreground() {
    #[cfg(unix)]
    while rustix::termios::tcgetpgrp(io::stdin())
        .is_ok_and(|owner| owner != rustix::process::getpgrp())
    {
        std::thread::sleep(std::time::Duration::from_millis(200));
    }
}

/// Carries out `set [MODULE:]PIN VALUE`, `get [MODULE:]PIN` or `power on|off [MODULE]`, and
/// gives what it prints.
pub(crate) fn command(bus: &mut Bus, line: &str) -> Result<Option<String>> {
    let mut words = Words::of_line(line)?;
    let Some(name) = words.next() else {
        return Ok(None);
    };
    match &*name.to_ascii_lowercase() {
        "set" => {
            let (pin, value) = words.pin_and_value()?;
            words.end()?;
            set(bus, pin, value)?;
        }
        "get" => {
            let (nodes, pin) = with_pin(bus, words.need("the pin")?)?;
            words.end()?;
            let values = nodes.iter().map(|&node| bus[node].get(pin).map(show_value));
            return Ok(Some(values.collect::<Result<Vec<_>>>()?.join(" ")));
        }
        "power" => {
            let switch = if words.on_or_off()? {
                Node::power_on
            } else {
                Node::power_off
            };
            let nodes = named(bus, words.next())?;
            words.end()?;
            nodes.into_iter().for_each(|node| switch(&mut bus[node]));
        }
        _ => return Err(Error::unknown("command", name, ["set", "get", "power"])),
    }
    Ok(None)
}

/// Sets `[MODULE:]PIN` on every module that it fits, or on none.
pub(super) fn set(bus: &mut Bus, pin: &str, value: f64) -> Result<()> {
    let (nodes, pin) = with_pin(bus, pin)?;
    for &node in &nodes {
        bus[node].model().pin(pin)?.1.check_set(value)?;
    }
    nodes
        .into_iter()
        .try_for_each(|node| bus[node].set(pin, value))
}

/// The modules that `[MODULE:]PIN` fits, and the pin.
fn with_pin<'a>(bus: &Bus, word: &'a str) -> Result<(Vec<usize>, &'a str)> {
    let (module, pin) = word
        .split_once(':')
        .map_or((None, word), |(module, pin)| (Some(module), pin));
    let candidates = named(bus, module)?;
    let has_pin = |node: &usize| bus[*node].model().pin(pin).is_ok();
    let nodes: Vec<usize> = candidates.iter().copied().filter(has_pin).collect();
    if nodes.is_empty() {
        let pins = candidates.iter().flat_map(|&node| bus[node].model().pins());
        let names: std::collections::BTreeSet<&str> = pins.map(|pin| &*pin.name).collect();
        return Err(Error::unknown("pin", pin, names));
    }
    Ok((nodes, pin))
}

/// The modules with this name or address; all of them if none is given.
fn named(bus: &Bus, name: Option<&str>) -> Result<Vec<usize>> {
    let all = 0..bus.nodes().len();
    let Some(name) = name else {
        return Ok(all.collect());
    };
    let fits = |node: &usize| {
        let (own, station) = (bus[*node].name(), bus[*node].station());
        own.eq_ignore_ascii_case(name)
            || own
                .split_once('@')
                .is_some_and(|(_, address)| address == name)
            || station.is_some_and(|station| station.address.to_string() == name)
    };
    let nodes: Vec<usize> = all.filter(fits).collect();
    if nodes.is_empty() {
        return Err(Error::unknown(
            "module",
            name,
            bus.nodes().iter().map(Node::name),
        ));
    }
    Ok(nodes)
}
