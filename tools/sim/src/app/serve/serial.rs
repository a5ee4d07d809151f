//! The thread between a serial line outside and the simulated bus.

use std::io;
use std::time::{Duration, Instant};

use rs485_port::{DataBits, LineSettings};

use super::bursts::Bursts;
use crate::app::live::Handle;
use crate::error::Error;
use crate::world::frames::ascii_message;
use crate::world::{Bus, Node};

/// The longest wait for bytes, after which late replies are looked for.
const TICK: Duration = Duration::from_millis(10);

/// A pseudo-terminal, a serial port, or a TCP connection that stands in for one.
pub(super) trait Line: Send {
    /// The path by which it was opened, or by which masters open it.
    fn name(&self) -> &str;

    /// The speed and parity at the other end, if modules are to be held to them.
    fn masters_line(&self) -> Option<LineSettings> {
        None
    }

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

/// A pseudo-terminal carries no character size, so an ASCII frame has 7 bits if a module wants that.
fn with_width(line: LineSettings, frame: &[u8], bus: &Bus) -> LineSettings {
    let narrow = line.with_data_bits(DataBits::Seven);
    let is_wanted = |node: &Node| {
        let is_meant = node
            .station()
            .zip(ascii_message(frame))
            .is_some_and(|(it, message)| it.address == message[0]);
        is_meant
            && node
                .line()
                .is_some_and(|it| it.data_bits() == DataBits::Seven)
    };
    if bus.nodes().iter().any(is_wanted) {
        narrow
    } else {
        line
    }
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
    let mut masters_line = None;
    loop {
        let due = bursts.due().map(|due| due.max(bus_free));
        let timeout = due.map_or(TICK, |due| {
            due.saturating_duration_since(Instant::now()).min(TICK)
        });
        if bursts.is_full() {
            std::thread::sleep(timeout);
        } else {
            let bytes = line.read(timeout)?;
            if !bytes.is_empty() {
                masters_line = line.masters_line();
            }
            bursts.push(&bytes, Instant::now());
        }
        let now = Instant::now();
        let frame = if now >= bus_free {
            bursts.take(now)
        } else {
            None
        };
        let Some((reply, settings, reached)) = handle.call(move |live| {
            let reached = frame.map(|frame| {
                live.bus.master.line = masters_line.map(|it| with_width(it, &frame, &live.bus));
                live.exchange(asker, &frame);
                live.bus.master.line = None;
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
