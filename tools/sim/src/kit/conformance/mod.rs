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
//!
//! A request that the firmware's `admit` hook refuses or ignores is held to no rule but not to panic.

mod addresses;
mod bench;
mod frames;
mod values;

use std::fmt;

use modbus_slave::Registers;
use modbus_slave::map::Map;

use self::bench::Bench;

/// How many violations of one rule are kept.
const KEPT_PER_RULE: usize = 5;

/// Checks any [`Registers`]: every [`Rule`] but `Values`.
pub fn check<R: Registers>(make: impl Fn() -> R) -> Report {
    check_protocol(&make).report
}

/// Checks a [`register_map!`](modbus_slave::register_map): every [`Rule`].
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

/// A group of checks. The [module](self) says what each demands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Quantities, byte counts and coil values.
    Limits,
    /// Which addresses exist.
    Addresses,
    /// Ranges, defaults and kept values.
    Values,
    /// Broadcasts and other addresses.
    Silence,
    /// The form of replies.
    Replies,
    /// Recovery from damaged frames.
    Noise,
}

/// One case in which a rule does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The rule.
    pub rule: Rule,
    /// The request or register, and what went wrong with it.
    pub detail: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.rule, self.detail)
    }
}

/// What a check came to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use]
pub struct Report {
    /// How many frames were sent.
    pub frames: u64,
    /// The first five violations of each rule.
    pub violations: Vec<Violation>,
}

impl Report {
    /// # Panics
    ///
    /// If there are violations. The message lists them.
    #[track_caller]
    pub fn assert_passed(&self) {
        let lines: Vec<_> = self.violations.iter().map(Violation::to_string).collect();
        assert!(
            lines.is_empty(),
            "the registers do not conform:\n{}",
            lines.join("\n")
        );
    }

    fn add(&mut self, rule: Rule, detail: String) {
        let same_rule = self
            .violations
            .iter()
            .filter(|violation| violation.rule == rule);
        if same_rule.count() < KEPT_PER_RULE {
            self.violations.push(Violation { rule, detail });
        }
    }
}
