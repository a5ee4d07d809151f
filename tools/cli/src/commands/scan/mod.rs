//! `m2000 scan`.

mod by_serial_number;
mod plan;
mod probe;
mod queue;
mod server;

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::value_parser;
use indicatif::{ProgressBar, ProgressStyle};
use m2000_master::{Device, Setup, show_line};
use rs485_port::{DataBits, LineSettings};

use self::plan::{Place, Protocol};
use self::probe::Finding;
use self::queue::Queue;
use self::server::Strangers;
use crate::console::{Console, string_literal};
use crate::failure::{Failure, Result, Status, counted};
use crate::readings::{Form, csv_text};
use crate::{link, target};

/// A module answers within 25 ms, and a USB adapter may hold that back for 16 ms.
const SERIAL_TIMEOUT: Duration = Duration::from_millis(60);
const TCP_TIMEOUT: Duration = Duration::from_millis(300);

const DOUBTFUL_SCAN: &str =
    "note: replies to the scan by serial number were lost or collided, so a module may be missing";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = None)]
pub(crate) struct Args {
    /// Such as 1-32,100 [default: 1-247, and 0-255 in DCON]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = plan::parse_addresses)]
    addresses: Vec<RangeInclusive<u8>>,
    /// Such as 9600,19200 [default: the 11 usual ones from 1200 to 230400]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with = "line", value_parser = value_parser!(u32).range(50..=4_000_000))]
    speeds: Vec<u32>,
    /// The parities to try [default: all]
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        conflicts_with = "line",
        ignore_case = true
    )]
    parities: Vec<Parity>,
    /// The protocols to try [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', conflicts_with_all = ["rtu", "ascii"], ignore_case = true)]
    protocols: Vec<Protocol>,
    /// Stop after finding this many modules
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// An exported map, so that its modules are named too; may be repeated
    #[arg(long, value_name = "FILE")]
    map: Vec<PathBuf>,
    #[command(flatten)]
    form: Form,
    #[command(flatten)]
    link: link::Options,
}

