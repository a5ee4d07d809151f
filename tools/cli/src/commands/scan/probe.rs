//! Whether a module is at a place, and what it is. Nothing here writes.

use m2000_master::frames::sum;
use m2000_master::{Address, Device, Error, Master, Module, Result, Setup, Value};
use m2000_sim::{Bus, devices};
use modbus_slave::Table;
use rs485_port::{LineSettings, StopBits};

use super::plan::Place;

pub(super) const UNLIKELY_BAUD: u32 = 76_800;

/// What answers at a place.
#[derive(Debug, Default)]
pub(super) struct Finding {
    /// The name of a known device.
    pub(super) device: Option<String>,
    /// What else there is to say: its own name, or the trouble with its replies.
    pub(super) remark: String,
    /// The line settings that it states.
    pub(super) stated: Option<LineSettings>,
    /// If Fast Modbus has found it.
    pub(super) serial_number: Option<u32>,
    pub(super) trouble: Option<Error>,
}

pub(super) fn probe(
    master: &mut Master<'_>,
    place: Place,
    known: &[Device],
) -> Result<Option<Finding>> {
    if let Some(line) = place.line.filter(|line| master.line() != Some(*line)) {
        master.set_line(line)?;
    }
    match place.protocol.framing() {
        Some(framing) => {
            master.set_framing(framing);
            modbus(master, place.address, known)
        }
        None => dcon(master, place.address, known),
    }
}

impl Finding {
    /// The line settings to reach it with. A scan cannot tell stop bits, so they are as it states, or the usual.
    pub(super) fn line(&self, found_with: Option<LineSettings>) -> Option<LineSettings> {
        let Some(found) = found_with else {
            return self.stated;
        };
        let stated = self
            .stated
            .filter(|it| it.with_stop_bits(found.stop_bits()) == found);
        let is_long = found.character_bits() > 10;
        stated.or(Some(if is_long {
            found.with_stop_bits(StopBits::One)
        } else {
            found
        }))
    }
}

/// Whether the module at `place` answers at an unlikely speed too, as on a pseudo-terminal.
pub(super) fn ignores_speed(master: &mut Master<'_>, place: Place, known: &[Device]) -> bool {
    let Some(line) = place.line.filter(|line| line.baud() != UNLIKELY_BAUD) else {
        return false;
    };
    let line = Some(LineSettings::new(UNLIKELY_BAUD).with_data_bits(line.data_bits()));
    let is_good = |finding: Finding| finding.trouble.is_none();
    probe(master, Place { line, ..place }, known).is_ok_and(|it| it.is_some_and(is_good))
}

fn modbus(master: &mut Master<'_>, address: u8, known: &[Device]) -> Result<Option<Finding>> {
    // An exception shows a module as well as a value does.
    let start = (0..=u16::MAX)
        .find(|&it| is_harmless(known, Table::Holding, it))
        .unwrap_or(0);
    let request = [&[3][..], &start.to_be_bytes(), &[0, 1]].concat();
    if let Err(Error::Silence(_) | Error::Exception(10 | 11)) = master.attempt(address, &request) {
        return Ok(None);
    }
    // Something is there, or was noise. It is worth more patience.
    let timeout = master.timeout();
    master.set_timeout(timeout * 4);
    let finding = match master.request(address, &request) {
        Ok(_) | Err(Error::Exception(_)) => identify(master, address.into(), known).map(Some),
        Err(Error::Silence(_)) => Ok(None),
        Err(error) => Err(error),
    };
    master.set_timeout(timeout);
    let remark = match &finding {
        Err(Error::Collision(_)) => "two modules, or more, at one address",
        Err(error) if error.is_unanswered() => "damaged replies",
        _ => return finding,
    };
    Ok(Some(Finding {
        remark: remark.into(),
        trouble: finding.err(),
        ..Finding::default()
    }))
}

/// Whether no known device loses anything by a read there.
fn is_harmless(known: &[Device], table: Table, address: u16) -> bool {
    let is_there =
        |it: &&Value| it.table == table && (it.address.into()..it.end()).contains(&address.into());
    !(known.iter().flat_map(Device::values).filter(is_there)).any(|it| it.ways.clears_when_read)
}

