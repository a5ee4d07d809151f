//! The modules that Fast Modbus finds at one speed and format, whatever their addresses.

use std::collections::HashMap;
use std::slice;

use m2000_master::{Address, Device, Error, Framing, Master, Result, fast};
use modbus_slave::Table;

use super::plan::Place;
use super::probe::{Finding, UNLIKELY_BAUD, identify};

/// Where Fast Modbus modules have their model, a character to a register.
const MODEL: u16 = 200;
/// An address that the standard reserves.
const NOBODY: u8 = 250;

/// Gives each module that `is_wanted` by its address, and then any doubt about the scan.
pub(super) fn probe(
    master: &mut Master<'_>,
    place: Place,
    known: &[Device],
    is_wanted: impl Fn(u8) -> bool,
) -> Result<(Vec<(u8, Finding)>, bool)> {
    if let Some(line) = place.line.filter(|line| master.line() != Some(*line)) {
        master.set_line(line)?;
    }
    master.set_framing(Framing::Rtu);
    let scan = fast::scan(master)?;
    // A slave that frames by length, as pymodbus does, loses the request after an unknown function.
    if let Err(error @ Error::Port(_)) = master.attempt(NOBODY, &[3, 0, 0, 0, 1]) {
        return Err(error);
    }
    master.set_timeout(master.timeout() * 4);
    // Telling a device by its map takes many requests, so that is done once for each model.
    let mut kinds: HashMap<String, &[Device]> = HashMap::new();
    let mut findings = Vec::new();
    for found in scan.found.iter().filter(|it| is_wanted(it.address)) {
        let module = Address::Serial(found.serial_number);
        let model = model_of(master, module)?;
        let mut finding = match identify(master, module, kinds.get(&model).unwrap_or(&known)) {
            Err(error) if error.is_unanswered() => Finding::default(),
            finding => finding?,
        };
        let device = known
            .iter()
            .find(|it| finding.device.as_deref() == Some(it.name()));
        if device.is_none() && finding.remark.is_empty() {
            finding.remark.clone_from(&model);
        }
        if !model.is_empty() {
            kinds.insert(model, device.map_or(&[], slice::from_ref));
        }
        finding.serial_number = Some(found.serial_number);
        findings.push((found.address, finding));
    }
    let is_doubtful = scan.is_doubtful && !scan.found.is_empty();
    Ok((findings, is_doubtful))
}

/// It is empty if the module does not say.
fn model_of(master: &mut Master<'_>, module: Address) -> Result<String> {
    // Older modules have only six of the registers.
    for count in [20, 6] {
        match master.read(module, Table::Holding, MODEL, count) {
            Ok(words) => {
                let bytes = words
                    .iter()
                    .map(|&word| word as u8)
                    .take_while(|&it| it != 0);
                return Ok(bytes
                    .filter(|it| matches!(it, b' '..=b'~'))
                    .map(char::from)
                    .collect());
            }
            Err(Error::Exception(_)) => {}
            Err(error) if error.is_unanswered() => break,
            Err(error) => return Err(error),
        }
    }
    Ok(String::new())
}

/// Whether the module answers at an unlikely speed too, as on a pseudo-terminal.
pub(super) fn ignores_speed(master: &mut Master<'_>, place: Place, serial_number: u32) -> bool {
    let request = [&[3][..], &MODEL.to_be_bytes(), &[0, 1]].concat();
    place.line.is_some_and(|line| line.baud() != UNLIKELY_BAUD)
        && master
            .set_line(rs485_port::LineSettings::new(UNLIKELY_BAUD))
            .is_ok()
        && matches!(
            master.attempt(Address::Serial(serial_number), &request),
            Ok(_) | Err(Error::Exception(_))
        )
}
