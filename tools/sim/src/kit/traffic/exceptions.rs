//! Why a Modbus request was refused, worked out from the request and the module's map.

use modbus_slave::map::Description;
use modbus_slave::{Access, Span};

use super::modbus::{Touched, register_at, request_length, table_name, typed};
use crate::world::Node;

pub(super) fn explain(code: u8, function: u8, request: &[u8], node: &Node) -> String {
    let registers = node.model().registers();
    let touched = Touched::by(request);
    let out_of_range = || out_of_range(&touched, registers);
    let found = match code {
        1 if function == 8 => Some("function 8, or this sub-function, is not served".into()),
        1 => Some(format!("function {function} is not served")),
        2 => out_of_reach(&touched, registers),
        3 => malformed(request, &touched).or_else(out_of_range),
        4 => (out_of_range().or_else(|| out_of_reach(&touched, registers)))
            .or_else(|| unreadable(&touched, node)),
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

fn out_of_reach(touched: &Touched, registers: &[Description]) -> Option<String> {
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
                    (Some(register), _) if register.allows(access) => None,
                    (Some(register), Access::Read) => {
                        Some(format!("{} is write-only", register.name()))
                    }
                    (Some(register), Access::Write) => {
                        Some(format!("{} is read-only", register.name()))
                    }
                }
            })
        },
    )
}

fn out_of_range(touched: &Touched, registers: &[Description]) -> Option<String> {
    let (span, words) = touched.written.as_ref()?;
    typed(*span, words, registers)
        .into_iter()
        .find_map(|(register, value)| {
            let register = register.filter(|register| !register.admits(value))?;
            let (name, (low, high)) = (register.name(), register.range()?);
            Some(match register.labels() {
                [] => format!("{name} takes {low} to {high}, not {value}"),
                labels => {
                    let pairs = labels
                        .iter()
                        .map(|label| format!("{} ({label})", label.value()));
                    format!(
                        "{name} takes {}, not {value}",
                        pairs.collect::<Vec<_>>().join(", ")
                    )
                }
            })
        })
}

fn unreadable(touched: &Touched, node: &Node) -> Option<String> {
    let span = touched.read?;
    let (register, _) = node.registers().find(|(register, value)| {
        let offset = register.address().checked_sub(span.start);
        register.table() == span.table
            && offset.is_some_and(|offset| offset < span.count)
            && value.is_none()
    })?;
    Some(format!(
        "{} is not measured yet, or does not fit its register",
        register.name()
    ))
}
