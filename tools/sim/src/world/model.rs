//! A kind of module that the simulator can make.

use std::fmt;
use std::rc::Rc;

use m2000_master::Device;
use modbus_slave::map::{self, Description, Format, Map};
use rs485_port::LineSettings;

use super::bootloader::Lamp;
use super::firmware::{Firmware, Running};
use crate::error::{Error, Result};
use crate::flash::SimFlash;
use crate::hardware::{Chip, PinInfo, PinKind, Pins};

pub(crate) type Boot = Box<dyn Fn() -> Box<dyn Running>>;

/// Writes the map for a module of this name, address and line.
type Exporter = fn(Format, &str, u8, LineSettings) -> String;

/// The names and units of the figures that every module has, after its own pins.
const METERS: [(&str, &str); 3] = [("erases", ""), ("writes", ""), ("turnaround", "µs")];

/// A kind of module: its name, its pins and its firmware.
///
/// The [built-in devices](crate::devices) are made with this, just as your own are.
#[derive(Clone)]
pub struct Model {
    name: Rc<str>,
    summary: Rc<str>,
    pub(crate) note: Rc<str>,
    pins: Rc<[PinInfo]>,
    registers: Rc<[Description]>,
    /// The same map, as the master takes it.
    pub(crate) device: Rc<Device>,
    export: Option<Exporter>,
    wire: Rc<dyn Fn(&mut Pins) -> Boot>,
    pub(crate) flash_pages: usize,
    pub(crate) serves_tcp: bool,
    /// Whether its DCON commands include the PRE family's own.
    pub(crate) is_pre: bool,
    pub(crate) example: Option<Rc<str>>,
    pub(crate) factory_line: Option<LineSettings>,
    pub(crate) readdress: Option<Rc<dyn Fn(u8) -> String>>,
    /// The device type, and the lamps by their index among the pins.
    pub(crate) bootloader: Option<(u32, Rc<[Lamp<usize>]>)>,
}

impl Model {
    /// A module that runs any [`Firmware`].
    ///
    /// `wire` states the pins, once for each module, and returns the handles to them and to the
    /// [board](Pins::board). `boot` starts the firmware after every reset, with a fresh clone of those handles.
    pub fn with_firmware<Io: Clone + 'static, F: Firmware>(
        name: &str,
        wire: impl Fn(&mut Pins) -> Io + 'static,
        boot: impl Fn(Io) -> F + 'static,
    ) -> Self {
        let boot = Rc::new(boot);
        let wire = move |pins: &mut Pins| -> Boot {
            let (io, boot) = (wire(pins), boot.clone());
            for (name, unit) in METERS {
                pins.add(PinInfo {
                    unit,
                    ..PinInfo::new(name, PinKind::Meter)
                });
            }
            Box::new(move || Box::new(boot(io.clone())))
        };
        let mut pins = Pins::new(Chip::new(Rc::default(), 0, SimFlash::new(0)));
        drop(wire(&mut pins));
        Self {
            name: name.to_lowercase().into(),
            summary: "".into(),
            note: "".into(),
            pins: pins.infos.into(),
            registers: Rc::default(),
            device: Rc::new(Device::described(&name.to_lowercase(), [])),
            export: None,
            wire: Rc::new(wire),
            flash_pages: 4,
            serves_tcp: false,
            is_pre: false,
            example: None,
            factory_line: None,
            readdress: None,
            bootloader: None,
        }
    }

    /// Says in a line what it is.
    pub fn with_summary(mut self, summary: &str) -> Self {
        self.summary = summary.into();
        self
    }

    /// Adds to its panel what a newcomer must know, such as why it starts with an error LED lit.
    pub fn with_note(mut self, note: &str) -> Self {
        self.note = note.into();
        self
    }

    /// Names its registers, for `map` and for decoded traffic.
    pub fn with_map<M: Map>(mut self) -> Self {
        self.registers = map::describe::<M>().collect();
        self.device = Rc::new(Device::described(&self.name, &*self.registers));
        self.export = Some(|format, name, address, line| {
            let document = map::export::<M>(format).named(name);
            document.at(address, line).to_string()
        });
        self
    }

    /// Says that its firmware can [serve Modbus TCP](Firmware::serve_tcp).
    pub fn with_tcp(mut self) -> Self {
        self.serves_tcp = true;
        self
    }

    /// The register, by name, that `serve` suggests reading first.
    pub fn with_example(mut self, register: &str) -> Self {
        self.example = Some(register.into());
        self
    }

    /// Gives it this many 1 KiB pages of flash instead of 4.
    pub fn with_flash_pages(mut self, pages: usize) -> Self {
        self.flash_pages = pages;
        self
    }

    /// The line settings that a master takes for a new module, if they are not what its
    /// firmware gives the UART.
    pub fn with_factory_line(mut self, line: LineSettings) -> Self {
        self.factory_line = Some(line);
        self
    }

    /// How an installer gives a new module an address, as the lines of a scenario. Power is
    /// cycled after them. `DEVICE@ADDRESS` needs this.
    pub fn with_readdressing(mut self, scenario: impl Fn(u8) -> String + 'static) -> Self {
        self.readdress = Some(Rc::new(scenario));
        self
    }

    /// Gives it a bootloader that takes images of up to 64 KiB for `device_type`, at 9600 baud.
    ///
    /// Each of the `lamps` is an output with the ms for which it is lit and dark meanwhile.
    ///
    /// # Panics
    ///
    /// If a lamp is not one of its pins.
    pub fn with_bootloader(mut self, device_type: u32, lamps: &[(&str, u16, u16)]) -> Self {
        let find = |&(name, lit_ms, dark_ms)| match self.pin(name) {
            Ok((index, _)) => (index, lit_ms, dark_ms),
            Err(error) => panic!("{error}"),
        };
        self.bootloader = Some((device_type, lamps.iter().map(find).collect()));
        self
    }

    /// Its name, in lower case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is, in a line.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// Its pins, then `erases`, `writes` and `turnaround`.
    pub fn pins(&self) -> &[PinInfo] {
        &self.pins
    }

    /// The values of its register map; none if it has no map.
    pub fn registers(&self) -> &[Description] {
        &self.registers
    }

    /// Its register map as a document, if it has one. A master's configuration is for address 1
    /// at 9600 8N1.
    pub fn export(&self, format: Format) -> Option<String> {
        self.export_at(format, 1, LineSettings::new(9600))
    }

    /// As [`export`](Self::export), for a module at `address` on `line`.
    pub(crate) fn export_at(
        &self,
        format: Format,
        address: u8,
        line: LineSettings,
    ) -> Option<String> {
        (self.export).map(|export| export(format, &self.name, address, line))
    }

    pub(crate) fn wire(&self, pins: &mut Pins) -> Boot {
        (self.wire)(pins)
    }

    /// The index and description of the pin called `name`, in any letter case.
    pub(crate) fn pin(&self, name: &str) -> Result<(usize, &PinInfo)> {
        let mut pins = self.pins.iter().enumerate();
        pins.find(|(_, pin)| pin.name.eq_ignore_ascii_case(name))
            .ok_or_else(|| Error::unknown("pin", name, self.pins.iter().map(|pin| &*pin.name)))
    }

    pub(crate) fn find<'a>(models: &'a [Self], name: &str) -> Result<&'a Self> {
        let named = |model: &&Self| model.name.eq_ignore_ascii_case(name);
        (models.iter().find(named))
            .ok_or_else(|| Error::unknown("device", name, models.iter().map(Self::name)))
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.name).finish()
    }
}
