//! What each optional part costs.

use super::figures::Figures;
use super::job::{Exchange, Jobs, numbers};
use super::modbus::exchange;

pub(super) fn measure(jobs: &Jobs) -> Result<Figures, String> {
    let rtu = jobs.get("rtu")?;
    let (on_top_of_rtu, alone) = ((rtu.flash, rtu.ram), (0, 0));
    let write = [6, 0, 1, 0xAB, 0xCD];
    let text = |request: &str, reply: &str| (request.into(), reply.into());
    let over_tcp = [&[0, 0, 0, 0, 0, 6, 1], &write[..]].concat();

    let parts: [(_, _, _, Vec<Exchange>); _] = [
        (
            "ascii",
            "with-ascii",
            on_top_of_rtu,
            vec![text(":01060001ABCD80\r\n", ":01060001ABCD80\r\n")],
        ),
        (
            "tcp",
            "with-tcp",
            on_top_of_rtu,
            vec![
                (over_tcp.clone(), over_tcp),
                exchange(&[3, 0, 1, 0, 1], &[3, 2, 0xAB, 0xCD]),
            ],
        ),
        (
            "diagnostics",
            "with-diagnostics",
            on_top_of_rtu,
            vec![
                exchange(&write, &write),
                exchange(&[8, 0, 11, 0, 0], &[8, 0, 11, 0, 2]),
                exchange(
                    &[12],
                    &[12, 11, 0, 0, 0, 2, 0, 3, 0x80, 0x40, 0x80, 0x40, 0x80],
                ),
            ],
        ),
        (
            "functions",
            "with-all-functions",
            on_top_of_rtu,
            other_functions(),
        ),
        (
            "dcon",
            "dcon-relays",
            alone,
            vec![text("@01A5\r", ">\r"), text("$01M\r", "!01RLY8\r")],
        ),
        (
            "settings",
            "settings",
            alone,
            vec![
                (numbers(&[7, 1]), numbers(&[1])),
                (numbers(&[7, 2]), numbers(&[2])),
            ],
        ),
    ];
    let mut figures = Figures::new();
    for (name, image, (flash, ram), exchanges) in parts {
        let job = jobs.get(image)?;
        job.check(&exchanges)?;
        figures.push((format!("{name}-flash"), job.flash - flash));
        figures.push((format!("{name}-ram"), job.ram - ram));
    }
    Ok(figures)
}

fn other_functions() -> Vec<Exchange> {
    let write_file = [21, 9, 6, 0, 1, 0, 4, 0, 1, 0, 0x12];
    let mask = [22, 0, 4, 0, 0xF2, 0, 0x25];
    vec![
        exchange(&[7], &[7, 0]),
        exchange(&[17], &[17, 2, 0x2A, 0xFF]),
        exchange(&write_file, &write_file),
        exchange(&mask, &mask),
        exchange(&[20, 7, 6, 0, 1, 0, 4, 0, 1], &[20, 4, 3, 6, 0, 0x17]),
        exchange(
            &[23, 0, 4, 0, 2, 0, 5, 0, 1, 2, 0, 9],
            &[23, 4, 0, 0x17, 0, 9],
        ),
        exchange(&[24, 0, 5], &[24, 0, 4, 0, 1, 0, 9]),
        exchange(&[43, 14, 4, 1], &[43, 14, 4, 0x83, 0, 0, 1, 1, 1, b'P']),
    ]
}
