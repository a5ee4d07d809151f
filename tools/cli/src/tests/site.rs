//! A simulated bus, a cable to it that can be made faulty, and a folder for files.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{env, fs, process};

use clap::Parser;
use m2000_master::{Port, Result};
use m2000_sim::{Bus, Model, devices};
use modbus_slave::map::Format;
use rs485_port::LineSettings;

use crate::commands::Command;
use crate::console::Console;

/// May change a frame, given how many the master has sent.
type Fault = Box<dyn FnMut(usize, &mut Vec<u8>)>;

#[derive(Default)]
pub(super) struct Wiring {
    pub(super) bus: Bus,
    /// By the latest command.
    pub(super) sent: Vec<Vec<u8>>,
    pub(super) on_request: Option<Fault>,
    pub(super) on_reply: Option<Fault>,
}

struct Cable(Rc<RefCell<Wiring>>);

impl Port for Cable {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        let wiring = &mut *self.0.borrow_mut();
        let mut bytes = bytes.to_vec();
        wiring.sent.push(bytes.clone());
        if let Some(fault) = &mut wiring.on_request {
            fault(wiring.sent.len(), &mut bytes);
        }
        wiring.bus.send(&bytes)
    }

    fn receive(&mut self, timeout: Duration) -> Result<Vec<u8>> {
        let wiring = &mut *self.0.borrow_mut();
        let mut bytes = Port::receive(&mut wiring.bus, timeout)?;
        if let Some(fault) = wiring.on_reply.as_mut().filter(|_| !bytes.is_empty()) {
            fault(wiring.sent.len(), &mut bytes);
        }
        Ok(bytes)
    }

    fn pause(&mut self, time: Duration) {
        self.0.borrow_mut().bus.wait(time);
    }

    fn line(&self) -> Option<LineSettings> {
        Port::line(&self.0.borrow().bus)
    }

    fn set_line(&mut self, line: LineSettings) -> Result<()> {
        Port::set_line(&mut self.0.borrow_mut().bus, line)
    }
}

#[derive(Clone, Default)]
struct Screen(Rc<RefCell<Vec<u8>>>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Debug)]
pub(super) struct Outcome {
    pub(super) status: u8,
    /// With one space wherever there were several.
    pub(super) out: String,
    pub(super) notes: String,
}

pub(super) struct Site {
    pub(super) wiring: Rc<RefCell<Wiring>>,
    folder: PathBuf,
}

pub(super) fn models() -> Vec<Model> {
    let relay_6 = Model::new("relay-6", relay_6::Relay6::new, relay_6::Pins::wire)
        .with_readdressing(|address| format!("rtu 01 06 0080 00{address:02X}"));
    devices::all().into_iter().chain([relay_6]).collect()
}

impl Site {
    /// `modules` are `DEVICE[@ADDRESS]`. The folder has relay-6's exported maps.
    pub(super) fn with(modules: &str) -> Self {
        static SITES: AtomicU32 = AtomicU32::new(0);
        let number = SITES.fetch_add(1, Ordering::Relaxed);
        let site = Self {
            wiring: Rc::default(),
            folder: env::temp_dir().join(format!("m2000-cli-{}-{number}", process::id())),
        };
        fs::create_dir_all(&site.folder).unwrap();
        let models = models();
        let model = |name: &str| models.iter().find(|it| it.name() == name).unwrap();
        site.write("relay-6.csv", model("relay-6").export(Format::Csv).unwrap());
        site.write(
            "relay-6.json",
            model("relay-6").export(Format::Json).unwrap(),
        );
        let mut bus = Bus::new();
        for module in modules.split_whitespace() {
            match module.split_once('@') {
                Some((name, address)) => bus.add_at(model(name), address.parse().unwrap()).unwrap(),
                None => bus.add(model(module)),
            };
        }
        bus.start();
        site.wiring.borrow_mut().bus = bus;
        site
    }

    pub(super) fn write(&self, file: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.folder.join(file), contents).unwrap();
    }

    pub(super) fn read(&self, file: &str) -> String {
        fs::read_to_string(self.folder.join(file)).unwrap()
    }

    pub(super) fn cycle_power(&self) {
        let bus = &mut self.wiring.borrow_mut().bus;
        (0..bus.nodes().len()).for_each(|node| bus[node].power_off());
        bus.start();
    }

    /// The function codes of the RTU requests that the latest command sent.
    pub(super) fn functions(&self) -> Vec<u8> {
        self.wiring.borrow().sent.iter().map(|it| it[1]).collect()
    }

    /// `./` stands for the folder.
    pub(super) fn run(&self, arguments: &str) -> Outcome {
        let words = arguments
            .split_whitespace()
            .map(|word| match word.strip_prefix("./") {
                Some(file) => self.folder.join(file).display().to_string(),
                None => word.into(),
            });
        let command = Command::try_parse_from(["m2000".into()].into_iter().chain(words));
        let (out, notes) = (Screen::default(), Screen::default());
        let mut console = Console::new(out.clone(), notes.clone());
        console.port = Some(Box::new(Cable(self.wiring.clone())));
        self.wiring.borrow_mut().sent.clear();
        let status = command.unwrap().run(&mut console);
        let [out, notes] = [out, notes].map(|it| String::from_utf8(it.0.take()).unwrap());
        let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n";
        let out = out.lines().map(squeezed).collect();
        Outcome { status, out, notes }
    }

    /// Gives standard output.
    #[track_caller]
    pub(super) fn ok(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.status, 0, "{arguments}: {outcome:#?}");
        outcome.out
    }

    #[track_caller]
    pub(super) fn fails(&self, arguments: &str, status: u8, words: &str) -> Outcome {
        let outcome = self.run(arguments);
        let is_right = outcome.status == status && outcome.notes.contains(words);
        assert!(is_right, "{arguments}: {outcome:#?}");
        outcome
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.folder);
    }
}
