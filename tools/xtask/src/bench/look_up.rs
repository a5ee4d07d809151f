//! How register look-up grows with the size of a map.

use super::figures::Figures;
use super::job::{Jobs, numbers};

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let mut figures = Figures::new();
    for len in [10, 100, 1000] {
        // Ten statements from the first to the last. Statement n is at 3n and holds n.
        let statements = (0..10).map(|ninth| ninth * (len - 1) / 9);
        let exchange = |n: i32| (numbers(&[3 * n]), (n as u16).to_be_bytes().into());
        let exchanges: Vec<_> = statements.map(exchange).collect();
        let transactions = jobs.get(&format!("map-{len}"))?.check(&exchanges)?;
        let most = transactions.iter().map(|it| it.instructions).max();
        figures.push((format!("look-up-{len}"), most.unwrap_or(0)));
    }
    // log 1000 is 3 × log 10.
    if figures[2].1 > 3 * figures[0].1 {
        return Err(format!("look-up grows faster than log n: {figures:?}"));
    }
    Ok(figures)
}
