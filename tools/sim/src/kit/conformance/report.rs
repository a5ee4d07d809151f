//! What a conformance check finds.

use std::fmt;

/// How many violations of one rule are kept.
const KEPT_PER_RULE: usize = 5;

/// A group of checks. The [module](crate::conformance) says what each demands.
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
    /// Settings that a master writes again, unchanged.
    Rewriting,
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
    /// Of a real slave: which registers were found, and what could not be checked.
    pub notes: Vec<String>,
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

    pub(super) fn add(&mut self, rule: Rule, detail: String) {
        let same_rule = self
            .violations
            .iter()
            .filter(|violation| violation.rule == rule);
        if same_rule.count() < KEPT_PER_RULE {
            self.violations.push(Violation { rule, detail });
        }
    }
}
