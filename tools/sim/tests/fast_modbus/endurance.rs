//! Changes without end, among lost frames, noise, skew and restarts.

use std::collections::HashMap;
use std::time::Duration;

use m2000_master::fast::{Events, Priority};
use m2000_master::{Master, Result};
use modbus_slave::Table::{self, Coil, Discrete, Holding, Input};

use crate::rig::{FAST_LINE, Rig, Sensor};

const MODULES: usize = 5;
/// Runs of values: the table, the first address, how many, and the registers that each takes.
const RUNS: [(Table, u16, u16, u16); 6] = [
    (Coil, 0, 4, 1),
    (Discrete, 0, 4, 1),
    (Holding, 0, 1, 1),
    (Input, 10, 1, 4),
    (Input, 20, 1, 2),
    (Input, 464, 8, 1),
];

type Values = HashMap<(Table, u16), u64>;

fn values_of(sensor: &Sensor) -> Values {
    let bits = |table, bits: [bool; 4]| {
        (0..)
            .zip(bits)
            .map(move |(at, bit)| ((table, at), bit.into()))
    };
    let counts = (464..)
        .zip(sensor.counts)
        .map(|(at, count)| ((Input, at), count.into()));
    let others = [
        ((Holding, 0), sensor.level.cast_unsigned().into()),
        ((Input, 10), sensor.energy),
        ((Input, 20), sensor.total.into()),
    ];
    (bits(Coil, sensor.relays)
        .chain(bits(Discrete, sensor.contacts))
        .chain(counts)
        .chain(others))
    .collect()
}

/// Changes one value. Small steps often bring it back to what the master last heard.
fn change(sensor: &mut Sensor, random: u64) {
    let (which, step) = ((random >> 8) as usize, (random >> 16) as u32 % 2);
    match random % 8 {
        0 | 1 => sensor.relays[which % 4] ^= true,
        2 | 3 => sensor.contacts[which % 4] ^= true,
        4 => sensor.level ^= 1 << (15 * step),
        5 => sensor.energy ^= 1 << (which % 64),
        6 => sensor.total ^= 1 << (which % 32),
        _ => sensor.counts[which % 8] ^= 1 << step,
    }
}

/// A master that reads a module's values only after hearing of its restart.
struct Mirror {
    master: Master<'static>,
    events: Events,
    values: [Values; MODULES],
    needs_setting_up: [bool; MODULES],
    /// Whether a module has restarted since the master last heard that it had.
    has_untold_restart: [bool; MODULES],
    unanswered: u32,
}

impl Mirror {
    /// Polls once. Returns whether nobody had anything to say.
    fn step(&mut self) -> bool {
        for module in 0..MODULES {
            if self.needs_setting_up[module] {
                self.needs_setting_up[module] = self.set_up(module).is_err();
            }
        }
        let polled = self.events.poll(&mut self.master);
        self.unanswered += u32::from(polled.is_err());
        if let Ok(Some(packet)) = &polled {
            let module = usize::from(packet.address) - 1;
            let changes = packet
                .changes
                .iter()
                .map(|it| ((it.table, it.address), it.bits));
            self.values[module].extend(changes);
            self.needs_setting_up[module] |= packet.has_restarted;
            self.has_untold_restart[module] &= !packet.has_restarted;
        }
        matches!(polled, Ok(None))
    }

    fn set_up(&mut self, module: usize) -> Result<()> {
        let address = module as u8 + 1;
        let wanted = RUNS.into_iter().flat_map(|(table, first, count, _)| {
            let priority = if table == Discrete {
                Priority::High
            } else {
                Priority::Low
            };
            (first..first + count).map(move |at| (table, at, priority))
        });
        let accepted = self
            .events
            .subscribe(&mut self.master, address, &Vec::from_iter(wanted))?;
        assert!(accepted.iter().all(|&it| it));
        for (table, first, count, width) in RUNS {
            let mut words = self.master.read(address, table, first, count * width)?;
            // The 64-bit value has its low word first.
            if width == 4 {
                words.reverse();
            }
            for (at, words) in (first..).zip(words.chunks(width.into())) {
                let bits = words
                    .iter()
                    .fold(0, |bits, &word| bits << 16 | u64::from(word));
                self.values[module].insert((table, at), bits);
            }
        }
        Ok(())
    }
}

/// Returns the restarts, and the polls that went unanswered.
fn endure(changes: u32) -> (u32, u32) {
    let rig = Rig::of(FAST_LINE, MODULES as u8);
    for module in 0..MODULES {
        rig.bus()[module].set_skew(Duration::from_micros(15 * module as u64));
    }
    let mut mirror = Mirror {
        master: rig.master(),
        events: Events::new(),
        values: Default::default(),
        needs_setting_up: [false; MODULES],
        has_untold_restart: [true; MODULES],
        unanswered: 0,
    };
    let (dice, mut made, mut restarts) = (&rig.dice, 0, 0);
    while made < changes {
        // A later change would mend a lost one, so the spells between checks are short.
        dice.is_noisy.set(true);
        for _ in 0..=dice.below(20) {
            for _ in 0..dice.below(30) {
                change(&mut rig.sensor(dice.below(MODULES)), dice.next());
                made += 1;
            }
            if dice.below(25) == 0 {
                let module = dice.below(MODULES);
                rig.restart(module);
                (mirror.has_untold_restart[module], restarts) = (true, restarts + 1);
            }
            mirror.step();
        }
        for _ in 0..MODULES {
            mirror.step();
        }
        dice.is_noisy.set(false);
        // The first "no events" may be from a poll that some modules sat out.
        for _ in 0..2 {
            assert!(
                (0..100).any(|_| mirror.step()),
                "the events do not end, after {made} changes"
            );
        }
        assert_eq!(
            mirror.has_untold_restart, [false; MODULES],
            "after {made} changes"
        );
        for (module, values) in mirror.values.iter().enumerate() {
            assert_eq!(
                *values,
                values_of(&rig.sensor(module)),
                "module {module}, after {made} changes"
            );
        }
    }
    (restarts, mirror.unanswered)
}

#[test]
fn the_master_ends_up_with_every_last_value_and_hears_of_every_restart() {
    let (restarts, unanswered) = endure(10_000);
    assert!(
        restarts > 10 && unanswered > 100,
        "{restarts}, {unanswered}"
    );
}

#[test]
#[ignore = "a hundred times as long"]
fn so_it_does_in_a_million_changes() {
    let (restarts, unanswered) = endure(1_000_000);
    println!("{restarts} restarts, {unanswered} polls unanswered");
}
