//! `cargo xtask qemu-update`: firmware updates from end to end, with the real tool and bootloader.

mod images;
mod module;
mod one_slot;
mod report;

use std::path::Path;

use self::images::Images;
use self::module::{HOLDING, INPUT, Module};
use self::report::{expect, expect_refusal, step};

const ADDRESS: u8 = 16;
const BOOTLOADER: u8 = 127;

const VERSION: u16 = 36869;
const COMMAND: u16 = 36864;
const RESTART: u16 = 0xA501;
/// Output 1's safe duty. At 100 % that output is on whenever the firmware runs.
const SETTING: u16 = 4105;
const ALWAYS_ON: u16 = 1000;

/// Longer than a firmware takes to confirm itself.
const TRIAL_MS: u32 = 2500;

pub(crate) fn run() -> Result<(), String> {
    let images = Images::build()?;
    with_two_slots(&images)?;
    one_slot::run(&images)?;
    println!("every step passed");
    Ok(())
}

fn with_two_slots(images: &Images) -> Result<(), String> {
    let mut module = Module::start(&images.bootloader)?;

    step("two slots: a module without firmware takes version 100");
    module.read(BOOTLOADER, HOLDING, 0)?;
    send(images, &module, &images.first)?;
    expect_version(&mut module, 100)?;
    module.write(ADDRESS, SETTING, ALWAYS_ON)?;
    module.wait_until(TRIAL_MS)?;
    restart(&mut module, 100)?;

    step("the button leads to the bootloader, which takes version 101");
    enter_transfer(&mut module)?;
    send(images, &module, &images.second)?;
    expect_running(&mut module, 101)?;
    module.wait_until(TRIAL_MS)?;
    restart(&mut module, 101)?;

    step("an altered image is refused, and version 101 goes on");
    enter_transfer(&mut module)?;
    let sent = send(images, &module, &images.altered);
    expect_refusal(sent, "altered after signing")?;
    expect_running(&mut module, 101)?;

    step("version 102 never confirms itself, and a restart brings back 101");
    enter_transfer(&mut module)?;
    send(images, &module, &images.unconfirming)?;
    expect_running(&mut module, 102)?;
    module.wait_until(TRIAL_MS)?;
    restart(&mut module, 101)?;
    module.show_stack()
}

fn send(images: &Images, module: &Module, image: &Path) -> Result<(), String> {
    images.send(image, &module.port, &[])
}

fn expect_version(module: &mut Module, version: u16) -> Result<(), String> {
    expect("version", module.read(ADDRESS, INPUT, VERSION)?, version)
}

fn expect_running(module: &mut Module, version: u16) -> Result<(), String> {
    expect_version(module, version)?;
    let setting = module.read(ADDRESS, HOLDING, SETTING)?;
    expect("setting", setting, ALWAYS_ON)?;
    module.wait_until(500)?;
    expect("outputs", module.outputs()?, [true, false, false, false])
}

fn restart(module: &mut Module, version: u16) -> Result<(), String> {
    module.forget_resets()?;
    module.write(ADDRESS, COMMAND, RESTART)?;
    module.wait_for_reset()?;
    println!("   restarted");
    expect_running(module, version)
}

/// With the case off at power-up, waits for the yellow LEDs and taps `S s S s S s S l L`.
fn enter_transfer(module: &mut Module) -> Result<(), String> {
    module.power_up_with_case_off()?;
    let mut at = 3500;
    for length in [300, 300, 300, 300, 300, 300, 300, 1500, 1500, 0] {
        module.wait_until(at)?;
        module.toggle_button()?;
        at += length;
    }
    module.wait_for_reset()?;
    module.read(BOOTLOADER, HOLDING, 0)?;
    expect("outputs", module.outputs()?, [false; 4])
}
