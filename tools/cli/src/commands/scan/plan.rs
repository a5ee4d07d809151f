//! Where a scan looks, and in what order.

use std::fmt;
use std::ops::RangeInclusive;

use m2000_master::{Device, Framing, Setup};
use rs485_port::{DataBits, LineSettings, Parity, StopBits};

/// The most usual first.
pub(super) const SPEEDS: [u32; 11] = [
    9600, 115_200, 19_200, 38_400, 57_600, 4800, 2400, 1200, 14_400, 28_800, 230_400,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub(super) enum Protocol {
    Rtu,
    Dcon,
    Ascii,
    #[value(skip)]
    Tcp,
}

impl Protocol {
    pub(super) fn framing(self) -> Option<Framing> {
        match self {
            Self::Rtu => Some(Framing::Rtu),
            Self::Ascii => Some(Framing::Ascii),
            Self::Tcp => Some(Framing::Tcp),
            Self::Dcon => None,
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rtu => "RTU",
            Self::Ascii => "ASCII",
            Self::Tcp => "TCP",
            Self::Dcon => "DCON",
        })
    }
}

/// One address, in one protocol, at one speed and format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub(super) protocol: Protocol,
    /// `None` over TCP.
    pub(super) line: Option<LineSettings>,
    pub(super) address: u8,
}

impl Place {
    /// In RTU, address 0 stands for the Fast Modbus scan, which asks every module at once.
    pub(super) fn is_fast_scan(self) -> bool {
        (self.protocol, self.address) == (Protocol::Rtu, 0)
    }
}

/// The formats of `protocol` at `baud`. A receiver ignores a second stop bit, so one with two reaches both kinds.
pub(super) fn lines(protocol: Protocol, baud: u32, parities: &[Parity]) -> Vec<LineSettings> {
    let widths: &[DataBits] = match protocol {
        Protocol::Ascii => &[DataBits::Seven, DataBits::Eight],
        _ => &[DataBits::Eight],
    };
    let line = |data_bits, parity| {
        let stop_bits = if parity == Parity::None {
            StopBits::Two
        } else {
            StopBits::One
        };
        let line = LineSettings::new(baud).with_data_bits(data_bits);
        line.with_parity(parity).with_stop_bits(stop_bits)
    };
    (widths.iter())
        .flat_map(|&bits| parities.iter().map(move |&it| line(bits, it)))
        .collect()
}

/// Sorts `places` so that the likely ones come first: those of the `known` devices from the
/// factory, then by the product of how rare the protocol, speed, parity and address are.
pub(super) fn sort(places: &mut [Place], known: &[Device]) {
    let factory: Vec<Setup> = known.iter().map(Device::factory_setup).collect();
    places.sort_by_cached_key(|place| {
        let is_line = |it: &Setup| {
            place.line.is_none_or(|line| {
                (line.baud(), line.parity()) == (it.line.baud(), it.line.parity())
            })
        };
        let is_new = |it: &Setup| {
            (it.address == Some(place.address) || place.is_fast_scan())
                && it.framing == place.protocol.framing()
                && is_line(it)
        };
        let rarity = if factory.iter().any(is_new) {
            0
        } else {
            rarity(place)
        };
        (
            rarity,
            place.protocol as u8,
            place
                .line
                .map(|it| (it.baud(), it.parity() as u8, it.data_bits() as u8)),
        )
    });
}

fn rarity(place: &Place) -> u32 {
    let protocol = match place.protocol {
        Protocol::Rtu | Protocol::Tcp => 1,
        Protocol::Dcon => 3,
        Protocol::Ascii => 16,
    };
    let line = place.line.map_or(1, |line| {
        let speed = match line.baud() {
            9600 | 115_200 => 1,
            19_200 => 2,
            38_400 | 57_600 => 4,
            _ => 12,
        };
        speed
            * match line.parity() {
                Parity::None => 1,
                Parity::Even if place.protocol != Protocol::Dcon => 2,
                _ => 8,
            }
    });
    let address = match place.address {
        // It is short, and goes before any other try of its line.
        0 if place.is_fast_scan() => return line.min(4),
        1 => 1,
        2..=16 => 4,
        17..=32 => 12,
        _ => 40,
    };
    protocol * line * address
}

/// `7`, or `1-32`.
pub(super) fn parse_addresses(text: &str) -> Result<RangeInclusive<u8>, &'static str> {
    let (low, high) = text
        .split_once('-')
        .or(text.split_once(".."))
        .unwrap_or((text, text));
    match (low.trim().parse(), high.trim().parse()) {
        (Ok(low), Ok(high)) if low <= high => Ok(low..=high),
        _ => Err("write an address from 0 to 255, or a range such as 1-32"),
    }
}
