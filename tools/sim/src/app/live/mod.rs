//! The simulation, kept in step with the wall clock.

mod reads;
mod state;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use self::reads::Reads;
pub(crate) use self::state::StateDir;
use super::history::History;
use super::printer::Printer;
use crate::error::{Error, Result};
use crate::kit::traffic::{Frame, Traffic, obstacle};
use crate::world::exchange::{REPLY_TIMEOUT, SETTLING_TIME};
use crate::world::frames::tcp_message;
use crate::world::{Bus, Node, Reply};

/// How often time is brought up to date when nobody asks.
const TICK: Duration = Duration::from_millis(50);
/// Time beyond this that the host could not keep up with, or spent stopped, is skipped.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(2);
/// How long the panel waits for a reply, which a module's settings may delay.
const PANEL_TIMEOUT: Duration = Duration::from_secs(1);

type Job = Box<dyn FnOnce(&mut Live) + Send>;

/// Another thread's way to the [`Live`] simulation.
#[derive(Clone, Debug)]
pub(crate) struct Handle(Sender<Job>);

impl Handle {
    /// Runs `job` at the present simulated time, in turn with the other threads' jobs. What it
    /// changed in flash is saved before this returns. `None` once the simulator is stopping.
    pub(crate) fn call<R: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Live) -> R + Send + 'static,
    ) -> Option<R> {
        let (sender, result) = mpsc::channel();
        let job = move |live: &mut Live| {
            let result = job(live);
            if live.save() {
                // The caller is blocked on the other end.
                let _ = sender.send(result);
            }
        };
        self.0.send(Box::new(job)).ok()?;
        result.recv().ok()
    }

    /// Serves a whole Modbus TCP request, and gives the reply, which is empty for a silence.
    pub(crate) fn serve_tcp(&self, client: &str, request: Vec<u8>) -> Option<Vec<u8>> {
        let client = client.to_owned();
        let (reply, took) = self.call(move |live| {
            let before = live.bus.now();
            (live.serve_tcp(&client, &request), live.bus.now() - before)
        })?;
        // Otherwise a stream of flash writes would drive the simulation ahead of real time.
        thread::sleep(took);
        Some(reply.unwrap_or_default())
    }
}

#[derive(Debug)]
pub(crate) struct Live {
    pub(crate) bus: Bus,
    pub(crate) history: History,
    pub(crate) reads: Reads,
    jobs: Receiver<Job>,
    state: Option<StateDir>,
    printer: Printer,
    /// A real instant, and the simulated time that belongs to it.
    anchor: (Instant, Duration),
    /// The serial master that sent last. Whatever the modules send is for it.
    asker: Option<ThreadId>,
    /// What the modules have sent, and the asker has yet to fetch.
    outbox: Vec<u8>,
    failure: Option<Error>,
}

impl Live {
    pub(crate) fn new(mut bus: Bus, state: Option<StateDir>, printer: Printer) -> (Self, Handle) {
        // The bytes of an outside master come without speed or format.
        bus.master.line = None;
        let (sender, jobs) = mpsc::channel();
        let live = Self {
            anchor: (Instant::now(), bus.now()),
            bus,
            history: History::default(),
            reads: Reads::default(),
            jobs,
            state,
            printer,
            asker: None,
            outbox: Vec::new(),
            failure: None,
        };
        (live, Handle(sender))
    }

    pub(crate) fn run(mut self, stop: &AtomicBool) -> Result<()> {
        while self.save() && !stop.load(Ordering::Relaxed) {
            let job = self.jobs.recv_timeout(TICK);
            self.catch_up();
            if let Ok(job) = job {
                job(&mut self);
            }
        }
        self.failure.map_or(Ok(()), Err)
    }

    /// Stops the simulator.
    pub(crate) fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    /// Puts a frame on the bus, and runs ahead of the wall clock to the end of its reply.
    pub(crate) fn exchange(&mut self, asker: ThreadId, frame: &[u8]) {
        if self.asker.replace(asker) != Some(asker) {
            self.outbox.clear();
        }
        let (reply, traffic) = self.carry(frame, REPLY_TIMEOUT);
        self.log(&traffic, false);
        self.outbox.extend(as_heard(reply));
    }

