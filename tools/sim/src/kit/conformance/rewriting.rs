//! Twin modules, of which one has every setting written again in every scan.
//!
//! The master uses Modbus TCP, whose requests take no simulated time, so the twins stay in step to
//! the microsecond. Where one is written to, the other is read, so both see a master at work.

use std::time::Duration;

use modbus_slave::map::{Description, Kind, Number};
use modbus_slave::{Access, Table};
use settings_store::mock::Random;

use super::function::Function;
use super::report::{Report, Rule};
use crate::hardware::PinKind;
use crate::world::{Bus, Node};

/// The first has the settings that the module came with, and each later one has random ones.
const ROUNDS: u64 = 8;
const SCANS: usize = 40;
const LONGEST_SCAN_MS: usize = 300;

/// Checks a whole Modbus module for [`Rule::Rewriting`]. Its settings are its persistent (`.kept()`)
/// values that a master can read and write.
///
/// `make` gives a bus whose first module is running and takes writes, the same each time. The
/// module is tried with seeded random settings and inputs, for about six seconds at a time. A register
/// that counts the writes themselves is not compared.
///
/// ```
/// use m2000_sim::{Bus, conformance, devices};
///
/// conformance::check_module(|| Bus::with(&devices::bvd_8())).assert_passed();
/// ```
///
/// # Panics
///
/// If the bus has no module.
pub fn check_module(make: impl Fn() -> Bus) -> Report {
    let is_setting = |value: &&Description| {
        value.is_kept() && value.allows(Access::Read) && value.allows(Access::Write)
    };
    let model = make()[0].model().clone();
    let settings: Vec<&Description> = model.registers().iter().filter(is_setting).collect();
    let counters = Twins::new(&make, 0, &settings).write_counters(&settings);
    let (mut report, mut rewrites) = (Report::default(), 0);
    for round in 0..ROUNDS {
        let mut rewrite = |rewritten: &[&Description]| {
            let mut twins = Twins::new(&make, round, &settings);
            let difference = (0..SCANS).find_map(|_| twins.scan(rewritten, &counters));
            report.frames += twins.frames;
            rewrites += twins.rewrites;
            difference
        };
        let Some(difference) = rewrite(&settings) else {
            continue;
        };
        let alone = |setting: &&Description| {
            Some(format!(
                "rewriting `{}` {}",
                setting.name(),
                rewrite(&[setting])?
            ))
        };
        let mut details: Vec<String> = settings.iter().filter_map(alone).collect();
        if details.is_empty() {
            details.push(format!("rewriting all the settings {difference}"));
        }
        for detail in details {
            report.add(Rule::Rewriting, detail);
        }
        return report;
    }
    if rewrites == 0 {
        let detail = "no setting could be written over Modbus TCP, so nothing was checked";
        report.add(Rule::Rewriting, detail.into());
    }
    report
}

struct Twins {
    rewritten: Bus,
    left_alone: Bus,
    random: Random,
    frames: u64,
    /// The rewrites that were acknowledged.
    rewrites: u64,
}

impl Twins {
    fn new(make: &impl Fn() -> Bus, round: u64, settings: &[&Description]) -> Self {
        let mut twins = Self {
            rewritten: make(),
            left_alone: make(),
            random: Random::new(round),
            frames: 0,
            rewrites: 0,
        };
        if round > 0 {
            twins.configure(settings);
        }
        // A default is stored when a master first writes it, so each twin has that behind it.
        for _ in 0..2 {
            settings.iter().for_each(|setting| twins.rewrite(setting));
            std::mem::swap(&mut twins.rewritten, &mut twins.left_alone);
        }
        twins.rewrites = 0;
        twins
    }

    fn both(&mut self) -> [&mut Bus; 2] {
        [&mut self.rewritten, &mut self.left_alone]
    }

    /// Gives both the same random settings. One that is refused does no harm.
    fn configure(&mut self, settings: &[&Description]) {
        for setting in settings {
            let Some(number) = random_value(setting, &mut self.random) else {
                continue;
            };
            let request = write(setting, &Vec::from_iter(setting.encode(number)));
            self.frames += 2;
            for bus in self.both() {
                ask(bus, &request);
            }
        }
        // Some settings act only from the next start.
        for bus in self.both() {
            bus[0].power_off();
            bus.start();
        }
    }

    /// Rewrites `settings`, changes some inputs, lets time pass, and says how the twins differ.
    fn scan(&mut self, settings: &[&Description], counters: &[bool]) -> Option<String> {
        for setting in settings {
            self.rewrite(setting);
        }
        let model = self.rewritten[0].model().clone();
        for pin in model.pins().iter().filter(|pin| pin.is_input()) {
            let (low, high) = (pin.span.start(), pin.span.end());
            // Half the time it is as at first, so that supplies and buttons let the module work.
            let value = match (self.random.below(8), pin.kind) {
                (0, PinKind::Contact) => 1.0 - pin.initial,
                (0, _) => low + (high - low) * self.random.below(1001) as f64 / 1000.0,
                (1, _) => pin.initial,
                _ => continue,
            };
            for bus in self.both() {
                // Only a span that is not finite gives a value that is refused.
                let _ = bus[0].set(&pin.name, value);
            }
        }
        let time = Duration::from_millis(1 + self.random.below(LONGEST_SCAN_MS) as u64);
        for bus in self.both() {
            bus.wait(time);
        }
        difference(&self.rewritten[0], &self.left_alone[0], counters)
    }

