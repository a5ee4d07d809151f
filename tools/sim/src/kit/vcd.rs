//! Pins and bus as a Value Change Dump, which GTKWave and PulseView open.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::{self, Write};

use crate::hardware::time::Micros;
use crate::hardware::{Change, GARBLED, MOST_CHANGES, PinKind, Signal, UNDRIVEN};
use crate::world::Bus;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Width {
    Bit,
    Real,
}

impl Width {
    fn spell(self, value: f64) -> String {
        match self {
            Self::Bit if value == GARBLED => "x".into(),
            Self::Bit if value == UNDRIVEN => "z".into(),
            Self::Bit => u8::from(value != 0.0).to_string(),
            Self::Real => format!("r{value} "),
        }
    }
}

/// The recordings of one bus after another.
#[derive(Debug, Default)]
pub(crate) struct Waveform {
    declarations: String,
    widths: Vec<Width>,
    /// Time, variable and value.
    changes: Vec<(Micros, usize, f64)>,
    scopes: Vec<String>,
    bus_signals: HashMap<Signal, usize>,
    length: Micros,
}

impl Waveform {
    pub(crate) fn new() -> Self {
        let mut waveform = Self::default();
        waveform.open_scope("bus");
        let line = waveform.declare("line", Width::Bit, 1.0);
        waveform.bus_signals.insert(Signal::Line, line);
        for bit in (0..8).rev() {
            let wire = waveform.declare(&format!("byte [{bit}]"), Width::Bit, UNDRIVEN);
            waveform.bus_signals.insert(Signal::Byte { bit }, wire);
        }
        waveform.close_scope();
        waveform
    }

    /// Starts recording `bus`, which has no modules yet.
    pub(crate) fn attach(bus: &Bus) {
        *bus.world.trace.borrow_mut() = Some(Vec::new());
    }

    /// Appends what `bus` has recorded, each of its modules in a scope of its own.
    pub(crate) fn append(&mut self, bus: &Bus) {
        let Some(trace) = bus.world.trace.take() else {
            return;
        };
        let mut variables = self.bus_signals.clone();
        for (chip, node) in bus.nodes().iter().enumerate() {
            self.open_scope(node.name());
            let mut declare = |signal, name: &str, width| {
                variables.insert(signal, self.declare(name, width, 0.0));
            };
            declare(Signal::Power { chip }, "power", Width::Bit);
            declare(Signal::DriverEnable { chip }, "driver_enable", Width::Bit);
            for (pin, info) in node.model().pins().iter().enumerate() {
                let width = if info.is_digital() {
                    Width::Bit
                } else {
                    Width::Real
                };
                if info.kind != PinKind::Meter {
                    declare(Signal::Pin { chip, pin }, &identifier(&info.name), width);
                }
            }
            self.close_scope();
        }
        let room = MOST_CHANGES.saturating_sub(self.changes.len());
        for Change {
            time,
            signal,
            value,
        } in trace.into_iter().take(room)
        {
            let change = |&variable| (self.length + time, variable, value);
            self.changes.extend(variables.get(&signal).map(change));
        }
        self.length += bus.world.now.get();
    }

    /// Whether changes have been left out.
    pub(crate) fn is_cut_short(&self) -> bool {
        self.changes.len() >= MOST_CHANGES
    }

    pub(crate) fn write(mut self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "$version m2000-sim {} $end", env!("CARGO_PKG_VERSION"))?;
        writeln!(out, "$timescale 1 us $end")?;
        writeln!(out, "{}$enddefinitions $end", self.declarations)?;
        self.changes
            .sort_by_key(|&(time, variable, _)| (time, variable));
        let mut values = vec![None; self.widths.len()];
        let mut written_time = None;
        for same in self.changes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let (time, variable, value) = same[same.len() - 1];
            if values[variable].replace(value.to_bits()) == Some(value.to_bits()) {
                continue;
            }
            if written_time.replace(time) != Some(time) {
                writeln!(out, "#{time}")?;
            }
            writeln!(
                out,
                "{}{}",
                self.widths[variable].spell(value),
                code(variable)
            )?;
        }
        if written_time < Some(self.length) {
            writeln!(out, "#{}", self.length)?;
        }
        out.flush()
    }

    fn open_scope(&mut self, name: &str) {
        let name = identifier(name);
        let earlier = self.scopes.iter().filter(|other| **other == name).count();
        let suffix = if earlier > 0 {
            format!("_{}", earlier + 1)
        } else {
            String::new()
        };
        let _ = writeln!(self.declarations, "$scope module {name}{suffix} $end");
        self.scopes.push(name);
    }

    fn close_scope(&mut self) {
        self.declarations += "$upscope $end\n";
    }

    fn declare(&mut self, name: &str, width: Width, initial: f64) -> usize {
        let variable = self.widths.len();
        let kind = match width {
            Width::Bit => "wire 1",
            Width::Real => "real 64",
        };
        let _ = writeln!(
            self.declarations,
            "$var {kind} {} {name} $end",
            code(variable)
        );
        self.widths.push(width);
        self.changes.push((0, variable, initial));
        variable
    }
}

fn identifier(name: &str) -> String {
    name.replace(|character: char| !character.is_ascii_alphanumeric(), "_")
}

/// A short name for a variable. Letters alone cannot be mistaken for a keyword or a time.
fn code(variable: usize) -> String {
    let letter = char::from(b'A' + (variable % 26) as u8);
    match variable / 26 {
        0 => letter.into(),
        rest => format!("{}{letter}", code(rest - 1)),
    }
}
