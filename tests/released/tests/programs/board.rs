//! A hand-written `Board` and `Device` in a `Module`.

use std::collections::VecDeque;
use std::convert::Infallible;

use embedded_hal_nb::serial;
use m2000_core::store::Condition;
use m2000_core::{Board, Device, Event, Module, Stop};
use m2000_sim::flash::SimFlash;
use modbus_slave::map::Map;
use modbus_slave::{Rtu, TcpConnection, register_map};
use rs485_port::{Duration, Hardware, Instant, LineSettings, Outcome, Port};

use crate::{hex, rtu};

#[derive(Default)]
pub struct Uart {
    pub received: VecDeque<u8>,
    pub sent: Vec<u8>,
}

impl serial::ErrorType for Uart {
    type Error = Infallible;
}

impl serial::Read for Uart {
    fn read(&mut self) -> nb::Result<u8, Infallible> {
        self.received.pop_front().ok_or(nb::Error::WouldBlock)
    }
}

impl serial::Write for Uart {
    fn write(&mut self, byte: u8) -> nb::Result<(), Infallible> {
        self.sent.push(byte);
        Ok(())
    }

    fn flush(&mut self) -> nb::Result<(), Infallible> {
        Ok(())
    }
}

/// Not `Clone`, `Default` or `Send`: a board need not be.
pub struct Chip {
    uart: Uart,
    now: Instant,
    flash: SimFlash,
    feeds: u32,
    line: Option<LineSettings>,
    events: Vec<Event>,
    condition: Option<Condition>,
    pub outputs: std::rc::Rc<std::cell::Cell<i32>>,
}

impl Hardware for Chip {
    type Uart = Uart;

    fn uart(&mut self) -> &mut Uart {
        &mut self.uart
    }

    fn now(&mut self) -> Instant {
        self.now
    }

    fn set_line(&mut self, line: LineSettings) {
        self.line = Some(line);
    }
}

impl Board for Chip {
    type Flash = SimFlash;

    fn flash(&mut self) -> &mut SimFlash {
        &mut self.flash
    }

    fn feed_watchdog(&mut self) {
        self.feeds += 1;
    }
}

impl Chip {
    pub fn new() -> Self {
        Self {
            uart: Uart::default(),
            now: Instant::from_micros(0),
            flash: SimFlash::new(4),
            feeds: 0,
            line: None,
            events: Vec::new(),
            condition: None,
            outputs: Default::default(),
        }
    }

    pub fn wait<D: Device<Self>>(&mut self, module: &mut Module<D, Self>, millis: u32) {
        for _ in 0..millis * 20 {
            let _: Instant = module.poll(self).unwrap();
            self.now += Duration::from_micros(50);
        }
    }

    pub fn ask<D: Device<Self>>(&mut self, module: &mut Module<D, Self>, frame: &[u8]) -> Vec<u8> {
        self.uart.received.extend(frame);
        self.wait(module, 200);
        std::mem::take(&mut self.uart.sent)
    }
}

register_map! {
    struct Counter {
        address: u8 = 1 => holding(0).range(1..=247).kept(),
        starts: u16 => holding(1).kept(),
        restart: bool => coil(0),
        samples: u32,
        ticks: u32,
    }
}

impl Device<Chip> for Counter {
    type Engine = Rtu;

    const ENGINE: Rtu = Rtu::new(1, LineSettings::new(19_200));
    const TICK: Duration = Duration::from_millis(10);
    const SAMPLE: Option<Duration> = Some(Duration::from_millis(1));

    fn start(&mut self, chip: &mut Chip, condition: Condition) {
        chip.condition = Some(condition);
        self.starts += 1;
        self.mark_unsaved();
    }

    fn sample(&mut self, _: &mut Chip, periods: u32) {
        self.samples += periods;
    }

    fn tick(&mut self, _: &mut Chip) {
        self.ticks += 1;
    }

    fn handle(&mut self, chip: &mut Chip, event: Event) {
        chip.events.push(event);
    }

    fn between_requests(&mut self, engine: &mut Rtu) -> Option<Stop> {
        engine.set_address(self.address);
        self.restart.then_some(Stop::Restart)
    }

    fn reply_delay(&self) -> Duration {
        Duration::from_millis(2)
    }
}

#[test]
fn a_module_keeps_time_and_stores_before_it_replies() {
    let (mut module, mut chip) = (const { Module::new(Counter::new()) }, Chip::new());
    chip.wait(&mut module, 1005);
    let counts = (module.device().samples, module.device().ticks, chip.feeds);
    assert_eq!(counts, (1005, 100, 100));
    assert_eq!(chip.condition, Some(Condition::Blank));
    assert_eq!(chip.line, Some(LineSettings::new(19_200)));

    chip.events.clear();
    let write = rtu("01 06 0000 0009");
    assert_eq!(chip.ask(&mut module, &write), write);
    let frame = Event::Frame(Outcome::Reply);
    let events = [Event::Saving, Event::Saved, frame, Event::ReplySent];
    assert_eq!(chip.events, events);
    assert!(frame.is_request() && !module.is_replying());
    assert_eq!(module.engine().address(), 9);

    let mut module = Module::with_port(Counter::new(), Port::new());
    module.engine_mut().set_relaxed_timing(None);
    chip.wait(&mut module, 1005);
    assert_eq!(chip.condition, Some(Condition::Good));
    let reply = chip.ask(&mut module, &rtu("09 03 0000 0002"));
    assert_eq!(reply, rtu("09 03 04 0009 0002"));

    chip.flash.cut_power_after(0);
    let reply = chip.ask(&mut module, &rtu("09 06 0001 0007"));
    assert_eq!((reply, module.device().starts), (rtu("09 86 04"), 2));
    assert!(chip.events.contains(&Event::SaveFailed));
}

#[test]
fn a_module_serves_tcp_and_runs_until_it_stops() {
    let (mut module, mut chip) = (Module::new(Counter::new()), Chip::new());
    chip.wait(&mut module, 100);
    let mut connection = TcpConnection::new(1);
    for request in [
        "1234 0000 0006 01 06 0001 0042",
        "1235 0000 0006 01 05 0000 FF00",
    ] {
        let request = hex(request);
        assert!(connection.handle_bytes(&request).unwrap().is_empty());
        assert_eq!(module.serve_tcp(&mut chip, &mut connection), Outcome::Reply);
        assert_eq!(connection.take_reply(), request);
    }
    let sleep = |chip: &mut Chip, wake| chip.now = wake;
    assert_eq!(module.run(&mut chip, sleep), Stop::Restart);

    let mut module = Module::new(Counter::new());
    module.poll(&mut chip).unwrap();
    assert_eq!(module.device().starts, 0x43);
}
