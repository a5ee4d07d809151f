//! What every PRE module does at the start, on each tick and after each frame.

use rs485_port::Outcome;

use super::common::TICK_MS;
use super::io::Io;
use super::member::Member;
use super::panel::Status;
use crate::Event;
use crate::store::Condition;

/// A module's channels on a board.
pub(super) trait Wired<B>: Member {
    /// Runs at power-up, with the settings restored.
    fn power_up(&mut self, _board: &mut B) {}

    /// Lets [`TICK_MS`] pass.
    fn run(&mut self, board: &mut B) -> Status;
}

pub(super) fn start<B: Io>(module: &mut impl Wired<B>, board: &mut B, condition: Condition) {
    let common = module.common_mut();
    common.panel.flash_fault = !condition.is_sound();
    common.panel.show_start(board);
    common.wants_update = board.has_bootloader_jumper();
    if !common.wants_update {
        module.power_up(board);
        module.settle();
    }
}

pub(super) fn tick<B: Io>(module: &mut impl Wired<B>, board: &mut B) {
    if module.common_mut().panel.asks_for_reset(board, TICK_MS) {
        factory_reset(module);
    }
    let status = module.run(board);
    module.common_mut().panel.tick(board, status, TICK_MS);
}

/// Not inlined, so that the second module that this takes is on the stack only now.
#[inline(never)]
fn factory_reset(module: &mut impl Member) {
    module.restore_defaults();
    module.after_factory_reset();
    module.settle();
}

pub(super) fn handle(module: &mut impl Member, board: &mut impl Io, event: Event) {
    let common = module.common_mut();
    match event {
        Event::Frame(Outcome::Reply) => {
            common.panel.note_reply();
            if core::mem::take(&mut common.counts_reply) {
                common.count_reply();
            }
        }
        Event::Saving => common.panel.show_error(board),
        Event::Saved => common.panel.flash_fault = false,
        Event::SaveFailed => (common.panel.flash_fault, common.counts_reply) = (true, false),
        _ => {}
    }
    if event.is_request() || event == Event::SaveFailed {
        module.settle();
    }
}

/// Makes a [`Wired`] module a [`Device`](crate::Device) on any board that has these traits.
macro_rules! pre_device {
    ($type:ty: $($io:ident),+) => {
        impl<B: super::io::Io $(+ $io)+> crate::Device<B> for $type {
            type Engine = super::engine::RtuOrDcon;

            const ENGINE: Self::Engine = super::engine::RtuOrDcon::new();
            const TICK: rs485_port::Duration =
                rs485_port::Duration::from_millis(super::common::TICK_MS);

            fn start(&mut self, board: &mut B, condition: crate::store::Condition) {
                super::wiring::start(self, board, condition);
            }

            fn tick(&mut self, board: &mut B) {
                super::wiring::tick(self, board);
            }

            fn handle(&mut self, board: &mut B, event: crate::Event) {
                super::wiring::handle(self, board, event);
            }

            fn between_requests(&mut self, engine: &mut Self::Engine) -> Option<crate::Stop> {
                engine.follow(self);
                self.bus.wants_update.then_some(crate::Stop::Update)
            }
        }
    };
}
pub(super) use pre_device;
