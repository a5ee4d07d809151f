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
//! [`Slave`] checks a real slave, through a master.

mod addresses;
mod bench;
mod frames;
mod function;
mod local;
mod remote;
mod report;
mod rewriting;
mod subject;
mod survey;
mod values;

use m2000_master::Value;
use modbus_slave::map::{Map, describe};
use modbus_slave::{Registers, Span};
use settings_store::mock::Random;

use self::bench::Bench;
use self::local::Local;
pub use self::remote::Slave;
pub use self::report::{Report, Rule, Violation};
pub use self::rewriting::check_module;

/// Checks any [`Registers`]: every [`Rule`] but `Values` and `Rewriting`.
pub fn check<R: Registers>(make: impl Fn() -> R) -> Report {
    check_local(&mut Local::new(&make, &|_, _| None), &[])
}

/// Checks a [`register_map!`](modbus_slave::register_map): every [`Rule`] but `Rewriting`.
pub fn check_map<M: Map + Registers>(make: impl Fn() -> M) -> Report {
    let stated: Vec<_> = describe::<M>().collect();
    let peek = |map: &M, span: Span| {
        let value =
            (stated.iter()).find(|it| (it.table(), it.address()) == (span.table, span.start))?;
        Some(value.encode(value.peek(map).ok()?).collect())
    };
    let values: Vec<Value> = stated.iter().map(Value::from).collect();
    check_local(&mut Local::new(&make, &peek), &values)
}

fn check_local(subject: &mut dyn subject::Subject, values: &[Value]) -> Report {
    let (mut bench, mut random) = (Bench::new(subject), Random::new(1));
    addresses::check(&mut bench);
    let functions = bench.functions();
    frames::check(&mut bench, &mut random, &functions, true);
    frames::check_every_code(&mut bench, &mut random);
    if bench.admitted == 0 {
        bench.report.add(
            Rule::Replies,
            "no request was admitted, so nothing was checked".into(),
        );
    }
    values::check(&mut bench, values);
    bench.report
}
