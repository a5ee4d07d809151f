//! Modules whose values a test changes directly, on a bus that it shares with a master.

use std::cell::{Cell, RefCell, RefMut};
use std::rc::Rc;
use std::time::Duration;

use embedded_hal_nb::serial::{self, ErrorKind};
use m2000_master::frames::rtu_frame;
use m2000_master::{Framing, Master};
use m2000_sim::{Bus, Firmware, Model, Next, Protocol, SimBoard, Station};
use modbus_slave::{Engine, FastModbus, Outcome, Rtu, register_map};
use rs485_port::{Hardware, Instant, LineSettings, Port, Windows};

pub(crate) const FAST_LINE: LineSettings = LineSettings::new(115_200);

register_map! {
    pub(crate) struct Sensor {
        pub(crate) relays: [bool; 4] => coil(0).events(),
        pub(crate) contacts: [bool; 4] => discrete(0).events(),
        pub(crate) level: i16 => holding(0).mirrored().events(),
        pub(crate) setting: u16 => holding(1),
        pub(crate) address: u8 => holding(128),
        pub(crate) serial_number: u32 => holding(270).read_only(),
        pub(crate) alarm: u16 => holding(1000).after_read(|it| it.alarm = 0),
        pub(crate) history: [u16; 124] => holding(1001),
        pub(crate) energy: u64 => input(10).low_word_first().events(),
        pub(crate) total: u32 => input(20).events(),
        pub(crate) counts: [u16; 8] => input(464).events(),
        pub(crate) many: [u16; 300] => input(1000).events(),

        pub(crate) windows: Option<Windows>,
        pub(crate) reply_delay_ms: u32,
        pub(crate) cannot_store: bool,
        /// As a board that does not implement `Hardware::is_receiving`.
        pub(crate) is_blind: bool,
    }
}

/// A seeded source of accidents. It starts with none.
#[derive(Clone, Debug)]
pub(crate) struct Dice {
    state: Rc<Cell<u64>>,
    pub(crate) is_noisy: Rc<Cell<bool>>,
}

impl Dice {
    pub(crate) fn next(&self) -> u64 {
        let state = (self.state.get().wrapping_mul(0x5851_F42D_4C95_7F2D)).wrapping_add(1);
        self.state.set(state);
        (state ^ state >> 29).rotate_right(32)
    }

    pub(crate) fn below(&self, limit: usize) -> usize {
        (self.next() as u32) as usize % limit
    }

    fn strikes(&self, one_in: usize) -> bool {
        self.is_noisy.get() && self.below(one_in) == 0
    }

    /// Loses the frame, cuts it short, flips a bit of it, or leaves it alone.
    fn mistreat(&self, bytes: &mut Vec<u8>) {
        if !bytes.is_empty() && self.strikes(8) {
            let at = self.below(bytes.len());
            match self.below(3) {
                0 => bytes.clear(),
                1 => bytes.truncate(at),
                _ => bytes[at] ^= 1 << self.below(8),
            }
        }
    }
}

/// A board whose receiver meets noise of its own.
struct Board {
    board: SimBoard,
    dice: Dice,
    is_blind: bool,
}

impl serial::ErrorType for Board {
    type Error = ErrorKind;
}

impl serial::Read for Board {
    fn read(&mut self) -> nb::Result<u8, ErrorKind> {
        let byte = self.board.uart().read()?;
        match self.dice.strikes(400).then(|| self.dice.below(3)) {
            None => Ok(byte),
            Some(0) => Err(nb::Error::WouldBlock),
            Some(1) => Err(ErrorKind::FrameFormat.into()),
            Some(_) => Ok(byte ^ 1 << self.dice.below(8)),
        }
    }
}

impl serial::Write for Board {
    fn write(&mut self, byte: u8) -> nb::Result<(), ErrorKind> {
        self.board.uart().write(byte)
    }

    fn flush(&mut self) -> nb::Result<(), ErrorKind> {
        self.board.uart().flush()
    }
}

impl Hardware for Board {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        self.board.now()
    }

    fn set_driver_enable(&mut self, on: bool) {
        self.board.set_driver_enable(on);
    }

    fn set_line(&mut self, line: LineSettings) {
        self.board.set_line(line);
    }

    fn is_receiving(&mut self) -> bool {
        !self.is_blind && self.board.is_receiving()
    }
}

struct Running {
    board: Board,
    port: Port,
    engine: FastModbus<Rtu, Sensor>,
    sensor: Rc<RefCell<Sensor>>,
}

impl Firmware for Running {
    fn poll(&mut self) -> Next {
        let sensor = &mut *self.sensor.borrow_mut();
        self.board.is_blind = sensor.is_blind;
        self.engine.set_address(sensor.address);
        self.engine.set_serial_number(sensor.serial_number);
        self.engine.set_windows(sensor.windows);
        (self.port).set_reply_delay(rs485_port::Duration::from_millis(sensor.reply_delay_ms));
        let outcome = self.port.poll(&mut self.board, &mut self.engine, sensor);
        if outcome == Outcome::Reply && sensor.cannot_store {
            self.engine.fail_request();
        }
        self.port.deadline(&self.engine).into()
    }

