//! What a map says of each value, against what a master finds.

use modbus_slave::map::{Description, Kind, Map, Number, describe};
use modbus_slave::{Access, Registers};

use super::bench::{Bench, Function};
use super::report::Rule;

pub(super) fn check<M: Map + Registers>(bench: &mut Bench<'_, M>) {
    for value in describe::<M>() {
        if let (Some((low, high)), Some(default)) = (value.range(), value.default())
            && !is_between(low, default, high)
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
            && value.kind() != Kind::Text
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
    let request = |number| {
        let words: Vec<u16> = value.encode(number).collect();
        function.request(value.address(), value.count(), &words)
    };
    let (least, most) = limits(value.kind());
    let (low, high) = value.range().unwrap_or((least, most));

    let beyond = match (low, high) {
        _ if value.range().is_none() => Vec::new(),
        (Number::Float(low), Number::Float(high)) => [low.next_down(), high.next_up(), f32::NAN]
            .map(Number::Float)
            .into(),
        (Number::Double(low), Number::Double(high)) => [low.next_down(), high.next_up(), f64::NAN]
            .map(Number::Double)
            .into(),
        _ => [integer(low) - 1, integer(high) + 1]
            .into_iter()
            .filter(|wide| (integer(least)..=integer(most)).contains(wide))
            .map(|wide| i64::try_from(wide).map_or(Number::Large(wide as u64), Number::Integer))
            .collect(),
    };
    for number in beyond.into_iter().filter(|&number| !value.admits(number)) {
        bench.expect_refusal(Rule::Values, &request(number), |code| code > 2);
    }

    // A hook may refuse a value in range, but what is stored must be what was acknowledged.
    if value.is_kept() && value.default().is_some() {
        for number in [low, high] {
            let request = request(number);
            let Some(probe) = bench.probe(&request).filter(|probe| probe.answer.is_ok()) else {
                continue;
            };
            if value.peek(&probe.registers) != Ok(number) {
                bench.violate(
                    Rule::Values,
                    &request,
                    &format!("was acknowledged, but `{}` is not {number}", value.name()),
                );
            }
        }
    }
}

fn is_between(low: Number, number: Number, high: Number) -> bool {
    match (low, number, high) {
        (Number::Float(low), Number::Float(float), Number::Float(high)) => {
            (low..=high).contains(&float)
        }
        (Number::Double(low), Number::Double(float), Number::Double(high)) => {
            (low..=high).contains(&float)
        }
        _ => (integer(low)..=integer(high)).contains(&integer(number)),
    }
}

fn integer(number: Number) -> i128 {
    match number {
        Number::Integer(integer) => integer.into(),
        Number::Large(integer) => integer.into(),
        _ => 0,
    }
}

fn limits(kind: Kind) -> (Number, Number) {
    let integers = |low, high| (Number::Integer(low), Number::Integer(high));
    match kind {
        Kind::Bool => integers(0, 1),
        Kind::I16 => integers(i16::MIN.into(), i16::MAX.into()),
        Kind::U32 => integers(0, u32::MAX.into()),
        Kind::I32 => integers(i32::MIN.into(), i32::MAX.into()),
        Kind::U64 => (Number::Integer(0), Number::Large(u64::MAX)),
        Kind::I64 => integers(i64::MIN, i64::MAX),
        Kind::F32 => (Number::Float(f32::MIN), Number::Float(f32::MAX)),
        Kind::F64 => (Number::Double(f64::MIN), Number::Double(f64::MAX)),
        _ => integers(0, u16::MAX.into()),
    }
}