    /// For each register, whether it counts the master's writes, and so is meant to differ.
    fn write_counters(mut self, settings: &[&Description]) -> Vec<bool> {
        for setting in settings.repeat(3) {
            self.rewrite(setting);
        }
        let registers = self.rewritten[0]
            .registers()
            .zip(self.left_alone[0].registers());
        let counts = |((_, value), (_, twin))| match (value, twin) {
            (Some(Number::Integer(value)), Some(Number::Integer(twin))) => {
                self.rewrites > 0 && value.wrapping_sub(twin) == self.rewrites.cast_signed()
            }
            _ => false,
        };
        registers.map(counts).collect()
    }

    fn rewrite(&mut self, setting: &Description) {
        let count = setting.count();
        let code = if setting.table() == Table::Coil { 1 } else { 3 };
        let read = function(setting, code, Access::Read).request(setting.address(), count, &[]);
        self.frames += 2;
        let [Some(reply), _] = self.both().map(|bus| ask(bus, &read)) else {
            return;
        };
        let data = reply.get(1..).unwrap_or_default();
        let values: Vec<u16> = modbus_slave::Values::new(setting.table(), data, count).collect();
        let write = write(setting, &values);
        let is_taken = ask(&mut self.rewritten, &write).is_some();
        // A refusal may light a lamp or be counted, so the twin is refused too.
        ask(&mut self.left_alone, if is_taken { &read } else { &write });
        self.frames += 2;
        self.rewrites += u64::from(is_taken);
    }
}

/// Most are small, so that timers run out within a round. `None` leaves the setting as it is.
fn random_value(setting: &Description, random: &mut Random) -> Option<Number> {
    let most = match random.below(8) {
        0 => return None,
        1 | 2 => 1000,
        _ => 20,
    };
    let (low, high) = match (setting.kind(), setting.range()) {
        (Kind::Text, _) => return None,
        (Kind::Bool, _) => (0, 1),
        (_, Some((Number::Integer(low), Number::Integer(high)))) => (low, high),
        _ => (0, most),
    };
    let least = low.max(0).min(high);
    let value = least + random.below((high - least).min(most) as usize + 1) as i64;
    Some(match setting.kind() {
        Kind::F32 => Number::Float(value as f32),
        Kind::F64 => Number::Double(value as f64),
        _ => Number::Integer(value),
    })
}

fn function(setting: &Description, code: u8, access: Access) -> Function {
    Function {
        code,
        table: setting.table(),
        access,
        most: setting.count(),
    }
}

fn write(setting: &Description, values: &[u16]) -> Vec<u8> {
    let count = setting.count();
    let code = match (setting.table(), count) {
        (Table::Coil, _) => 5,
        (_, 1) => 6,
        _ => 16,
    };
    function(setting, code, Access::Write).request(setting.address(), count, values)
}

/// Sends a function code and its data, and gives the data of a reply that is no exception.
fn ask(bus: &mut Bus, request: &[u8]) -> Option<Vec<u8>> {
    let header = [0, 0, 0, 0, 0, request.len() as u8 + 1, 255];
    let reply = bus.serve_tcp(0, &[&header, request].concat())?;
    let (code, data) = reply.get(header.len()..)?.split_first()?;
    (*code == request[0]).then(|| data.to_vec())
}

fn difference(rewritten: &Node, left_alone: &Node, counters: &[bool]) -> Option<String> {
    for ((pin, value), (_, wanted)) in rewritten.pins().zip(left_alone.pins()) {
        if value.to_bits() != wanted.to_bits() {
            return Some(format!("makes `{}` {value}, not {wanted}", pin.name));
        }
    }
    // This sees a pulse that has come and gone, or been moved, between two scans.
    let now = rewritten.chip.world.now.get();
    for (index, pin) in rewritten.model().pins().iter().enumerate() {
        if rewritten.pins[index].activity(now) != left_alone.pins[index].activity(now) {
            return Some(format!("changes when `{}` is on", pin.name));
        }
    }
    let registers = rewritten.registers().zip(left_alone.registers());
    for (((register, value), (_, wanted)), is_counter) in registers.zip(counters) {
        // As text, since NaN differs from itself.
        let show = |value: Option<Number>| value.map_or("unreadable".into(), |it| it.to_string());
        if !is_counter && value != wanted && show(value) != show(wanted) {
            let (name, value, wanted) = (register.name(), show(value), show(wanted));
            return Some(format!("makes `{name}` {value}, not {wanted}"));
        }
    }
    None
}
