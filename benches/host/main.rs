//! Times the engines, the blocks and register look-up, and prints `name nanoseconds` for each.
//!
//! `cargo bench -p bench-host -- WORD` runs only the names that hold the word.

mod blocks;
mod engines;
mod look_up;

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Long beside the clock's step, and short enough that some batch escapes the scheduler.
const BATCH_TIME: Duration = Duration::from_millis(1);
const BATCHES: usize = 30;

struct Bench {
    words: Vec<String>,
}

impl Bench {
    /// Prints the mean time of a call in the fastest batch. `call` is given its number.
    fn time<T>(&self, name: &str, mut call: impl FnMut(u32) -> T) {
        if !self.words.is_empty() && !self.words.iter().any(|word| name.contains(word)) {
            return;
        }
        let mut batch = |calls: u32| {
            let start = Instant::now();
            for number in 0..calls {
                black_box(call(black_box(number)));
            }
            start.elapsed()
        };
        let mut calls = 64;
        while batch(calls).min(batch(calls)) < BATCH_TIME {
            calls *= 2;
        }
        let fastest = (0..BATCHES).map(|_| batch(calls)).min().unwrap_or_default();
        println!(
            "{name} {:.1}",
            fastest.as_secs_f64() * 1e9 / f64::from(calls)
        );
    }
}

fn main() {
    // Cargo adds `--bench`.
    let words = std::env::args().skip(1).filter(|it| !it.starts_with('-'));
    let bench = Bench {
        words: words.collect(),
    };
    engines::run(&bench);
    blocks::run(&bench);
    look_up::run(&bench);
}
