//! The sizes of the sensor curves.

use super::figures::Figures;
use super::job::{Jobs, Transaction, numbers};

/// As `benches/m0/src/bin/all-curves.rs` numbers them.
const THERMOCOUPLES: i32 = 14;
const RTDS: i32 = 13;
const TYPE_K: usize = 7;
const PT385: usize = 14;

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    // Type K gives 20.644 mV at 500 °C and 1.000 mV at 25 °C.
    let type_k = jobs.get("type-k")?;
    let transactions = type_k.run([numbers(&[19_644_000, 25_000])])?;
    expect(&transactions[0], 0, 500_000, 30)?;

    let curves = jobs.get("all-curves")?;
    let thermocouples = (0..THERMOCOUPLES).map(|curve| [curve, 100_000, 25_000]);
    let rtds = (0..RTDS).map(|curve| [THERMOCOUPLES + curve, 100_000, 1_000_000]);
    let transactions = curves.run(thermocouples.chain(rtds).map(|request| numbers(&request)))?;
    for transaction in &transactions {
        expect(transaction, 1, 100_000, 10)?;
    }
    expect(&transactions[TYPE_K], 0, 4_096_000 - 1_000_000, 1000)?;
    expect(&transactions[PT385], 0, 1_385_055, 40)?;

    Ok(vec![
        ("k-flash".into(), type_k.flash),
        ("curves-flash".into(), curves.flash),
    ])
}

fn expect(
    transaction: &Transaction,
    index: usize,
    expected: i32,
    tolerance: u32,
) -> Result<(), String> {
    let bytes = transaction.reply.as_chunks().0.get(index);
    match bytes.copied().map(i32::from_le_bytes) {
        Some(number) if number.abs_diff(expected) <= tolerance => Ok(()),
        other => Err(format!(
            "a sensor curve gave {other:?}, not {expected} ± {tolerance}"
        )),
    }
}