    /// Like [`exchange`](Self::exchange), but the reply is the panel's, and no other master hears it.
    pub(crate) fn exchange_for_panel(&mut self, frame: &[u8], is_poll: bool) -> Vec<u8> {
        let (reply, mut traffic) = self.carry(frame, PANEL_TIMEOUT);
        traffic[0].from = "panel".into();
        self.log(&traffic, is_poll);
        as_heard(reply)
    }

    fn carry(&mut self, frame: &[u8], timeout: Duration) -> (Reply, [Traffic; 2]) {
        let processing = Duration::from_micros(self.bus.frame_gap()) + SETTLING_TIME;
        self.bus.transmit(frame);
        let patience = obstacle(&self.bus).map_or(timeout.max(processing), |_| processing);
        let reply = self
            .bus
            .receive(patience + self.bus.contest_time(), self.bus.settling_time());
        // A broadcast may have left modules busy, and the master cannot know for how long.
        let busy_until = self
            .bus
            .nodes()
            .iter()
            .map(|node| node.chip.now.get())
            .max();
        self.bus.run_until(busy_until.unwrap_or(0));
        let traffic = self.bus.last_exchange();
        if let (Some(request), false) = (Frame::of(frame).modbus(), traffic[1].is_trouble) {
            let (node, now) = (self.bus.master.speaker, self.bus.now());
            self.reads.note(node, &self.bus[node], request, now);
        }
        (reply, traffic)
    }

    pub(crate) fn take_outbox(&mut self, asker: ThreadId) -> Vec<u8> {
        if self.asker.is_some_and(|last| last != asker) {
            return Vec::new();
        }
        std::mem::take(&mut self.outbox)
    }

    /// The real instant that the simulation has reached, which may lie ahead.
    pub(crate) fn reached(&self) -> Instant {
        self.anchor.0 + self.bus.now().saturating_sub(self.anchor.1)
    }

    /// Serves a whole Modbus TCP request. Units 0 and 255 mean the first Modbus module, and a unit
    /// that no module has goes to the first that answers any.
    fn serve_tcp(&mut self, client: &str, request: &[u8]) -> Option<Vec<u8>> {
        let unit = *tcp_message(request).first()?;
        let is_meant = |node: &Node| {
            let has_address = node
                .station()
                .is_some_and(|station| station.address == unit);
            node.model().serves_tcp && (has_address || unit == 0 || unit == 255)
        };
        let (node, reply) = match self.bus.nodes().iter().position(is_meant) {
            Some(node) => (Some(node), self.bus.serve_tcp(node, request)),
            None => (0..self.bus.nodes().len())
                .find_map(|node| Some((node, self.bus.serve_tcp(node, request)?)))
                .unzip(),
        };
        let server = node.map(|node| &self.bus[node]);
        let traffic = Traffic::of_tcp(&self.bus, client, server, request, reply.as_deref());
        if let (Some(node), false) = (node, traffic[1].is_trouble) {
            let (request, now) = (tcp_message(request), self.bus.now());
            self.reads.note(node, &self.bus[node], request, now);
        }
        self.log(&traffic, false);
        reply
    }

    fn catch_up(&mut self) {
        let now = Instant::now();
        let behind = now.saturating_duration_since(self.reached());
        self.bus.wait(behind.min(LONGEST_CATCH_UP));
        if behind > LONGEST_CATCH_UP {
            self.anchor = (now, self.bus.now());
        }
        if self.bus.has_heard() {
            let late = self.bus.receive(Duration::ZERO, self.bus.settling_time());
            let [_, answer] = self.bus.last_exchange();
            self.log(&[answer], false);
            self.outbox.extend(as_heard(late));
        }
    }

    fn log(&mut self, traffic: &[Traffic], is_poll: bool) {
        for line in traffic {
            self.printer.print_or_drop(line.to_string());
        }
        self.history.push(traffic, is_poll);
    }

    /// Returns whether all is well.
    fn save(&mut self) -> bool {
        if let (None, Some(state)) = (&self.failure, &mut self.state) {
            self.failure = state.save(&self.bus).err();
        }
        self.failure.is_none()
    }
}

fn as_heard(reply: Reply) -> Vec<u8> {
    match reply {
        Reply::Silence => Vec::new(),
        Reply::Frame(bytes) => bytes,
        // The line outside cannot carry a character error. A UART gives 0 for one.
        Reply::Damaged(bytes) => vec![0; bytes.len()],
    }
}
