//! What the suites measure.

/// Names with their values, in the order measured. A peer's names are `PEER/NAME`.
pub(super) type Figures = Vec<(String, u64)>;

/// Reads `name value` lines.
pub(super) fn parse(text: &str) -> Result<Figures, String> {
    let parse = |line: &str| {
        let (name, value) = line.split_once(' ')?;
        Some((name.to_string(), value.parse().ok()?))
    };
    let lines = text
        .lines()
        .map(|line| parse(line).ok_or_else(|| format!("{line:?} is no figure")));
    lines.collect()
}

pub(super) fn value(figures: &Figures, name: &str) -> Option<u64> {
    figures
        .iter()
        .find(|(it, _)| it == name)
        .map(|&(_, value)| value)
}
