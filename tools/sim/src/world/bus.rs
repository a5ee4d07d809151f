//! Modules on one line, and the passing of time.

use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::time::Duration;

use rs485_port::LineSettings;

use super::master::Master;
use super::model::Model;
use super::node::Node;
use crate::error::Result;
use crate::hardware::time::{Micros, NEVER, micros};
use crate::hardware::{World, half_a_bit};

/// How long a module is given to start.
pub(crate) const START_TIME: Duration = Duration::from_secs(1);

/// A reply's longest delay, and its time on the wire at the lowest speed.
const LONGEST_REPLY: Duration = Duration::from_secs(70);

/// A two-wire bus with one master and any number of modules, in simulated time.
///
/// `bus[n]` is the `n`th module that was added. Time passes only in calls that say so, and jumps
/// from one deadline to the next. The same calls always give the same result.
#[derive(Debug, Default)]
pub struct Bus {
    pub(crate) world: Rc<World>,
    nodes: Vec<Node>,
    pub(crate) master: Master,
}

/// What a pin did while it was [watched](Bus::watch).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Activity {
    /// How long it was 1.
    pub time_high: Duration,
    /// How often it went from 0 to 1.
    pub rises: u64,
}

impl Bus {
    /// A bus with no modules. The master is at 9600 8N1.
    pub fn new() -> Self {
        Self::default()
    }

    /// A bus with one new module that has had a second to start. The master has its line settings.
    pub fn with(model: &Model) -> Self {
        let mut bus = Self::new();
        bus.add(model);
        bus.start();
        bus
    }

    /// Adds a module with blank flash. It is off until [`start`](Self::start) or
    /// [`power_on`](Node::power_on), so that its inputs and its flash can be prepared.
    pub fn add(&mut self, model: &Model) -> &mut Node {
        let index = self.nodes.len();
        self.nodes.push(Node::new(self.world.clone(), index, model));
        &mut self.nodes[index]
    }

    /// Switches every module on and lets a second pass. The master takes the first module's
    /// factory line settings.
    pub fn start(&mut self) {
        self.nodes.iter_mut().for_each(Node::power_on);
        self.wait(START_TIME);
        let factory_line = |node: &Node| node.model().factory_line.or(node.line());
        if let Some(line) = self.nodes.first().and_then(factory_line) {
            self.set_line(line);
        }
    }

    /// The modules, in the order in which they were added.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The simulated time since the bus was made.
    pub fn now(&self) -> Duration {
        Duration::from_micros(self.world.now.get())
    }

    /// Lets `time` pass.
    pub fn wait(&mut self, time: Duration) {
        self.run_until(self.world.now.get().saturating_add(micros(time)));
    }

    /// Lets `time` pass, and tells what a 0-or-1 pin of module `node` did in it.
    pub fn watch(&mut self, node: usize, pin: &str, time: Duration) -> Result<Activity> {
        let (index, info) = self[node].model().pin(pin)?;
        info.check_watch()?;
        let pin = self[node].pins[index].clone();
        let (high_before, rises_before) = pin.activity(self.world.now.get());
        self.wait(time);
        let (high, rises) = pin.activity(self.world.now.get());
        Ok(Activity {
            time_high: Duration::from_micros(high - high_before),
            rises: rises - rises_before,
        })
    }

    /// Has module `node` serve one whole Modbus TCP request, header included, and gives the reply
    /// if there is one. Time passes while it ends a serial reply, and while it is in flash.
    pub fn serve_tcp(&mut self, node: usize, request: &[u8]) -> Option<Vec<u8>> {
        let give_up = self.now() + LONGEST_REPLY;
        while self[node].is_replying() && self.now() < give_up {
            self.wait(Duration::from_millis(1));
        }
        let reply = self[node].serve_tcp(request);
        self.run_until(self[node].chip.now.get());
        reply
    }

    /// How often a module has switched its driver on while another module's was on.
    pub fn driver_conflicts(&self) -> u64 {
        self.world.wire.borrow().conflicts()
    }

    pub(crate) fn run_until(&mut self, end: Micros) {
        while self.world.now.get() < end {
            self.step(end);
        }
    }

    /// Moves on to the end of the next character, and no further than `limit`.
    pub(crate) fn step(&mut self, limit: Micros) {
        let next_end = self.world.wire.borrow().next_end();
        let horizon = limit.min(next_end).min(self.first_possible_effect());
        self.world.horizon.set(horizon);
        for node in &mut self.nodes {
            node.run();
        }
        let now = self.world.horizon.get().max(self.world.now.get());
        self.world.now.set(now);

        let mut wire = self.world.wire.borrow_mut();
        while let Some(character) = wire.arrive(now) {
            self.world.record_character(&character);
            // Only in a collision can others than the sender have been driving.
            let drove = |source| {
                source == character.source
                    || (character.fault.is_some() && wire.drove_during(source, &character))
            };
            for node in &mut self.nodes {
                node.hear(&character, drove(node.chip.source()));
            }
            self.master.hear(&character);
        }
        wire.settle(now);
    }

    /// One module affects another no sooner than a character after it next runs. Up to then each
    /// can run by itself, so the cost per module does not depend on their number. In a Fast Modbus
    /// contest they look for one another's start bits, and so must stay closer.
    fn first_possible_effect(&self) -> Micros {
        if self.nodes.len() < 2 {
            return NEVER;
        }
        let effect = |node: &Node| {
            let character = node.chip.uart.character.get();
            let is_contest = self.master.request.is_contest_open;
            let lag = if is_contest {
                half_a_bit(character)
            } else {
                character
            };
            node.wake.saturating_add(lag.max(1))
        };
        self.nodes.iter().map(effect).min().unwrap_or(NEVER)
    }

    /// Sets the master's speed and format. A module with others gets character errors.
    pub fn set_line(&mut self, line: LineSettings) {
        self.master.line = Some(line);
    }
}

impl Index<usize> for Bus {
    type Output = Node;

    fn index(&self, node: usize) -> &Node {
        &self.nodes[node]
    }
}

impl IndexMut<usize> for Bus {
    fn index_mut(&mut self, node: usize) -> &mut Node {
        &mut self.nodes[node]
    }
}
