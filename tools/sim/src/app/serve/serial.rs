//! The thread between a serial line outside and the simulated bus.

use std::io;
use std::time::{Duration, Instant};

use rs485_port::LineSettings;

use super::bursts::Bursts;
use crate::app::live::Handle;
use crate::error::Error;
use crate::world::{Bus, Node};

/// The longest wait for bytes, after which late replies are looked for.
const TICK: Duration = Duration::from_millis(10);

/// A pseudo-terminal, a serial port, or a TCP connection that stands in for one.
pub(super) trait Line: Send {
    /// The path by which it was opened, or by which masters open it.
    fn name(&self) -> &str;

    /// What has arrived, after waiting up to `timeout` for anything to.
    fn read(&mut self, timeout: Duration) -> io::Result<Vec<u8>>;

    fn write(&mut self, reply: &[u8]) -> io::Result<()>;

    /// Follows a module's settings, once what was written has left.
    fn set_line(&mut self, _line: LineSettings) -> io::Result<()> {
        Ok(())
    }
}

/// The settings of the first module that has any.
pub(super) fn line_of(bus: &Bus) -> Option<LineSettings> {
    bus.nodes().iter().find_map(Node::line)
}

pub(super) fn attend(mut line: Box<dyn Line>, handle: &Handle) {
    if let Err(error) = relay(&mut *line, handle) {
        let error = Error::new(error).at(line.name());
        handle.call(|live| live.fail(error));
    }
}

/// Carries requests to the bus and replies back, until the line fails or the simulator stops.
pub(super) fn relay(line: &mut dyn Line, handle: &Handle) -> io::Result<()> {
    let asker = std::thread::current().id();
    let mut bursts = Bursts::default();
    // A reply is passed on as soon as it begins, and the bus then takes its real time over it.
    let mut bus_free = Instant::now();
    loop {
        let due = bursts.due().map(|due| due.max(bus_free));
        let timeout = due.map_or(TICK, |due| {
            due.saturating_duration_since(Instant::now()).min(TICK)
        });
        if bursts.is_full() {
            std::thread::sleep(timeout);
        } else {
            bursts.push(&line.read(timeout)?, Instant::now());
        }
        let now = Instant::now();
        let frame = if now >= bus_free {
            bursts.take(now)
        } else {
            None
        };
        let Some((reply, settings, reached)) = handle.call(move |live| {
            let reached = frame.map(|frame| {
                live.exchange(asker, &frame);
                live.reached()
            });
            (live.take_outbox(asker), line_of(&live.bus), reached)
        }) else {
            return Ok(());
        };
        bus_free = reached.unwrap_or(bus_free);
        if !reply.is_empty() {
            line.write(&reply)?;
        }
        settings.map_or(Ok(()), |settings| line.set_line(settings))?;
    }
}
