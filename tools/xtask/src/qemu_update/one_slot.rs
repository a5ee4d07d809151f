//! The bootloader with one slot, and the firmware `updatable`.

use std::fs;

use super::images::Images;
use super::module::{INPUT, Module};
use super::report::{expect, expect_refusal, step};

const ADDRESS: u8 = 1;
const OWN_STATION: &[&str] = &["--address", "1", "--baud", "19200"];
const VERSION: u16 = 0;
const UPDATE: u16 = 100;

const HEADER: u16 = 256;
const DATA: u16 = 512;
const WAITING: u8 = 0;
const CHECKING: u8 = 1;

pub(super) fn run(images: &Images) -> Result<(), String> {
    let [five, six, seven] = &images.small;
    let mut module = Module::start(&images.one_slot_bootloader)?;
    let port = module.port.clone();
    let send = |image| images.send(image, &port, OWN_STATION);

    step("one slot: a module without firmware takes version 5 at address 127");
    expect("phase", module.phase(127)?, WAITING)?;
    images.send(five, &port, &[])?;
    expect_version(&mut module, 5)?;

    step("it takes version 6 at its own address, and keeps it");
    enter_transfer(&mut module)?;
    send(six)?;
    expect_version(&mut module, 6)?;
    module.cut_power()?;
    expect_version(&mut module, 6)?;

    step("version 5 is refused, and version 6 goes on");
    enter_transfer(&mut module)?;
    expect_refusal(send(five), "older")?;
    expect_version(&mut module, 6)?;

    step("it answers while it checks version 7, and loses power once that has overwritten 6");
    enter_transfer(&mut module)?;
    let bytes = fs::read(seven).map_err(|cause| format!("{}: {cause}", seven.display()))?;
    module.write_bytes(ADDRESS, HEADER, &bytes[..160])?;
    expect("phase", module.phase(ADDRESS)?, CHECKING)?;
    module.write_bytes(ADDRESS, DATA, &[&[0; 4], &bytes[..224]].concat())?;
    module.cut_power()?;

    step("it waits at its own address, still refuses version 5, and takes version 7");
    expect("phase", module.phase(ADDRESS)?, WAITING)?;
    expect_refusal(send(five), "older")?;
    send(seven)?;
    expect_version(&mut module, 7)?;
    module.show_stack()
}

fn expect_version(module: &mut Module, version: u16) -> Result<(), String> {
    expect("version", module.read(ADDRESS, INPUT, VERSION)?, version)
}

fn enter_transfer(module: &mut Module) -> Result<(), String> {
    module.write(ADDRESS, UPDATE, 1)?;
    expect("phase", module.phase(ADDRESS)?, WAITING)
}
