//! Broadcasts, other addresses, random requests and noise.

use modbus_slave::Access;
use settings_store::mock::Random;

use super::bench::Bench;
use super::function::Function;
use super::report::Rule;
use crate::world::frames::rtu_frame;

const RANDOM_REQUESTS: usize = 250;
const RANDOM_REQUESTS_IF_REAL: usize = 25;

/// Sends random requests of each of `functions`. With `is_serial`, some go to other addresses or follow noise.
pub(super) fn check(
    bench: &mut Bench<'_>,
    random: &mut Random,
    functions: &[Function],
    is_serial: bool,
) {
    let rounds = if bench.subject.is_real() {
        RANDOM_REQUESTS_IF_REAL
    } else {
        RANDOM_REQUESTS
    };
    for function in functions {
        let runs = bench.subject.runs(function.table, Access::Read);
        let mut starts: Vec<u16> = runs.into_iter().flatten().collect();
        starts.push(u16::MAX);
        for round in 0..rounds {
            let start = starts[random.below(starts.len())];
            let most = if round % 4 == 0 {
                function.most
            } else {
                function.most.min(3)
            };
            let count = 1 + random.below(most.into()) as u16;
            // Shifting makes small values, which ranges accept, as likely as large ones.
            let values: Vec<_> = (0..count)
                .map(|_| random.number() as u16 >> random.below(16))
                .collect();
            let request = function.request(start, count, &values);
            if let Some(Ok(data)) = bench.probe(&request)
                && !function.is_answered_by(&request, count, &data)
            {
                bench.violate(Rule::Replies, &request, "got a reply that does not fit it");
            }
            if round % 25 == 0 && is_serial {
                check_silence(bench, function, &request);
                check_noise(bench, random, &request);
            }
        }
    }
}

/// Every function code, with random data.
pub(super) fn check_every_code(bench: &mut Bench<'_>, random: &mut Random) {
    for code in 1..0x80 {
        for len in [0, 2, 4, 7, 252] {
            let request: Vec<_> = [code]
                .into_iter()
                .chain((0..len).map(|_| random.byte()))
                .collect();
            bench.probe(&request);
        }
    }
}

fn check_silence(bench: &mut Bench<'_>, function: &Function, request: &[u8]) {
    let own = bench.subject.unit();
    // On a real bus, the next address may be another module's.
    let next = (!bench.subject.is_real()).then_some(own.wrapping_add(1));
    for unit in [0, 255].into_iter().chain(next).filter(|&unit| unit != own) {
        bench.subject.begin(request);
        let reply = bench.send(&rtu_frame(&[&[unit], request].concat()));
        if reply.is_some_and(|reply| !reply.is_empty()) {
            bench.violate(
                Rule::Silence,
                request,
                &format!("for unit {unit} was answered"),
            );
        }
        if unit != 0 || function.access == Access::Read {
            bench.expect_unchanged(Rule::Silence, request);
        }
    }
}

fn check_noise(bench: &mut Bench<'_>, random: &mut Random, request: &[u8]) {
    let (unit, is_real) = (bench.subject.unit(), bench.subject.is_real());
    let good = rtu_frame(&[&[unit], request].concat());
    let mut flipped = good.clone();
    flipped[random.below(good.len())] ^= 1 << random.below(8);
    let endless = (0..300).map(|_| random.byte()).collect();
    let mut noise = vec![flipped, good[..3].to_vec(), vec![unit], endless];
    // A real slave may choose to forgive the byte that a driver makes as it switches on.
    noise.extend((!is_real).then(|| [&[0], &good[..]].concat()));

    bench.subject.begin(request);
    let undisturbed = bench.send(&good);
    bench.subject.begin(request);
    for bytes in &noise {
        if bench.send(bytes).is_some_and(|reply| !reply.is_empty()) {
            bench.violate(Rule::Noise, request, "was answered though damaged");
        }
    }
    // A real slave's values move, so only the form of its replies is compared.
    let form = |reply: &Option<Vec<u8>>| {
        reply
            .as_ref()
            .map(|it| (it.len(), it.get(..3).map(<[u8]>::to_vec)))
    };
    let after = bench.send(&good);
    if if is_real {
        form(&after) != form(&undisturbed)
    } else {
        after != undisturbed
    } {
        bench.violate(Rule::Noise, request, "got another reply after noise");
    }
}
