//! A whole module on a [`Board`], under a master that does everything a bus can.

mod dcon;
mod link;
mod modbus;
mod state;
mod subject;

use std::rc::Rc;

use m2000_core::Device;
use modbus_slave::map::Description;
use rs485_port::Instant;

pub use link::Link;

use crate::board::{Board, Pins};
use crate::dcon::commands::Template;
use crate::modbus::Request;
use crate::{Character, Input, trace};
use state::{Effect, Layout};
use subject::Watched;

/// How much of the module's time one input may take, in µs.
const LONGEST_RUN: u32 = 20_000_000;

/// Where a device's rules differ from the next one's.
#[derive(Clone, Copy)]
pub struct Rules {
    pub functions: &'static [u8],
    pub commands: &'static [&'static [Template]],
    /// A PDU that opens up much of the device. Half of the runs begin with it.
    pub opening: Option<&'static [u8]>,
    pub has_true_character_times: bool,
    /// The field of its pins that is the INIT or service button.
    pub button: &'static str,
    /// The field of its outputs, if they switch with the request and at no other time in a frame.
    pub outputs: Option<&'static str>,
    /// The reply to a PDU that the device does not treat as Modbus says.
    pub own_reply: fn(&[u8]) -> Option<Vec<u8>>,
    pub takes_broadcast: fn(&[u8], &Request) -> bool,
    /// Whether a failed request may have changed the second value by writing the first. With
    /// `None`, a refused request changes nothing at all.
    pub stays_done: Option<fn(&Description, &Description) -> bool>,
}

impl Rules {
    pub const PLAIN: Self = Self {
        functions: &[],
        commands: &[],
        opening: None,
        has_true_character_times: false,
        button: "init",
        outputs: None,
        own_reply: |_| None,
        takes_broadcast: |_, _| true,
        stays_done: None,
    };
}

/// Runs one input against a `D`, on the pins that its statement's `wire` makes.
///
/// `link` tells how a module is to be addressed at the moment.
pub fn fuzz<D: Device<P> + 'static, P: Clone + 'static>(
    input: &mut Input,
    rules: Rules,
    wire: fn(&mut Pins) -> P,
    link: fn(&D, &D::Engine) -> Link,
) {
    let (mut board, mut pins) = (Board::new(input), Pins::default());
    board.has_true_character_times = rules.has_true_character_times;
    let bound = wire(&mut pins);
    let outputs = rules.outputs.map(|name| pins.field(name));
    let module = Watched::new(&board, bound, outputs, link);
    Bench::new(rules, board, pins, module).run(input);
}

struct Bench {
    rules: Rules,
    layout: Rc<Layout>,
    board: Board,
    pins: Pins,
    module: Watched,
    listens_only: bool,
    /// The noise since the last character that begins a frame of a text protocol.
    unfinished: Vec<u8>,
    started: Instant,
}

impl Bench {
    fn new(rules: Rules, board: Board, pins: Pins, module: Watched) -> Self {
        let (layout, started) = (module.layout(), board.now());
        Self {
            rules,
            layout,
            board,
            pins,
            module,
            listens_only: false,
            unfinished: Vec::new(),
            started,
        }
    }

    fn run(&mut self, input: &mut Input) {
        self.power_up(0);
        if let Some(pdu) = self.rules.opening.filter(|_| input.one_in(2)) {
            self.modbus_request(self.module.link().address(), pdu);
        }
        while !input.is_empty() && self.board.now().since(self.started).as_micros() < LONGEST_RUN {
            match input.below(32) {
                0..=17 => _ = self.request(input),
                18..=21 => self.noise(input),
                22..=24 => self.pins.change(input, self.rules.button),
                25..=27 => self.wait(1 << input.below(13)),
                28 => self.request_and_cut_power(input),
                29 => self.request_on_failing_flash(input),
                30 => self.power_up(input.pick(&[0, 0, 0, 20, 20, 5100])),
                _ => self.hold_button(input.pick(&[20, 20, 20, 5100])),
            }
        }
        self.probe();
    }

    fn request(&mut self, input: &mut Input) -> Effect {
        match self.module.link() {
            Link::Dcon(link) => self.any_dcon_request(input, link),
            link => self.any_modbus_request(input, link.address()),
        }
    }

    /// A request that must always be served.
    fn probe(&mut self) {
        match self.module.link() {
            Link::Dcon(link) => _ = self.dcon_request(link, b"$M"),
            link => self.modbus_probe(link.address()),
        }
    }

    fn noise(&mut self, input: &mut Input) {
        let link = self.module.link();
        let bytes = match link {
            _ if input.one_in(2) => input.bytes(300),
            Link::Dcon(dcon) => dcon.frame(&self.any_command(input)),
            _ => link.modbus_frame(link.address(), &self.layout.any_pdu(input)),
        };
        let damaged = self.board.fit_to_line(input.damage(&bytes));
        let noise = link.spoil(damaged, &mut self.unfinished);
        trace!("noise {}", crate::shown(&noise));
        let (reply, effect) = self.exchange(&noise);
        assert_eq!(reply, [], "noise was answered");
        effect.expect_none("noise");
        if input.one_in(2) {
            self.probe();
        }
    }

    /// What a request has changed is on flash by the time of its reply.
    fn request_and_cut_power(&mut self, input: &mut Input) {
        let effect = self.request(input);
        self.power_up(0);
        effect.expect_kept(&self.module.state());
    }

    fn request_on_failing_flash(&mut self, input: &mut Input) {
        // A save that the device itself asked for is done first, so that only the request fails.
        self.wait(600);
        trace!("the flash fails");
        self.board.flash.set_failing(true);
        let effect = self.request(input);
        self.board.flash.set_failing(false);
        effect.expect_settings_unchanged("a request that could not be stored");
    }

    fn power_up(&mut self, button_millis: u32) {
        trace!("power-up");
        self.module.reset();
        self.listens_only = false;
        self.hold_button(button_millis);
    }

    /// Then waits until whatever the button has set off is over.
    fn hold_button(&mut self, millis: u32) {
        trace!("button for {millis} ms");
        let button = self.pins.field(self.rules.button);
        button.operate(true);
        self.wait(millis);
        button.operate(false);
        self.wait(if millis > 100 { 3000 } else { 100 });
    }

    fn wait(&mut self, millis: u32) {
        trace!("wait {millis} ms");
        self.board.wait(&mut self.module, millis);
    }

    fn send(&mut self, frame: &[u8]) -> (Vec<u8>, Effect) {
        self.unfinished.clear();
        self.exchange(&frame.iter().copied().map(Ok).collect::<Vec<_>>())
    }

    fn exchange(&mut self, characters: &[Character]) -> (Vec<u8>, Effect) {
        self.module.begin_watch();
        let reply = self.board.exchange(&mut self.module, characters);
        let effect = self.module.end_watch(self.board.flash.is_failing());
        if self.module.take_restart() {
            self.wait(100);
        }
        (reply, effect)
    }
}
