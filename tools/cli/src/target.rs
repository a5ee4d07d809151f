//! `DEVICE[@ADDRESS]`.

use std::path::Path;

use m2000_master::text::{quoted, unknown};
use m2000_master::{Address, Device, Framing, Master, Module, show_line};
use m2000_sim::devices;

use crate::console::Console;
use crate::failure::{Failure, Result, Status};
use crate::link;

/// The unit id of a Modbus TCP server itself.
const SERVER_UNIT: u8 = 255;

pub(crate) const HELP: &str = "A built-in device, or the path of a map exported as CSV or JSON. \
    The address is the factory's unless given; serial:NUMBER reaches a Fast Modbus module";

/// A kind of module, and which one of them is meant.
#[derive(Debug)]
pub(crate) struct Target {
    pub(crate) device: Device,
    pub(crate) address: Address,
}

impl Target {
    pub(crate) fn find(text: &str, link: &link::Options) -> Result<Self> {
        let (name, address) = split(text)?;
        let device = find_device(name)?;
        let usual =
            (device.factory_setup().address).or(link.is_modbus_tcp().then_some(SERVER_UNIT));
        let Some(address) = address.or(usual.map(Address::from)) else {
            let name = device.name();
            return Err(Failure::input(format_args!(
                "the map of {name} states no factory address: write {text}@ADDRESS; `m2000 scan` finds it"
            )));
        };
        if address == Address::Unit(0) && !link.is_modbus_tcp() {
            return Err(Failure::input(
                "address 0 is the broadcast, which no module answers",
            ));
        }
        Ok(Self { device, address })
    }

    /// Opens the link, and does `work` with the module.
    pub(crate) fn with_module<T>(
        &self,
        link: &link::Options,
        console: &mut Console,
        work: impl FnOnce(&mut Module<'_, '_>, &mut Console) -> Result<T>,
    ) -> Result<T> {
        let mut master = link.open(self.device.factory_setup(), console)?;
        check_framing(self.address, &master)?;
        let outcome = work(
            &mut Module::new(&mut master, &self.device, self.address),
            console,
        );
        outcome.map_err(|failure| with_line(failure, &master))
    }
}

/// Silence most often means other line settings.
pub(crate) fn with_line(failure: Failure, master: &Master<'_>) -> Failure {
    match master.line().filter(|_| failure.status == Status::Silence) {
        Some(line) => failure.advising(format_args!(
            "The line was {}. `m2000 scan` finds a module's address and line settings.",
            show_line(line)
        )),
        None => failure,
    }
}

/// The device's name or path, and any address. A path may itself hold `@`.
pub(crate) fn split(text: &str) -> Result<(&str, Option<Address>)> {
    match text.rsplit_once('@') {
        Some((name, address)) if !Path::new(text).is_file() => {
            Ok((name, Some(parse_address(address)?)))
        }
        _ => Ok((text, None)),
    }
}

/// Only RTU can carry a serial number.
pub(crate) fn check_framing(address: Address, master: &Master<'_>) -> Result<()> {
    if matches!(address, Address::Serial(_)) && master.framing() != Framing::Rtu {
        return Err(Failure::input(
            "a serial number needs Modbus RTU, on --port or --rtu-tcp",
        ));
    }
    Ok(())
}

pub(crate) fn parse_serial_number(text: &str) -> std::result::Result<u32, String> {
    let number = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16),
        None => text.parse(),
    };
    number.map_err(|_| {
        format!(
            "the serial number {} is not from 0 to 4294967295, or 0x and its hex",
            quoted(text)
        )
    })
}

pub(crate) fn parse_address(text: &str) -> Result<Address> {
    if let Some(number) = text.strip_prefix("serial:") {
        return parse_serial_number(number)
            .map(Address::Serial)
            .map_err(Failure::input);
    }
    let unit = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let bad = |_| {
        Failure::input(format_args!(
            "the address {} is not from 0 to 255, or serial:NUMBER",
            quoted(text)
        ))
    };
    unit.map(Address::Unit).map_err(bad)
}

/// The built-in devices that speak Modbus.
pub(crate) fn built_in() -> Vec<Device> {
    let models = devices::all();
    let with_maps = models.iter().filter(|model| !model.registers().is_empty());
    (with_maps.map(|model| Device::described(model.name(), model.registers()))).collect()
}

pub(crate) fn find_device(name: &str) -> Result<Device> {
    let models = devices::all();
    match models
        .iter()
        .find(|it| it.name().eq_ignore_ascii_case(name))
    {
        Some(model) if model.registers().is_empty() => Err(Failure::input(format_args!(
            "{} speaks only DCON, and has no register map; `m2000 run` sends DCON commands",
            model.name()
        ))),
        Some(model) => Ok(Device::described(model.name(), model.registers())),
        None if name.contains(['.', '/', '\\']) || Path::new(name).exists() => {
            Ok(Device::load(name.as_ref())?)
        }
        None => Err(
            Failure::input(unknown("device", name, models.iter().map(|it| it.name())))
                .advising("Any other device is given as the path of its exported map."),
        ),
    }
}