    fn station(&self) -> Option<Station> {
        let station = Station::new(Protocol::Rtu, self.engine.address());
        Some(station.with_serial_number(self.engine.serial_number()))
    }
}

pub(crate) struct Rig {
    bus: Rc<RefCell<Bus>>,
    /// Each module's values, which outlive its restarts.
    sensors: Vec<Rc<RefCell<Sensor>>>,
    pub(crate) dice: Dice,
}

impl Rig {
    /// Running modules, each with its serial number and its address.
    pub(crate) fn new(line: LineSettings, modules: impl IntoIterator<Item = (u32, u8)>) -> Self {
        let dice = Dice {
            state: Rc::new(Cell::new(19)),
            is_noisy: Rc::default(),
        };
        let (mut bus, mut sensors) = (Bus::new(), Vec::new());
        for (serial_number, address) in modules {
            let mut sensor = Sensor::new();
            (sensor.serial_number, sensor.address) = (serial_number, address);
            let (sensor, dice) = (Rc::new(RefCell::new(sensor)), dice.clone());
            sensors.push(sensor.clone());
            let boot = move |board| Running {
                board: Board {
                    board,
                    dice: dice.clone(),
                    is_blind: false,
                },
                port: Port::new(),
                engine: Rtu::new(address, line).with_fast_modbus(),
                sensor: sensor.clone(),
            };
            bus.add(
                &Model::with_firmware("sensor", |pins| pins.board(), boot).with_map::<Sensor>(),
            );
        }
        bus.start();
        Self {
            bus: Rc::new(RefCell::new(bus)),
            sensors,
            dice,
        }
    }

    /// Modules at the addresses from 1 up, whose serial numbers are in no order.
    pub(crate) fn of(line: LineSettings, count: u8) -> Self {
        Self::new(
            line,
            (1..=count).map(|address| (serial_number_of(address), address)),
        )
    }

    pub(crate) fn bus(&self) -> RefMut<'_, Bus> {
        self.bus.borrow_mut()
    }

    pub(crate) fn sensor(&self, module: usize) -> RefMut<'_, Sensor> {
        self.sensors[module].borrow_mut()
    }

    pub(crate) fn restart(&self, module: usize) {
        self.bus()[module].power_off();
        self.bus()[module].power_on();
    }

    /// Sends exactly these hex bytes, and gives all that comes back, with a contest as `FF×N`.
    pub(crate) fn raw(&self, request: &str) -> String {
        self.exchange(bytes(request))
    }

    /// Likewise, but with a CRC added to the request and taken from the reply.
    pub(crate) fn ask(&self, request: &str) -> String {
        let heard = self.exchange(rtu_frame(&bytes(request)));
        let [_, answer] = self.bus().last_exchange();
        assert_ne!(answer.meaning, "not one whole frame");
        match heard.as_str() {
            "silence" => heard,
            _ => heard[..heard.len() - " 00 00".len()].into(),
        }
    }

    fn exchange(&self, request: Vec<u8>) -> String {
        let heard = self.bus().raw(request).to_string();
        let frame = heard.trim_start_matches("FF ");
        match (heard.len() - frame.len()) / "FF ".len() {
            0 => heard,
            count => format!("FF×{count} {frame}"),
        }
    }

    /// What the simulator makes of the last request and its reply.
    pub(crate) fn meanings(&self) -> [String; 2] {
        self.bus().last_exchange().map(|traffic| traffic.meaning)
    }

    pub(crate) fn master(&self) -> Master<'static> {
        let mut master = Master::new(Cable(self.bus.clone(), self.dice.clone()), Framing::Rtu);
        master.set_timeout(Duration::from_millis(20));
        master
    }
}

pub(crate) fn serial_number_of(address: u8) -> u32 {
    u32::from(address).wrapping_mul(0x9E37_79B1)
}

pub(crate) fn bytes(hex: &str) -> Vec<u8> {
    let digits = hex.replace(' ', "");
    let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap();
    (0..digits.len()).step_by(2).map(byte).collect()
}

/// The master's way to the bus, with noise of its own.
struct Cable(Rc<RefCell<Bus>>, Dice);

impl m2000_master::Port for Cable {
    fn send(&mut self, bytes: &[u8]) -> m2000_master::Result<()> {
        let mut bytes = bytes.to_vec();
        self.1.mistreat(&mut bytes);
        self.0.borrow_mut().send(&bytes)
    }

    fn receive(&mut self, timeout: Duration) -> m2000_master::Result<Vec<u8>> {
        let mut bytes = m2000_master::Port::receive(&mut *self.0.borrow_mut(), timeout)?;
        self.1.mistreat(&mut bytes);
        Ok(bytes)
    }

    fn pause(&mut self, time: Duration) {
        self.0.borrow_mut().wait(time);
    }

    fn line(&self) -> Option<LineSettings> {
        self.0.borrow().line()
    }
}
