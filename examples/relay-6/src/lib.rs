//! Six relays and six inputs on Modbus RTU and Fast Modbus. This is the whole firmware, less
//! its chip.
#![no_std]

use io_blocks::contact::TimedDebouncer;
use io_blocks::output::{Interlock, Relay};
use io_blocks::panel::PressTiming;
use m2000_core::parts::{AtPowerUp, BusSettings, Command, Health, Identity, Presses, WhenLost};
use m2000_core::{Device, Event, Stop, store::Condition};
use modbus_slave::map::{Computed, Rules};
use modbus_slave::{Duration, Exception, FastModbus, TolerantRtu, register_enum, register_map};

const IDENTITY: Identity = Identity::of("m2000", "RELAY-6", env!("CARGO_PKG_VERSION"));
const TICK_MS: u32 = 1;
/// From one relay of a pair going off to the other coming on.
const DEAD_TIME_MS: u32 = 500;

m2000_core::pins! {
    /// The module's pins. Bit 0 of a mask is channel 1.
    pub struct Pins {
        /// The contacts, 1 for closed.
        inputs: Inputs<u8> => numbered("in{}", 1..=6).registers("channels[] closings[]"),
        /// The INIT button.
        init: Input,
        /// Power may go 5 ms after this rises.
        power_fail: Input,
        /// The relays, 1 for on.
        relays as set_relays: Outputs<u8> => numbered("k{}", 1..=6).registers("channels[]"),
        /// From the chip's own number, or from the factory's programmer.
        serial_number: Value<u32> => |specimen| 0x0D00_0001 + specimen.index,
    }
    /// What the device needs of its [`Pins`].
    pub trait Io;
}

register_enum! { enum InputMode { Off, Button, Switch } }

register_map! {
    /// An input and its relay.
    struct Channel {
        /// The relay is asked on.
        asked: bool => coil(0).retained().events().after_write(|it| it.relay.set(it.asked)),
        /// The input, debounced.
        closed: bool => discrete(0).events(),
        /// What the input does to the relay: a press toggles it, or each change sets it.
        mode: InputMode => holding(0).kept(),
        debounce: u16 = 50 => holding(10).range(0..=2000).unit("ms").kept(),
        at_power_up: AtPowerUp => holding(20).kept(),
        when_master_lost: WhenLost => holding(30).kept(),
        /// The coil goes on for this long. It reads 0, and writing 0 does nothing.
        pulse: u16 => holding(40).unit("ms")
            .after_write(|it| it.relay.pulse(core::mem::take(&mut it.pulse).into())),
        /// Short ones at input 20, long ones at 30 and double ones at 40.
        presses: Presses => group(20).events(),
        /// Stored with the coil, so that a power cut cannot make a pulse the last state.
        is_pulsing: bool => internal(0).retained(),

        contact: TimedDebouncer = TimedDebouncer::new(),
        relay: Relay = Relay::new(),
    }
}

register_map! {
    /// The module's registers and state.
    pub struct Relay6 {
        channels: [Channel; 6] => group(0).stride(1),
        /// Relays 1 and 2, 3 and 4, or 5 and 6 are never on together.
        paired: [bool; 3] => coil(10).kept().events(),
        /// The master is lost after this silence; 0 is never.
        master_timeout: u16 => holding(50).unit("s").kept(),
        /// The longest gap in a double press. It must stay below `long_press`.
        double_gap: u16 = 300 => holding(51).range(50..=2000).unit("ms").kept()
            .invariant(|it| it.double_gap < it.long_press),
        /// The shortest long press.
        long_press: u16 = 1000 => holding(52).range(100..=10_000).unit("ms").kept(),
        /// Speed, parity, stop bits and reply delay at 110–113, and the address at 128.
        bus: BusSettings => group(110),
        /// The factory settings spare the counts. The bootloader needs INIT pressed.
        command: Computed<Command> => holding(120).write_only().write(Self::obey),
        /// Model at 200, firmware version at 250 and serial number at 270.
        identity: Identity = IDENTITY => group(200),
        closings: [u32; 6] => input(0).retained().spared(),
        /// The times that any relay has switched on.
        switchings: u64 => input(50).retained().spared(),
        /// Status bits at 60 and uptime at 62.
        health: Health => group(60),

        pairs: [Interlock; 3] = [const { Interlock::new() }; 3],
        driven: u8,
        is_init_pressed: bool,
        stop: Option<Stop>,
    }

    const RULES: Rules = Rules::new().read_gaps_as_zero().read_word_by_word().write_word_by_word();

    impl Registers {
        const FUNCTIONS: &'static [u8] = &[1, 2, 3, 4, 5, 6, 15, 16, 43];
        const ANY_TCP_UNIT: bool = true;

        fn identification(&self, id: u8) -> Option<&[u8]> {
            self.identity.object(id)
        }
    }
}

