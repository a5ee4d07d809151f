//! `register_map!` as a firmware uses it.

mod agreement;
mod events;
mod export;
mod folding;
mod groups;
mod hooks;
mod integrations;
mod kept;
mod messages;
mod model;
mod serve;
mod tolerances;
mod types;
mod upgrades;

use modbus_slave::map::{Computed, Reserved};
use modbus_slave::{Access, Exception, Registers, Sink, Span, Table, Values, register_map};

register_map! {
    #[derive(Clone, Debug, PartialEq)]
    struct Channel {
        on: bool => coil(0).kept(),
        limits: [i16; 3] = [-5, 0, 5] => holding(0).range(-100..=100).kept(),
        total: u32 => holding(3).low_word_first().half_writes(),
        doubled: Computed<i32> => input(0).read(|channel| Ok(i32::from(channel.limits[0]) * 2)),
    }
}

register_map! {
    #[derive(Clone, Debug, PartialEq)]
    struct Plant {
        /// Gain | of the <loop>,
        /// in two lines.
        gain: f32 = 1.5 => holding(0).float_range(0.0..=10.0).unit("=1,\"x\"").kept(),
        mode: u8 => holding(2).check(|plant, _| if plant.locked { Err(Exception::Busy) } else { Ok(()) }),
        gap: [Reserved; 2] => holding(3),
        version: u16 = 7 => holding(5).read_only().mirrored(),
        command: Computed<u16> => holding(6).write_only().write(Self::command),
        channels: [Channel; 3] => group(100).stride(5),
        scattered: [u16; 3] => holding(200).offsets(&[0, 1, 3]).kept().mirrored(),
        events: [u32; 2] => input(10).stride(4).before_read(Self::count).after_read(|plant, _| plant.reads += 1),
        last: u16 => holding(65535),
        calibration: i32 = -1 => internal(9),
        locked: bool,
        reads: u32,
    }
}

impl Plant {
    fn command(&mut self, command: u16) -> Result<(), Exception> {
        self.locked = command == 1;
        Ok(())
    }

    fn count(&mut self, index: usize) {
        self.events[index] += 1;
    }
}

fn read(
    map: &mut impl Registers,
    table: Table,
    start: u16,
    count: u16,
) -> Result<Vec<u16>, Exception> {
    let span = Span {
        table,
        start,
        count,
    };
    let mut bytes = [0; 250];
    map.check(span, Access::Read)?;
    map.read(span, &mut Sink::new(table, &mut bytes))?;
    Ok(Values::new(table, &bytes, count).collect())
}

fn write(
    map: &mut impl Registers,
    table: Table,
    start: u16,
    values: &[u16],
) -> Result<(), Exception> {
    let span = Span {
        table,
        start,
        count: values.len() as u16,
    };
    let mut bytes = [0; 250];
    let mut sink = Sink::new(table, &mut bytes);
    values.iter().for_each(|&value| sink.push(value));
    map.check(span, Access::Write)?;
    map.write(span, Values::new(table, &bytes, span.count))
}
