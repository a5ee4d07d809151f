//! Checks a firmware's registers against the rules of Modbus, in one call.
//!
//! ```
//! modbus_slave::register_map! {
//!     struct Valve {
//!         position: u16 = 50 => holding(0).range(0..=100).kept(),
//!         pressure: f32 => input(0),
//!     }
//! }
//!
//! m2000_sim::conformance::check_map(Valve::new).assert_passed();
//! ```
//!
//! Every probe gets new registers from your function, behind a real RTU engine. They must be ready
//! to serve, and the same each time. The random probes are seeded, so a result never varies.
//!
//! | [`Rule`] | what must hold |
//! |---|---|
//! | `Limits` | A bad quantity, byte count or coil value gets exception 3 |
//! | `Addresses` | What exists is served whole; a range with a missing address gets exception 2 and changes nothing |
//! | `Values` | Defaults are in range; a value out of range is refused and changes nothing; a kept value reads back |
//! | `Silence` | Nothing answers a broadcast or another address, and only a broadcast write has an effect |
//! | `Replies` | Every request gets a well-formed reply or exception, and none panics |
//! | `Noise` | Damaged frames get no reply, and the next request is served as if they had not come |
//! | `Rewriting` | Writing every setting again in every scan changes no output, result or timer, and writes no flash |
//!
//! A request that the firmware's `admit` hook refuses or ignores is held to no rule but not to panic.
//!
//! `Rewriting` needs a board and the passing of time, so it has a call of its own, [`check_module`].

mod addresses;
mod bench;
mod frames;
mod random;
mod report;
mod rewriting;
mod values;

use modbus_slave::Registers;
use modbus_slave::map::Map;

use self::bench::Bench;
pub use self::report::{Report, Rule, Violation};
pub use self::rewriting::check_module;

/// Checks any [`Registers`]: every [`Rule`] but `Values` and `Rewriting`.
pub fn check<R: Registers>(make: impl Fn() -> R) -> Report {
    check_protocol(&make).report
}

/// Checks a [`register_map!`](modbus_slave::register_map): every [`Rule`] but `Rewriting`.
pub fn check_map<M: Map + Registers>(make: impl Fn() -> M) -> Report {
    let mut bench = check_protocol(&make);
    values::check(&mut bench);
    bench.report
}

fn check_protocol<R: Registers>(make: &dyn Fn() -> R) -> Bench<'_, R> {
    let mut bench = Bench::new(make);
    addresses::check(&mut bench);
    frames::check(&mut bench);
    if bench.admitted == 0 {
        bench.report.add(
            Rule::Replies,
            "no request was admitted, so nothing was checked".into(),
        );
    }
    bench
}
