//! What a module tells the family about itself, and the life that they all lead.

use dcon::Range;
use dcon::classic::WatchdogSetting;
use modbus_slave::Registers;
use modbus_slave::map::{Map, Snapshot};
use rs485_port::{LineSettings, Outcome};

use super::Io;
use super::common::{Character, Common};
use super::input::InputType;
use super::output::Output;
use super::panel::Status;
use crate::Event;
use crate::store::Condition;

/// The period of every module's tick.
pub(super) const TICK_MS: u32 = 2;

/// What `pre_map!` implements.
pub(super) trait Named: Map + Registers + Clone {
    const NAME: &str;

    fn common(&self) -> &Common;

    fn common_mut(&mut self) -> &mut Common;
}

/// Which parts a module has, and the holding registers through which DCON changes them.
pub(super) struct Layout {
    pub(super) inputs: u8,
    /// Empty if the inputs are fixed. DCON then reaches the module's settings by register number.
    pub(super) input_types: &'static [InputType],
    pub(super) input_type_registers: &'static [u16],
    pub(super) mask_register: Option<u16>,
    pub(super) mode_register: Option<u16>,
    pub(super) has_ohms: bool,
    pub(super) outputs: u8,
    pub(super) watchdog_register: Option<u16>,
}

impl Layout {
    pub(super) const NOTHING: Self = Self {
        inputs: 0,
        input_types: &[],
        input_type_registers: &[],
        mask_register: None,
        mode_register: None,
        has_ohms: false,
        outputs: 0,
        watchdog_register: None,
    };
}

/// A module, as the shared code reads it. The defaults are for parts that it lacks.
pub(super) trait Member: Named {
    const LAYOUT: Layout;

    fn character(&self) -> Option<&Character> {
        None
    }

    /// Each input's type, in the module's own codes.
    fn input_codes(&self) -> &[u8] {
        &[]
    }

    fn inputs_in_use(&self) -> u8 {
        Self::LAYOUT.inputs
    }

    fn input(&self, _input: usize) -> (i32, Range) {
        (0, Range::OFF)
    }

    fn resistance(&self, _input: usize) -> Option<(i32, Range)> {
        None
    }

    fn outputs(&self) -> &[Output] {
        &[]
    }

    /// The host watchdog's setting, and whether it has tripped.
    fn watchdog(&self) -> Option<(WatchdogSetting, bool)> {
        None
    }

    /// Acts on changed settings. It runs once they are stored, so a failed save has no effects.
    fn settle(&mut self) {}

    /// Puts right what a factory reset does not simply take back to its default.
    fn after_factory_reset(&mut self) {}

    fn line(&self) -> LineSettings {
        self.common().line(self.character())
    }
}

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

/// Not inlined, so that the second module is on the stack only now.
#[inline(never)]
fn factory_reset<M: Member>(module: &mut M) {
    Snapshot::of(&M::default()).roll_back(module);
    module.after_factory_reset();
    module.settle();
    module.mark_unsaved();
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
        impl<B: super::Io $(+ $io)+> crate::Device<B> for $type {
            type Engine = super::RtuOrDcon;

            const ENGINE: Self::Engine = super::RtuOrDcon::new();
            const TICK: rs485_port::Duration =
                rs485_port::Duration::from_millis(super::member::TICK_MS);

            fn start(&mut self, board: &mut B, condition: crate::store::Condition) {
                super::member::start(self, board, condition);
            }

            fn tick(&mut self, board: &mut B) {
                super::member::tick(self, board);
            }

            fn handle(&mut self, board: &mut B, event: crate::Event) {
                super::member::handle(self, board, event);
            }

            fn between_requests(&mut self, engine: &mut Self::Engine) -> Option<crate::Stop> {
                engine.follow(self);
                self.bus.wants_update.then_some(crate::Stop::Update)
            }
        }
    };
}
pub(super) use pre_device;