pub(crate) fn run(args: &Args, console: &mut Console) -> Result<()> {
    let mut known =
        (args.map.iter().map(|path| Ok(Device::load(path)?))).collect::<Result<Vec<_>>>()?;
    known.extend(target::built_in());
    let mut master = args.link.open(Setup::default(), console)?;
    let mut places = args.places(master.line().is_some());
    if places.iter().all(|it| it.is_fast_scan()) {
        return Err(Failure::input("these options leave nothing to try"));
    }
    plan::sort(&mut places, &known);

    master.port().discard()?;
    if !master.port().receive(SERIAL_TIMEOUT * 4)?.is_empty() {
        console.note("warning: something else is sending on this bus; stop the other master, or the scan will be wrong");
    }

    master.set_timeout(args.timeout(master.line()));
    let strangers = Strangers::ask(&mut master);
    if strangers == Strangers::Served && args.addresses.is_empty() {
        console.note(
            "note: this server answers at every address, so one is tried; --addresses tries others",
        );
        places.retain(|it| !it.is_fast_scan());
        places.truncate(1);
    }

    let bar = progress_bar(places.len(), console);
    let mut listing = Listing {
        form: args.form,
        count: 0,
    };
    let (mut found, mut trouble) = (HashSet::new(), None);
    let mut numbered: HashMap<Place, HashSet<u32>> = HashMap::new();
    let mut places = Queue::new(places);
    while let Some((mut place, patience)) = places.pop() {
        let (is_first_try, heard) = (patience == 1, master.bytes_heard());
        bar.inc(is_first_try.into());
        let line = place.line.map_or(String::new(), show_line);
        bar.set_message(format!("{line} {} @{}", place.protocol, place.address));
        master.set_timeout(args.timeout(place.line.or(master.line())) * patience);
        if !place.is_fast_scan() && strangers.is_one(&mut master, place) {
            continue;
        }
        let findings = if place.is_fast_scan() {
            let is_wanted = |address| {
                args.addresses.is_empty() || args.addresses.iter().any(|it| it.contains(&address))
            };
            let (findings, is_doubtful) =
                by_serial_number::probe(&mut master, place, &known, is_wanted)?;
            if is_doubtful {
                bar.suspend(|| console.note(DOUBTFUL_SCAN));
            }
            findings
        } else {
            // Where Fast Modbus has found one module, only a collision with another is news.
            let numbered = numbered.get(&place).map_or(0, HashSet::len);
            let finding = if numbered < 2 {
                probe::probe(&mut master, place, &known)?
            } else {
                None
            };
            let news = finding.filter(|it| numbered == 0 || it.trouble.is_some());
            Vec::from_iter(news.map(|it| (place.address, it)))
        };
        let Some((_, first)) = findings.first() else {
            if is_first_try && !place.is_fast_scan() && !numbered.contains_key(&place) {
                places.missed(place, master.bytes_heard() != heard);
            }
            continue;
        };
        if found.is_empty()
            && args.link.line.is_none()
            && match first.serial_number {
                Some(number) => by_serial_number::ignores_speed(&mut master, place, number),
                None => probe::ignores_speed(&mut master, place, &known),
            }
        {
            bar.suspend(|| {
                console.note(
                    "note: this port carries no speed or parity, so each address is tried once",
                )
            });
            place.line = None;
            let mut rest = args.places(false);
            rest.retain(|it| *it != place || !it.is_fast_scan());
            plan::sort(&mut rest, &known);
            bar.set_length(bar.position() + rest.len() as u64);
            places = Queue::new(rest);
        }
        for (address, mut finding) in findings {
            let place = Place { address, ..place };
            if let Some(number) = finding.serial_number {
                numbered.entry(place).or_default().insert(number);
            }
            // A UART that ignores parity answers in several formats.
            let speed = place.line.map(LineSettings::baud);
            let identity = (
                finding.device.clone(),
                finding.remark.clone(),
                finding.serial_number,
            );
            if args.count != Some(listing.count as u64)
                && found.insert((place.protocol, address, speed, identity))
            {
                bar.suspend(|| listing.show(place, &finding, console));
                trouble = trouble.or(finding.trouble.take());
            }
        }
        if args.count == Some(listing.count as u64) || console.is_closed() {
            break;
        }
    }
    bar.finish_and_clear();
    if listing.count == 0 {
        let advice = "Check the power and the wiring, and try A and B the other way round. A slow module needs a longer --timeout.";
        return Err(Failure::new(Status::Silence, "no module answered").advising(advice));
    }
    console.note(format_args!("found {}", counted(listing.count, "module")));
    if numbered.values().any(|numbers| numbers.len() > 1) {
        console.note(
            "note: some share an address; `m2000 address SERIAL_NUMBER ADDRESS` gives one its own",
        );
    }
    trouble.map_or(Ok(()), |error| Err(error.into()))
}

impl Args {
    fn places(&self, has_line: bool) -> Vec<Place> {
        let protocols = match &self.protocols[..] {
            _ if self.link.is_modbus_tcp() => &[Protocol::Tcp],
            _ if self.link.rtu => &[Protocol::Rtu],
            _ if self.link.ascii => &[Protocol::Ascii],
            [] => &[Protocol::Rtu, Protocol::Dcon, Protocol::Ascii][..],
            chosen => chosen,
        };
        let mut places = Vec::new();
        for &protocol in protocols {
            let is_meant = |address: &u8| match (&self.addresses[..], protocol) {
                // In RTU it stands for the Fast Modbus scan.
                (_, Protocol::Rtu | Protocol::Ascii) if *address == 0 => protocol == Protocol::Rtu,
                ([], _) => protocol == Protocol::Dcon || (1..=247).contains(address),
                (ranges, _) => ranges.iter().any(|range| range.contains(address)),
            };
            let lines = if has_line {
                self.lines(protocol).into_iter().map(Some).collect()
            } else {
                vec![None]
            };
            for line in lines {
                places.extend((0..=u8::MAX).filter(is_meant).map(|address| Place {
                    protocol,
                    line,
                    address,
                }));
            }
        }
        places
    }