impl Channel {
    fn power_up(&mut self) {
        let last = self.asked && !self.is_pulsing;
        self.relay.power_up(self.at_power_up.into(), last);
    }

    /// Returns whether the input has just closed.
    fn tick(&mut self, level: bool, timing: PressTiming, is_master_lost: bool) -> bool {
        let closed = self.contact.update(self.debounce.into(), level, TICK_MS);
        let changed = closed != core::mem::replace(&mut self.closed, closed);
        match self.mode {
            InputMode::Button if changed && closed => self.relay.toggle(),
            InputMode::Switch if changed => self.relay.set(closed),
            _ => {}
        }
        self.presses.update(timing, closed, TICK_MS);
        if is_master_lost {
            self.relay.fail_safe(self.when_master_lost.into());
        }
        self.asked = self.relay.update(TICK_MS);
        self.is_pulsing = self.asked && !self.relay.stays_on();
        changed && closed
    }
}

impl Relay6 {
    fn obey(&mut self, command: Command) -> Result<(), Exception> {
        self.stop = command.carry_out(self, self.is_init_pressed)?;
        if command == Command::FactorySettings {
            // That has ended the pairs, so the relays must go off.
            self.channels.iter_mut().for_each(Channel::power_up);
        }
        Ok(())
    }
}

impl<B: Io> Device<B> for Relay6 {
    type Engine = FastModbus<TolerantRtu, Self>;
    const ENGINE: Self::Engine = BusSettings::new().rtu().tolerating().with_fast_modbus();
    const TICK: Duration = Duration::from_millis(TICK_MS);

    fn start(&mut self, pins: &mut B, condition: Condition) {
        self.health.start(condition);
        self.bus.start(pins.init());
        self.identity.serial_number = pins.serial_number();
        let levels = pins.inputs();
        for (n, channel) in self.channels.iter_mut().enumerate() {
            // With no debounce, so that a contact that is closed already makes no closing.
            channel.closed = channel.contact.update(0, levels >> n & 1 != 0, 0);
            channel.power_up();
        }
    }

    fn tick(&mut self, pins: &mut B) {
        let timeout_ms = u32::from(self.master_timeout) * 1000;
        let is_master_lost = self.health.tick(timeout_ms, TICK_MS);
        let timing = PressTiming::new(self.double_gap, self.long_press);
        let levels = pins.inputs();
        for (n, (channel, count)) in self.channels.iter_mut().zip(&mut self.closings).enumerate() {
            let has_closed = channel.tick(levels >> n & 1 != 0, timing, is_master_lost);
            *count = count.wrapping_add(has_closed.into());
        }
        let mut relays = 0;
        for n in 0..3 {
            let asked = [2 * n, 2 * n + 1].map(|n| self.channels.get(n).is_some_and(|c| c.asked));
            let dead_time = self.paired[n].then_some(DEAD_TIME_MS);
            let [first, second] = self.pairs[n].update(dead_time, asked, TICK_MS);
            relays |= (u8::from(first) | u8::from(second) << 1) << (2 * n);
        }
        self.switchings += u64::from((relays & !self.driven).count_ones());
        (self.driven, self.is_init_pressed) = (relays, pins.init());
        pins.set_relays(relays);
    }

    fn skip_time(&mut self, lost: Duration) -> bool {
        self.health.skip_time(lost)
    }

    fn is_power_failing(&mut self, pins: &mut B) -> bool {
        pins.power_fail()
    }

    fn handle(&mut self, _: &mut B, event: Event) {
        self.health.handle(event);
    }

    fn between_requests(&mut self, engine: &mut Self::Engine) -> Option<Stop> {
        self.bus.configure(engine);
        engine.set_serial_number(self.identity.serial_number);
        self.stop
    }

    fn reply_delay(&self) -> Duration {
        self.bus.reply_delay()
    }
}
