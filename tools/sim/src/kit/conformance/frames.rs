//! Broadcasts, other addresses, random requests and noise.

use modbus_slave::{Access, Registers};

use super::bench::{ADDRESS, Bench, Function, Wire};
use super::random::Random;
use super::report::Rule;
use crate::world::frames::rtu_frame;

const RANDOM_REQUESTS: usize = 250;

pub(super) fn check<R: Registers>(bench: &mut Bench<'_, R>) {
    let mut random = Random::new(1);
    for function in Function::served::<R>() {
        let runs = bench.runs(function.table, Access::Read);
        let mut starts: Vec<u16> = runs.into_iter().flatten().collect();
        starts.push(u16::MAX);
        for round in 0..RANDOM_REQUESTS {
            let start = starts[random.below(starts.len())];
            let most = if round % 4 == 0 {
                function.most
            } else {
                function.most.min(3)
            };
            let count = 1 + random.below(most.into()) as u16;
            // Shifting makes small values, which ranges accept, as likely as large ones.
            let values: Vec<_> = (0..count)
                .map(|_| random.next() as u16 >> random.below(16))
                .collect();
            let request = function.request(start, count, &values);
            bench.probe(&request);
            if round % 25 == 0 {
                check_silence(bench, &function, &request);
                check_noise(bench, &mut random, &request);
            }
        }
    }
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

fn check_silence<R: Registers>(bench: &mut Bench<'_, R>, function: &Function, request: &[u8]) {
    for unit in [0, ADDRESS + 1, 255] {
        let mut registers = (bench.make)();
        let frame = rtu_frame(&[&[unit], request].concat());
        let reply = bench.send(&mut Wire::new(), &mut registers, &frame);
        if reply.is_some_and(|reply| !reply.is_empty()) {
            bench.violate(
                Rule::Silence,
                request,
                &format!("for unit {unit} was answered"),
            );
        }
        if unit != 0 || function.access == Access::Read {
            bench.expect_unchanged(Rule::Silence, request, registers);
        }
    }
}

fn check_noise<R: Registers>(bench: &mut Bench<'_, R>, random: &mut Random, request: &[u8]) {
    let good = rtu_frame(&[&[ADDRESS], request].concat());
    let mut flipped = good.clone();
    flipped[random.below(good.len())] ^= 1 << random.below(8);
    let endless = (0..300).map(|_| random.byte()).collect();
    let noise = [
        flipped,
        good[..3].to_vec(),
        [&[0], &good[..]].concat(),
        vec![ADDRESS],
        endless,
    ];

    let (mut wire, mut registers) = (Wire::new(), (bench.make)());
    for bytes in &noise {
        if bench
            .send(&mut wire, &mut registers, bytes)
            .is_some_and(|reply| !reply.is_empty())
        {
            bench.violate(Rule::Noise, request, "was answered though damaged");
        }
    }
    let undisturbed = bench.send(&mut Wire::new(), &mut (bench.make)(), &good);
    if bench.send(&mut wire, &mut registers, &good) != undisturbed {
        bench.violate(Rule::Noise, request, "got another reply after noise");
    }
}