pub(super) fn identify(
    master: &mut Master<'_>,
    address: Address,
    known: &[Device],
) -> Result<Finding> {
    let says_what_it_is = |device: &&Device| {
        device
            .values()
            .iter()
            .any(|it| it.ways.identifies && it.default.is_some())
    };
    let (stating, others): (Vec<_>, Vec<_>) = known.iter().partition(says_what_it_is);
    for device in stating.iter().chain(&others) {
        let mut module = Module::new(master, device, address);
        let is_it = if says_what_it_is(device) {
            module.check_identity().map(|()| true)
        } else {
            has_its_shape(&mut module, known)
        };
        match is_it {
            Ok(true) => {
                let stated = stated_line(&mut module);
                return Ok(Finding {
                    device: Some(device.name().into()),
                    stated,
                    ..Finding::default()
                });
            }
            // Some slaves ignore what they do not serve.
            Ok(false) | Err(Error::Refused(_) | Error::Exception(_) | Error::Silence(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Finding {
        remark: own_name(master, address),
        ..Finding::default()
    })
}

/// Whether each stretch of the map's addresses begins and ends where the module's does, and its
/// settings hold what the map allows.
fn has_its_shape(module: &mut Module<'_, '_>, known: &[Device]) -> Result<bool> {
    const MOST_STRETCHES: usize = 16;
    let values = module.device.values();
    let fills_gaps = values.iter().any(|it| it.ways.zeros_after != 0);
    let stretches = values
        .chunk_by(|low, high| low.table == high.table && low.end() == u32::from(high.address));
    for stretch in stretches.take(MOST_STRETCHES) {
        let (first, last) = (&stretch[0], &stretch[stretch.len() - 1]);
        let ends = [first, last]
            .into_iter()
            .filter(|it| it.is_readable)
            .map(|it| (it.address, it.count, true));
        let beyond = u16::try_from(last.end())
            .ok()
            .filter(|_| !fills_gaps)
            .map(|it| (it, 1, false));
        for (start, count, exists) in ends
            .chain(beyond)
            .filter(|(it, ..)| is_harmless(known, first.table, *it))
        {
            let count = count.min(module.address.most_registers());
            let is_there = match module
                .master
                .read(module.address, first.table, start, count)
            {
                Err(Error::Exception(code)) => code > 3,
                read => read.map(|_| true)?,
            };
            if is_there != exists {
                return Ok(false);
            }
        }
    }
    let settings: Vec<&Value> = module
        .device
        .distinct()
        .filter(|it| it.is_setting())
        .collect();
    let readings = module.read(&settings)?;
    Ok(settings.iter().zip(readings).all(|(value, reading)| {
        reading.is_ok_and(|words| value.decode(&words).is_none_or(|it| value.admits(it)))
    }))
}

/// What its bus settings say.
fn stated_line(module: &mut Module<'_, '_>) -> Option<LineSettings> {
    let settings: Vec<&Value> = module.device.bus_settings().collect();
    let readings = module.read(&settings).ok()?;
    let held = settings
        .iter()
        .zip(&readings)
        .filter_map(|(it, words)| Some((*it, words.as_deref().ok()?)));
    (!settings.is_empty()).then(|| Setup::default().with(held).line)
}

/// What function 43/14, or else 17, says.
fn own_name(master: &mut Master<'_>, address: Address) -> String {
    let text = |bytes: &[u8]| {
        let legible = bytes.iter().filter(|it| matches!(it, b' '..=b'~'));
        legible
            .map(|&it| char::from(it))
            .collect::<String>()
            .trim()
            .to_owned()
    };
    let mut parts = Vec::new();
    if let Ok(data) = master.attempt(address, &[43, 14, 1, 0]) {
        let mut objects = data.get(6..).unwrap_or_default();
        while let [_, length, rest @ ..] = objects
            && let Some((object, later)) = rest.split_at_checked(usize::from(*length))
        {
            parts.push(text(object));
            objects = later;
        }
    } else if let Ok(data) = master.attempt(address, &[17]) {
        parts.push(text(&data[1.min(data.len())..]));
    }
    parts.join(" ")
}

fn dcon(master: &mut Master<'_>, address: u8, known: &[Device]) -> Result<Option<Finding>> {
    let (head, with_sum) = (format!("{address:02X}"), |text: &str| {
        format!("{text}{:02X}", sum(text.as_bytes()))
    });
    let mut is_garbled = false;
    for has_checksum in [false, true] {
        let command = format!("${head}M");
        let command = if has_checksum {
            with_sum(&command)
        } else {
            command
        };
        let mut name_in = || -> Result<Option<Option<String>>> {
            Ok(master.dcon(&command)?.map(|reply| {
                let reply = String::from_utf8(reply).ok()?;
                let body = if has_checksum {
                    reply.get(..reply.len().checked_sub(2)?)?
                } else {
                    &reply
                };
                let name = body
                    .trim_start_matches('\0')
                    .strip_prefix(['!', '?'])?
                    .strip_prefix(&head)?;
                (!has_checksum
                    || with_sum(body.trim_start_matches('\0')).ends_with(&reply[body.len()..]))
                .then(|| name.into())
            }))
        };
        // What is garbled once may be noise.
        let mut heard = name_in()?;
        for _ in 0..2 {
            if heard == Some(None) {
                heard = name_in()?;
            }
        }
        is_garbled |= heard.is_some();
        if let Some(Some(name)) = heard {
            let device = device_called(&name, known);
            let remarks = [
                device.is_none().then_some(&*name),
                has_checksum.then_some("with checksum"),
            ];
            let remark = remarks.into_iter().flatten().collect::<Vec<_>>().join(", ");
            return Ok(Some(Finding {
                device,
                remark,
                ..Finding::default()
            }));
        }
    }
    Ok(is_garbled.then(|| Finding {
        remark: "garbled replies, as from two modules at one address".into(),
        trouble: Some(Error::Collision(address.into())),
        ..Finding::default()
    }))
}

/// A device that has no map is asked for its name in the simulator.
fn device_called(name: &str, known: &[Device]) -> Option<String> {
    let mapped = known
        .iter()
        .map(Device::name)
        .find(|it| it.eq_ignore_ascii_case(name));
    mapped.map(str::to_owned).or_else(|| {
        let answers_so = |model: &m2000_sim::Model| {
            model.registers().is_empty()
                && Bus::with(model).dcon("$01M").frame() == Some(format!("!01{name}").as_bytes())
        };
        devices::all()
            .into_iter()
            .find(answers_so)
            .map(|it| it.name().into())
    })
}
