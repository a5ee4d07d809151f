//! The RTU job, done by us and by the peers.

use super::figures::Figures;
use super::job::{Exchange, Job, Jobs};

/// The four arrays, which are not the stack's RAM.
const TABLES: u64 = 768;

const COUNTED: [&str; 5] = ["fc03x1", "fc03x125", "fc16x123", "fc01x128", "fc05"];

pub(super) fn measure_ours(jobs: &Jobs) -> Result<Figures, String> {
    let job = jobs.get("rtu")?;
    let mut exchanges = good_exchanges();
    exchanges.extend(refused_exchanges().map(|exchange| ("", exchange)));
    measure(&job, "", exchanges)
}

pub(super) fn measure_peers(jobs: &Jobs) -> Result<Figures, String> {
    let mut figures = Figures::new();
    for peer in ["rmodbus", "modbus-impl"] {
        let job = jobs.get(&format!("peer-{peer}"))?;
        figures.extend(measure(&job, &format!("{peer}/"), good_exchanges())?);
    }
    Ok(figures)
}

fn measure(job: &Job, prefix: &str, named: Vec<(&str, Exchange)>) -> Result<Figures, String> {
    let (names, exchanges): (Vec<_>, Vec<_>) = named.into_iter().unzip();
    let transactions = job.check(&exchanges)?;
    let stack = transactions.iter().map(|it| it.stack).max().unwrap_or(0);
    let sizes = [
        ("rtu-flash", job.flash),
        ("rtu-ram", job.ram - TABLES),
        ("rtu-stack", stack),
    ];
    let counts = COUNTED.map(|name| {
        let at = names
            .iter()
            .position(|&it| it == name)
            .expect("each is among the exchanges");
        (name, transactions[at].instructions)
    });
    let figures = sizes.into_iter().chain(counts);
    Ok(figures
        .map(|(name, value)| (format!("{prefix}{name}"), value))
        .collect())
}

/// A frame for address 1.
pub(super) fn frame(pdu: &[u8]) -> Vec<u8> {
    with_crc(&[&[1], pdu].concat())
}

fn with_crc(body: &[u8]) -> Vec<u8> {
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(body);
    [body, &crc.to_le_bytes()].concat()
}

pub(super) fn exchange(request: &[u8], reply: &[u8]) -> Exchange {
    (frame(request), frame(reply))
}

/// Each function, with what is written read back.
fn good_exchanges() -> Vec<(&'static str, Exchange)> {
    let data: Vec<u8> = (1..=246u32)
        .map(|n| (n.wrapping_mul(0x9E37_79B1) >> 24) as u8)
        .collect();
    let (words, bits) = (&data[..], &data[..16]);
    let echoed = |pdu: &[u8]| exchange(pdu, pdu);
    vec![
        (
            "fc16x123",
            exchange(
                &[&[16, 0, 0, 0, 123, 246], words].concat(),
                &[16, 0, 0, 0, 123],
            ),
        ),
        ("", echoed(&[6, 0, 124, 0xAB, 0xCD])),
        (
            "fc03x1",
            exchange(&[3, 0, 1, 0, 1], &[3, 2, words[2], words[3]]),
        ),
        (
            "fc03x125",
            exchange(
                &[3, 0, 0, 0, 125],
                &[&[3, 250], words, &[0, 0, 0xAB, 0xCD]].concat(),
            ),
        ),
        ("fc05", echoed(&[5, 0, 9, 0xFF, 0])),
        ("", exchange(&[1, 0, 7, 0, 5], &[1, 1, 0b100])),
        (
            "",
            exchange(
                &[&[15, 0, 0, 0, 128, 16], bits].concat(),
                &[15, 0, 0, 0, 128],
            ),
        ),
        (
            "fc01x128",
            exchange(&[1, 0, 0, 0, 128], &[&[1, 16], bits].concat()),
        ),
        ("", exchange(&[2, 0, 0, 0, 9], &[2, 2, 0, 0])),
        ("", exchange(&[4, 0, 1, 0, 1], &[4, 2, 0, 0])),
        ("", exchange(&[3, 0, 127, 0, 2], &[0x83, 2])),
        ("", (with_crc(&[2, 3, 0, 0, 0, 1]), vec![])),
    ]
}

/// Proof that the measured image has all its checks. The peers are not held to these.
fn refused_exchanges() -> [Exchange; 8] {
    [
        exchange(&[9], &[0x89, 1]),
        exchange(&[3, 0, 0, 0, 126], &[0x83, 3]),
        exchange(&[5, 0, 0, 0, 1], &[0x85, 3]),
        exchange(&[16, 0, 0, 0, 2, 2, 0, 0], &[0x90, 3]),
        (vec![1, 3, 0, 0, 0, 1, 0, 0], vec![]),
        (frame(&[3; 254]), vec![]),
        (with_crc(&[0, 6, 0, 0, 0x12, 0x34]), vec![]),
        exchange(&[3, 0, 0, 0, 1], &[3, 2, 0x12, 0x34]),
    ]
}