    fn lines(&self, protocol: Protocol) -> Vec<LineSettings> {
        if let Some(line) = self.link.line {
            let can_carry = protocol == Protocol::Ascii || line.data_bits() == DataBits::Eight;
            return Vec::from_iter(can_carry.then_some(line));
        }
        let all = [Parity::None, Parity::Even, Parity::Odd];
        let parities: Vec<_> = (if self.parities.is_empty() {
            &all
        } else {
            &self.parities[..]
        }
        .iter())
        .map(|parity| match parity {
            Parity::None => rs485_port::Parity::None,
            Parity::Even => rs485_port::Parity::Even,
            Parity::Odd => rs485_port::Parity::Odd,
        })
        .collect();
        let speeds = if self.speeds.is_empty() {
            &plan::SPEEDS
        } else {
            &self.speeds[..]
        };
        speeds
            .iter()
            .flat_map(|&baud| plan::lines(protocol, baud, &parities))
            .collect()
    }

    /// The module waits for t3.5 before it answers, and its first character must arrive.
    fn timeout(&self, line: Option<LineSettings>) -> Duration {
        let usual = if line.is_some() {
            SERIAL_TIMEOUT
        } else {
            TCP_TIMEOUT
        };
        let characters = line.map_or(0, |line| 5 * line.character_time().as_micros());
        self.link.timeout.map_or(usual, Duration::from_millis)
            + Duration::from_micros(characters.into())
    }
}

fn progress_bar(places: usize, console: &Console) -> ProgressBar {
    if !console.is_watched {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template(
        "{bar:24} {percent:>2} %  {msg:24} {eta} left, likely ones first; Ctrl-C stops",
    );
    ProgressBar::new(places as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Prints each module as it is found, so that a scan can be stopped at any time.
struct Listing {
    form: Form,
    count: usize,
}

impl Listing {
    fn show(&mut self, place: Place, finding: &Finding, console: &mut Console) {
        let Place {
            protocol, address, ..
        } = place;
        let (line, remark) = (finding.line(place.line).map(show_line), &finding.remark);
        let number = finding.serial_number.map(|it| it.to_string());
        if self.form.json {
            let number = number.as_deref().unwrap_or("null");
            let [line, device] = [&line, &finding.device]
                .map(|it| it.as_deref().map_or("null".into(), string_literal));
            let remark = string_literal(remark);
            console.print(format_args!(
                r#"{{"address": {address}, "protocol": "{protocol}", "line": {line}, "device": {device}, "remark": {remark}, "serial_number": {number}}}"#
            ));
        } else if self.form.csv {
            if self.count == 0 {
                console.print("address,protocol,line,device,remark,serial_number");
            }
            let (line, device) = (
                line.unwrap_or_default(),
                csv_text(finding.device.as_deref().unwrap_or("")),
            );
            console.print(format_args!(
                "{address},{protocol},{line},{device},{},{}",
                csv_text(remark),
                number.unwrap_or_default()
            ));
        } else {
            if self.count == 0 {
                console.print("address  protocol  line        device");
            }
            let (line, device) = (
                line.unwrap_or("-".into()),
                finding.device.as_deref().unwrap_or("unknown"),
            );
            let remark = match (remark.as_str(), number) {
                ("", None) => String::new(),
                ("", Some(number)) => format!(" (serial number {number})"),
                (_, None) => format!(" ({remark})"),
                (_, Some(number)) => format!(" ({remark}, serial number {number})"),
            };
            console.print(format_args!(
                "{address:7}  {protocol:8}  {line:10}  {device}{remark}"
            ));
        }
        self.count += 1;
    }
}
