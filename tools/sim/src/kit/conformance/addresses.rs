//! The edges of every stretch of addresses, and the limits of every function.

use std::ops::RangeInclusive;

use modbus_slave::{Access, Registers, Sink, Span};

use super::bench::{Bench, Function, survives};
use super::report::Rule;

/// Each probe compares the whole state, so a very scattered map is sampled.
const MOST_RUNS: usize = 256;

pub(super) fn check<R: Registers>(bench: &mut Bench<'_, R>) {
    for function in Function::served::<R>() {
        let runs = bench.runs(function.table, function.access);
        check_limits(bench, &function, runs.first().map_or(0, |run| *run.start()));
        for run in runs.iter().step_by(runs.len().div_ceil(MOST_RUNS).max(1)) {
            check_edges(bench, &function, run);
            if function.access == Access::Read {
                check_reads(bench, &function, run);
            }
        }
    }
}

fn check_limits<R: Registers>(bench: &mut Bench<'_, R>, function: &Function, start: u16) {
    let good = function.request(start, 1, &[]);
    let mut bad = vec![[&good[..], &[0]].concat(), good[..good.len() - 1].to_vec()];
    match function.code {
        5 => bad.push([&good[..3], &[0x00, 0x01]].concat()),
        6 => {}
        _ => {
            bad.extend([0, function.most + 1].map(|count| function.request(start, count, &[])));
            bench.expect_refusal(
                Rule::Addresses,
                &function.request(u16::MAX, 2, &[]),
                |code| code == 2,
            );
        }
    }
    for request in bad {
        bench.expect_refusal(Rule::Limits, &request, |code| code == 3);
    }
}

/// Requests for the address on either side, alone and with as much of the run as fits.
fn check_edges<R: Registers>(
    bench: &mut Bench<'_, R>,
    function: &Function,
    run: &RangeInclusive<u16>,
) {
    let longest = (run.len() + 1).min(function.most.into()) as u16;
    for count in [1, longest] {
        let below = run.start().checked_sub(1);
        let above = run.end().checked_add(1).map(|after| after - (count - 1));
        for start in [below, above].into_iter().flatten() {
            bench.expect_refusal(
                Rule::Addresses,
                &function.request(start, count, &[]),
                |code| code == 2,
            );
        }
    }
}

fn check_reads<R: Registers>(
    bench: &mut Bench<'_, R>,
    function: &Function,
    run: &RangeInclusive<u16>,
) {
    let longest = run.len().min(function.most.into()) as u16;
    let spans = [
        (*run.start(), 1),
        (*run.end(), 1),
        (*run.start(), longest),
        (*run.end() - (longest - 1), longest),
    ];
    for (start, count) in spans {
        let request = function.request(start, count, &[]);
        match bench.probe(&request).map(|probe| probe.answer) {
            Some(Err(code @ 1..=3)) => {
                bench.violate(
                    Rule::Addresses,
                    &request,
                    &format!("got exception {code}, though it exists"),
                );
            }
            Some(_)
                if !fills(
                    bench,
                    function,
                    Span {
                        table: function.table,
                        start,
                        count,
                    },
                ) =>
            {
                bench.violate(Rule::Addresses, &request, "was given too few values");
            }
            _ => {}
        }
    }
}

/// Whether a read that succeeds leaves nothing of what the buffer held before.
fn fills<R: Registers>(bench: &Bench<'_, R>, function: &Function, span: Span) -> bool {
    let [over_zeros, over_ones] = [0x00, 0xFF].map(|before| {
        let mut bytes = vec![before; function.byte_count(span.count)];
        let read = survives(|| (bench.make)().read(span, &mut Sink::new(span.table, &mut bytes)));
        (read == Some(Ok(()))).then_some(bytes)
    });
    over_zeros == over_ones
}
