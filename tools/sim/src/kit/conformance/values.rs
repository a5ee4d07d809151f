//! What a map says of each value, against what a master finds.

use modbus_slave::map::{Description, Kind, Map, Number, describe};
use modbus_slave::{Access, Registers};

use super::Rule;
use super::bench::{Bench, Function};

pub(super) fn check<M: Map + Registers>(bench: &mut Bench<'_, M>) {
    for value in describe::<M>() {
        if let (Some((low, high)), Some(default)) = (value.range(), value.default())
            && !(real(low)..=real(high)).contains(&real(default))
        {
            let detail = format!(
                "`{}` starts as {default}, outside {low}..{high}",
                value.name()
            );
            bench.report.add(Rule::Values, detail);
        }
        let writes = |function: &Function| {
            (function.table, function.access) == (value.table(), Access::Write)
                && function.most >= value.kind().count()
        };
        if value.allows(Access::Write)
            && let Some(function) = Function::served::<M>().find(writes)
        {
            check_writes(bench, &function, &value);
        }
    }
}

fn check_writes<M: Map + Registers>(
    bench: &mut Bench<'_, M>,
    function: &Function,
    value: &Description,
) {
    let request =
        |number| function.request(value.address(), value.kind().count(), &words(value, number));
    let (least, most) = limits(value.kind());
    let (low, high) = value
        .range()
        .map_or((least, most), |(low, high)| (real(low), real(high)));

    let beyond = match value.kind() {
        Kind::F32 if value.range().is_some() => vec![
            (low as f32).next_down().into(),
            (high as f32).next_up().into(),
            f64::NAN,
        ],
        Kind::F32 => Vec::new(),
        _ => [low - 1.0, high + 1.0]
            .into_iter()
            .filter(|number| (least..=most).contains(number))
            .collect(),
    };
    for number in beyond {
        bench.expect_refusal(Rule::Values, &request(number), |code| code > 2);
    }

    // A hook may refuse a value in range, but what is stored must be what was acknowledged.
    if value.is_kept() && value.default().is_some() {
        for number in [low, high] {
            let request = request(number);
            let Some(probe) = bench.probe(&request).filter(|probe| probe.answer.is_ok()) else {
                continue;
            };
            if value.peek(&probe.registers).map(real) != Ok(number) {
                bench.violate(
                    Rule::Values,
                    &request,
                    &format!("was acknowledged, but `{}` is not {number}", value.name()),
                );
            }
        }
    }
}

/// Every kind of register fits an `f64` exactly.
fn real(number: Number) -> f64 {
    match number {
        Number::Integer(integer) => integer as f64,
        Number::Float(float) => float.into(),
        _ => f64::NAN,
    }
}

fn limits(kind: Kind) -> (f64, f64) {
    match kind {
        Kind::Bool => (0.0, 1.0),
        Kind::I16 => (i16::MIN.into(), i16::MAX.into()),
        Kind::U32 => (0.0, u32::MAX.into()),
        Kind::I32 => (i32::MIN.into(), i32::MAX.into()),
        Kind::F32 => (f32::MIN.into(), f32::MAX.into()),
        _ => (0.0, u16::MAX.into()),
    }
}

fn words(value: &Description, number: f64) -> Vec<u16> {
    let bits = match value.kind() {
        Kind::F32 => (number as f32).to_bits(),
        _ => number as i64 as u32,
    };
    let (high, low) = ((bits >> 16) as u16, bits as u16);
    match (value.kind().count(), value.is_low_word_first()) {
        (1, _) => vec![low],
        (_, true) => vec![low, high],
        (_, false) => vec![high, low],
    }
}
