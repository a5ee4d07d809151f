//! Why a Modbus request was refused, worked out from the request and the module's map.

use m2000_master::Value;
use modbus_slave::{Access, Span};

use super::modbus::{Touched, register_at, request_length, table_name, typed};
use super::subject::Subject;

pub(super) fn explain(
    code: u8,
    function: u8,
    request: &[u8],
    module: Option<&dyn Subject>,
) -> String {
    let registers = module.map_or(&[][..], |module| module.device().values());
    let touched = Touched::by(request);
    let out_of_range = || out_of_range(&touched, registers);
    let locked = || locked(&touched, module?);
    let found = match code {
        1 if function == 8 => Some("function 8, or this sub-function, is not served".into()),
        1 => Some(format!("function {function} is not served")),
        2 => out_of_reach(&touched, registers),
        3 => (malformed(request, &touched).or_else(out_of_range)).or_else(locked),
        4 => match (lacks_key(&touched, registers), out_of_range()) {
            (Some(key), Some(range)) => Some(format!("{key}; and {range}")),
            (key, range) => (range.or_else(|| out_of_reach(&touched, registers)))
                .or_else(locked)
                .or(key)
                .or_else(|| unreadable(&touched, module?)),
        },
        _ => None,
    };
    let general = match code {
        2 => "an address does not exist",
        3 => "a length, quantity or value is not allowed",
        4 => "the module refuses it in its present state, or could not store it",
        5 => "it was taken, and will need a long time",
        6 => "the module is busy",
        7 => "it cannot be carried out",
        8 => "a file record failed its check",
        10 | 11 => "a gateway did not reach the unit",
        _ => "the module's own code",
    };
    format!("exception {code}: {}", found.as_deref().unwrap_or(general))
}

fn spans(touched: &Touched) -> impl Iterator<Item = (Span, Access)> {
    let written = touched
        .written
        .as_ref()
        .map(|(span, _)| (*span, Access::Write));
    written
        .into_iter()
        .chain(touched.read.map(|span| (span, Access::Read)))
}

fn malformed(request: &[u8], touched: &Touched) -> Option<String> {
    if let Some(length) = request_length(request).filter(|length| *length != request.len()) {
        return Some(format!(
            "the request has {} bytes, not {length}",
            request.len()
        ));
    }
    if let [_, 5, _, _, high, low] = *request
        && !matches!([high, low], [0 | 0xFF, 0])
    {
        return Some("a coil is written with 0000 or FF00".into());
    }
    spans(touched).find_map(|(Span { count, .. }, access)| {
        let most = match (request[1], access) {
            (1 | 2, _) => 2000,
            (15, _) => 1968,
            (_, Access::Read) => 125,
            (23, _) => 121,
            _ => 123,
        };
        (!(1..=most).contains(&count))
            .then(|| format!("the quantity {count} is not from 1 to {most}"))
    })
}

fn out_of_reach(touched: &Touched, registers: &[Value]) -> Option<String> {
    spans(touched).find_map(
        |(
            Span {
                table,
                start,
                count,
            },
            access,
        )| {
            if u32::from(start) + u32::from(count) > 0x1_0000 {
                return Some("the range passes address 65535".into());
            }
            (start..=u16::MAX).take(count.into()).find_map(|address| {
                match (register_at(registers, table, address), access) {
                    (None, _) if registers.is_empty() => None,
                    (None, _) => Some(format!("there is no {} {address}", table_name(table))),
                    (Some(register), Access::Read) if register.is_readable => None,
                    (Some(register), Access::Write) if register.is_writable => None,
                    (Some(register), Access::Read) => {
                        Some(format!("{} is write-only", register.name))
                    }
                    (Some(register), Access::Write) => {
                        Some(format!("{} is read-only", register.name))
                    }
                }
            })
        },
    )
}

fn out_of_range(touched: &Touched, registers: &[Value]) -> Option<String> {
    let (span, words) = touched.written.as_ref()?;
    typed(*span, words, registers)
        .into_iter()
        .find_map(|(register, value)| {
            let register = register.filter(|register| !register.admits(value))?;
            let name = &register.name;
            let pairs = (register.labels.iter()).map(|(code, label)| format!("{code} ({label})"));
            Some(match pairs.collect::<Vec<_>>().join(", ") {
                labels if labels.is_empty() => {
                    let (low, high) = register.range?;
                    format!("{name} takes {low} to {high}, not {value}")
                }
                labels => format!("{name} takes {labels}, not {value}"),
            })
        })
}

/// The values of which `span` covers any part.
fn covered(span: Span, registers: &[Value]) -> impl Iterator<Item = &Value> {
    let end = u32::from(span.start) + u32::from(span.count);
    registers.iter().filter(move |value| {
        value.table == span.table && value.end() > span.start.into() && end > value.address.into()
    })
}

/// A locked value may still be written with what it holds, and its lock with 0.
fn locked(touched: &Touched, module: &dyn Subject) -> Option<String> {
    let (span, words) = touched.written.as_ref()?;
    let device = module.device();
    covered(*span, device.values()).find_map(|value| {
        let lock = device.get(value.ways.lock.as_ref()?)?;
        let offset = usize::from(value.address.saturating_sub(span.start));
        let new = words.get(offset..offset + usize::from(value.count));
        let is_zero = |words: &[u16]| words.iter().all(|word| *word == 0);
        let opens = lock.name == value.name && new.is_some_and(is_zero);
        if opens || new.is_some() && module.words(value).as_deref() == new {
            return None;
        }
        let (name, lock_name) = (&value.name, &lock.name);
        match module.words(lock) {
            Some(held) if is_zero(&held) => None,
            Some(held) => Some(format!(
                "{name} is locked while {lock_name} is {}: first write 0 to {lock_name}",
                lock.show(&held)
            )),
            None => Some(format!("{name} is locked unless {lock_name} is 0")),
        }
    })
}

fn lacks_key(touched: &Touched, registers: &[Value]) -> Option<String> {
    let (span, _) = touched.written.as_ref()?;
    let value = covered(*span, registers).find(|value| value.ways.needs_key)?;
    let (lock, key) = (registers.iter()).find_map(|value| Some((value, value.ways.key?)))?;
    Some(format!(
        "{} needs the key: first write 0x{key:04X} to {}, {} {}",
        value.name,
        lock.name,
        table_name(lock.table),
        lock.address
    ))
}

fn unreadable(touched: &Touched, module: &dyn Subject) -> Option<String> {
    let value = covered(touched.read?, module.device().values()).find(|it| module.lacks(it))?;
    Some(format!(
        "{} is not measured yet, or does not fit its register",
        value.name
    ))
}
