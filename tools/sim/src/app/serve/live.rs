//! The simulation, kept in step with the wall clock.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use super::console::Printer;
use super::state::StateDir;
use crate::error::{Error, Result};
use crate::kit::traffic::{Traffic, obstacle};
use crate::world::frames::tcp_message;
use crate::world::master::{REPLY_TIMEOUT, SETTLING_TIME};
use crate::world::{Bus, Node, Reply};

/// How often time is brought up to date when nobody asks.
const TICK: Duration = Duration::from_millis(50);
/// Time beyond this that the host could not keep up with, or spent stopped, is skipped.
const LONGEST_CATCH_UP: Duration = Duration::from_secs(2);
/// Lines of traffic that are remembered.
const HISTORY: usize = 1000;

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
}

#[derive(Debug)]
pub(crate) struct Live {
    pub(crate) bus: Bus,
    /// The latest traffic, oldest first, each with its serial number.
    pub(crate) history: VecDeque<(u64, Traffic)>,
    jobs: Receiver<Job>,
    state: Option<StateDir>,
    printer: Printer,
    /// A real instant, and the simulated time that belongs to it.
    anchor: (Instant, Duration),
    /// What the modules have sent, and the serial line has yet to pass on.
    outbox: Vec<u8>,
    failure: Option<Error>,
}

impl Live {
    pub(super) fn new(mut bus: Bus, state: Option<StateDir>, printer: Printer) -> (Self, Handle) {
        // The bytes of an outside master come without speed or format.
        bus.master.line = None;
        let (sender, jobs) = mpsc::channel();
        let live = Self {
            anchor: (Instant::now(), bus.now()),
            bus,
            history: VecDeque::new(),
            jobs,
            state,
            printer,
            outbox: Vec::new(),
            failure: None,
        };
        (live, Handle(sender))
    }

    pub(super) fn run(mut self, stop: &AtomicBool) -> Result<()> {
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
    pub(super) fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    /// Puts a frame on the bus, and runs ahead of the wall clock to the end of its reply.
    pub(super) fn exchange(&mut self, frame: &[u8]) {
        let processing = Duration::from_micros(self.bus.frame_gap()) + SETTLING_TIME;
        self.bus.transmit(frame);
        let patience = obstacle(&self.bus).map_or(REPLY_TIMEOUT.max(processing), |_| processing);
        let reply = self.bus.receive(patience, self.bus.settling_time());
        // A broadcast may have left modules busy, and the master cannot know for how long.
        let busy_until = self
            .bus
            .nodes()
            .iter()
            .map(|node| node.chip.now.get())
            .max();
        self.bus.run_until(busy_until.unwrap_or(0));
        let traffic = self.bus.last_exchange();
        self.log(traffic);
        self.pass_on(reply);
    }

    pub(super) fn take_outbox(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.outbox)
    }

    /// The real instant that the simulation has reached, which may lie ahead.
    pub(super) fn reached(&self) -> Instant {
        self.anchor.0 + self.bus.now().saturating_sub(self.anchor.1)
    }

    /// Serves a whole Modbus TCP request. Units 0 and 255 mean the first Modbus module.
    pub(super) fn serve_tcp(&mut self, client: &str, request: &[u8]) -> Option<Vec<u8>> {
        let unit = *tcp_message(request).first()?;
        let is_meant = |node: &Node| {
            let has_address = node
                .station()
                .is_some_and(|station| station.address == unit);
            node.model().serves_tcp && (has_address || unit == 0 || unit == 255)
        };
        let node = self.bus.nodes().iter().position(is_meant);
        let reply = node.and_then(|node| self.bus.serve_tcp(node, request));
        let node = node.map(|node| &self.bus[node]);
        self.log(Traffic::of_tcp(
            &self.bus,
            client,
            node,
            request,
            reply.as_deref(),
        ));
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
            self.log([answer]);
            self.pass_on(late);
        }
    }

    fn pass_on(&mut self, reply: Reply) {
        match reply {
            Reply::Silence => {}
            Reply::Frame(bytes) => self.outbox.extend(bytes),
            // The line outside cannot carry a character error. A UART gives 0 for one.
            Reply::Damaged(bytes) => self.outbox.extend(bytes.iter().map(|_| 0)),
        }
    }

    fn log(&mut self, traffic: impl IntoIterator<Item = Traffic>) {
        for line in traffic {
            self.printer.print_or_drop(line.to_string());
            let number = self.history.back().map_or(0, |(last, _)| last + 1);
            if self.history.len() == HISTORY {
                self.history.pop_front();
            }
            self.history.push_back((number, line));
        }
    }

    /// Returns whether all is well.
    fn save(&mut self) -> bool {
        if let (None, Some(state)) = (&self.failure, &mut self.state) {
            self.failure = state.save(&self.bus).err();
        }
        self.failure.is_none()
    }
}
