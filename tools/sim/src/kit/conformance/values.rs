//! What a map says of each value, against what a master finds.

use m2000_master::Value;
use modbus_slave::map::{Kind, Number};
use modbus_slave::{Access, Span};

use super::bench::Bench;
use super::function::Function;
use super::report::Rule;

pub(super) fn check<'a>(bench: &mut Bench<'_>, values: impl IntoIterator<Item = &'a Value>) {
    let functions = bench.functions();
    for value in values.into_iter().filter(|value| value.kind != Kind::Text) {
        let default = value.default.as_ref().and_then(|words| value.decode(words));
        if let (Some((low, high)), Some(default)) = (value.range, default)
            && !is_between(low, default, high)
        {
            let detail = format!(
                "`{}` starts as {default}, outside {low}..{high}",
                value.name
            );
            bench.report.add(Rule::Values, detail);
        }
        let writes = |it: &&Function| {
            (it.table, it.access) == (value.table, Access::Write) && it.most >= value.count
        };
        if let Some(function) = functions.iter().find(writes).filter(|_| value.is_writable) {
            check_writes(bench, function, value);
        }
    }
}

fn check_writes(bench: &mut Bench<'_>, function: &Function, value: &Value) {
    let request = |number| function.request(value.address, value.count, &value.encode(number));
    let (least, most) = value.limits();
    let (low, high) = value.range.unwrap_or((least, most));

    let beyond = match (low, high) {
        _ if value.range.is_none() => Vec::new(),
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
        bench.expect_refusal(
            Rule::Values,
            &request(number),
            "a value out of range",
            3..=u8::MAX,
        );
    }

    // A hook may refuse a value in range, but what is stored must be what was acknowledged.
    if value.is_kept && value.default.is_some() {
        let span = Span {
            table: value.table,
            start: value.address,
            count: value.count,
        };
        for number in [low, high] {
            let request = request(number);
            if let Some(Ok(_)) = bench.probe(&request)
                && bench.subject.holds(span) != Some(value.encode(number))
            {
                let what = format!("was acknowledged, but `{}` is not {number}", value.name);
                bench.violate(Rule::Values, &request, &what);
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
