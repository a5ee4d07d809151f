//! The module under test, and a watch on what frames do to it.

use std::rc::Rc;

use m2000_core::Device;
use m2000_core::runtime::{Runtime, Serial};
use rs485_port::{Duration, Engine, Instant};

use super::Link;
use super::state::{Effect, Layout, State, Step};
use crate::board::{Binding, Board, Firmware};

/// Hides the device's type, so that the bench is compiled once.
trait Subject {
    /// `None` if the module has stopped.
    fn poll(&mut self) -> Option<Instant>;
    fn reset(&mut self);
    /// When the frame that is arriving will have ended.
    fn deadline(&self) -> Option<Instant>;
    fn link(&self) -> Link;
    fn state(&self, layout: &Layout, outputs: u32) -> State;
}

struct Typed<D: Device<P>, P> {
    runtime: Runtime<D, Board, P>,
    port: Serial<Board, D::Engine>,
    board: Board,
    pins: P,
    link: fn(&D, &D::Engine) -> Link,
}

impl<D: Device<P>, P: Clone> Typed<D, P> {
    fn new(board: &Board, pins: P, link: fn(&D, &D::Engine) -> Link) -> Self {
        Self {
            runtime: Runtime::new(D::default(), board.clone(), pins.clone()),
            port: Serial::new(board.clone(), D::ENGINE),
            board: board.clone(),
            pins,
            link,
        }
    }
}

impl<D: Device<P>, P: Clone> Subject for Typed<D, P> {
    fn poll(&mut self) -> Option<Instant> {
        let (mut wake, now) = (self.runtime.poll(&mut self.port).ok()?, self.board.now());
        // Storing a request takes several polls and no time, and may take its changes back.
        while self.port.is_replying() && now.has_reached(wake) {
            wake = self.runtime.poll(&mut self.port).ok()?;
        }
        if self.port.is_replying() || now.has_reached(wake) {
            return Some(wake);
        }
        // Samples at their full rate would take most of the fuzzer's time.
        let later = D::SAMPLE.map_or(wake, |_| now + D::TICK);
        // A poll just before a frame ends takes the tick that would share the frame's.
        let frame_end = self.deadline().map(|end| match end.since(now).as_micros() {
            _ if now.has_reached(end) => now,
            1 => end,
            micros => now + Duration::from_micros(micros - 1),
        });
        Some(frame_end.map_or(later, |end| end.earlier(later)))
    }

    fn reset(&mut self) {
        *self = Self::new(&self.board, self.pins.clone(), self.link);
    }

    fn deadline(&self) -> Option<Instant> {
        self.port.engine().deadline()
    }

    fn link(&self) -> Link {
        (self.link)(self.runtime.device(), self.port.engine())
    }

    fn state(&self, layout: &Layout, outputs: u32) -> State {
        State::of(self.runtime.device(), layout, outputs)
    }
}

/// A module whose state is noted around each poll in which a frame can end.
///
/// Such a poll seldom runs a tick. If it does not, what it changes is the frame's doing.
pub(super) struct Watched {
    subject: Box<dyn Subject>,
    layout: Rc<Layout>,
    outputs: Option<Binding>,
    steps: Option<Vec<Step>>,
    has_restarted: bool,
}

impl Watched {
    pub(super) fn new<D: Device<P> + 'static, P: Clone + 'static>(
        board: &Board,
        pins: P,
        outputs: Option<Binding>,
        link: fn(&D, &D::Engine) -> Link,
    ) -> Self {
        Self {
            subject: Box::new(Typed::new(board, pins, link)),
            outputs,
            layout: Layout::of::<D>(),
            steps: None,
            has_restarted: false,
        }
    }

    pub(super) fn layout(&self) -> Rc<Layout> {
        self.layout.clone()
    }

    pub(super) fn link(&self) -> Link {
        self.subject.link()
    }

    pub(super) fn state(&self) -> State {
        let outputs = self.outputs.as_ref().map_or(0, Binding::bits);
        self.subject.state(&self.layout, outputs)
    }

    pub(super) fn reset(&mut self) {
        self.subject.reset();
    }

    pub(super) fn take_restart(&mut self) -> bool {
        std::mem::take(&mut self.has_restarted)
    }

    pub(super) fn begin_watch(&mut self) {
        self.steps = Some(Vec::new());
    }

    pub(super) fn end_watch(&mut self, was_flash_failing: bool) -> Effect {
        Effect::new(self.layout(), self.steps.take().unwrap(), was_flash_failing)
    }
}

impl Firmware for Watched {
    fn poll(&mut self, board: &mut Board) -> Instant {
        let is_due = self
            .subject
            .deadline()
            .is_some_and(|deadline| Board::now(board).has_reached(deadline));
        let is_ascii_ending =
            board.is_at_last_character() && matches!(self.link(), Link::Ascii { .. });
        let is_watched = self.steps.is_some() && (is_due || is_ascii_ending);
        let before = is_watched.then(|| (board.ticks(), self.state()));

        let wake = self.subject.poll();
        if let Some((ticks, before)) = before {
            let step = ((ticks == board.ticks()).then_some(before), self.state());
            self.steps.get_or_insert_default().push(step);
        }
        wake.unwrap_or_else(|| {
            self.subject.reset();
            self.has_restarted = true;
            Board::now(board)
        })
    }

    fn is_delaying(&self) -> bool {
        self.subject.deadline().is_some() && matches!(self.link(), Link::Dcon(_))
    }
}
