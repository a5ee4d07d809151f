//! The edges of every stretch of addresses, and the limits of every function.

use std::ops::RangeInclusive;

use modbus_slave::{Access, Span};

use super::bench::Bench;
use super::function::Function;
use super::report::Rule;

/// Each probe compares the whole state, so a very scattered map is sampled.
const MOST_RUNS: usize = 256;
const MOST_RUNS_IF_REAL: usize = 16;

pub(super) fn check(bench: &mut Bench<'_>) {
    let most = if bench.subject.is_real() {
        MOST_RUNS_IF_REAL
    } else {
        MOST_RUNS
    };
    let mut firsts = Vec::new();
    for function in bench.functions() {
        let runs = bench.subject.runs(function.table, function.access);
        let start = runs.first().map_or(0, |run| *run.start());
        check_limits(bench, &function, start);
        for run in runs.iter().step_by(runs.len().div_ceil(most).max(1)) {
            check_edges(bench, &function, run);
            if function.access == Access::Read {
                check_reads(bench, &function, run);
            }
        }
        firsts.push((function, start));
    }
    // Last, since many slaves are lax about this, and it would crowd graver faults out of the report.
    for (function, start) in firsts {
        check_lengths(bench, &function, start);
    }
}

fn check_limits(bench: &mut Bench<'_>, function: &Function, start: u16) {
    match function.code {
        5 => {
            let request = [&function.request(start, 1, &[])[..3], &[0x00, 0x01]].concat();
            bench.expect_refusal(Rule::Limits, &request, "a bad coil value", 3..=3);
        }
        6 => {}
        _ => {
            for (count, flaw) in [
                (0, "a quantity of 0"),
                (function.most + 1, "too large a quantity"),
            ] {
                bench.expect_refusal(
                    Rule::Limits,
                    &function.request(start, count, &[]),
                    flaw,
                    3..=3,
                );
            }
            let request = function.request(u16::MAX, 2, &[]);
            bench.expect_refusal(Rule::Addresses, &request, "an address over 65535", 2..=2);
        }
    }
}

fn check_lengths(bench: &mut Bench<'_>, function: &Function, start: u16) {
    // A real slave that takes the write must not lose its address or its speed by it.
    let is_risky = bench.subject.is_real() && function.access == Access::Write;
    let span = Span {
        table: function.table,
        start,
        count: 1,
    };
    let held = is_risky.then(|| bench.subject.holds(span)).flatten();
    let good = function.request(start, 1, &held.unwrap_or_default());
    bench.expect_refusal(
        Rule::Limits,
        &[&good[..], &[0]].concat(),
        "a byte too many",
        3..=3,
    );
    bench.expect_refusal(
        Rule::Limits,
        &good[..good.len() - 1],
        "a byte too few",
        3..=3,
    );
}

/// Requests for the address on either side, alone and with as much of the run as fits.
fn check_edges(bench: &mut Bench<'_>, function: &Function, run: &RangeInclusive<u16>) {
    let longest = (run.len() + 1).min(function.most.into()) as u16;
    for count in [1, longest] {
        let is_missing = |it: &u16| {
            bench
                .subject
                .is_missing(function.table, function.access, *it)
        };
        let below = run.start().checked_sub(1).filter(is_missing);
        let above = run.end().checked_add(1).filter(is_missing);
        for start in [below, above.map(|after| after - (count - 1))]
            .into_iter()
            .flatten()
        {
            bench.expect_refusal(
                Rule::Addresses,
                &function.request(start, count, &[]),
                "an address that does not exist",
                2..=2,
            );
        }
    }
}

fn check_reads(bench: &mut Bench<'_>, function: &Function, run: &RangeInclusive<u16>) {
    let longest = run.len().min(function.most.into()) as u16;
    let spans = [
        (*run.start(), 1),
        (*run.end(), 1),
        (*run.start(), longest),
        (*run.end() - (longest - 1), longest),
    ];
    for (start, count) in spans {
        let request = function.request(start, count, &[]);
        let span = Span {
            table: function.table,
            start,
            count,
        };
        match bench.probe(&request) {
            Some(Err(code @ 1..=3)) => {
                bench.violate(
                    Rule::Addresses,
                    &request,
                    &format!("got exception {code}, though it exists"),
                );
            }
            Some(_) if !bench.subject.fills(span, function.byte_count(count)) => {
                bench.violate(Rule::Addresses, &request, "was given too few values");
            }
            _ => {}
        }
    }
}
