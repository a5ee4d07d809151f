//! The functions that read or write a range, and their requests.

use std::ops::RangeInclusive;

use modbus_slave::{Access, Sink, Table};

pub(super) const TABLES: [Table; 4] = [Table::Coil, Table::Discrete, Table::Holding, Table::Input];

/// One of the functions that read or write a range.
pub(super) struct Function {
    pub(super) code: u8,
    pub(super) table: Table,
    pub(super) access: Access,
    pub(super) most: u16,
}

impl Function {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        use {Access::*, Table::*};
        let all = [
            (1, Coil, Read, 2000),
            (2, Discrete, Read, 2000),
            (3, Holding, Read, 125),
            (4, Input, Read, 125),
            (15, Coil, Write, 1968),
            (16, Holding, Write, 123),
            (5, Coil, Write, 1),
            (6, Holding, Write, 1),
        ];
        all.into_iter().map(|(code, table, access, most)| Self {
            code,
            table,
            access,
            most,
        })
    }

    /// How many bytes `count` values take.
    pub(super) fn byte_count(&self, count: u16) -> usize {
        match self.table {
            Table::Coil | Table::Discrete => count.div_ceil(8).into(),
            Table::Holding | Table::Input => 2 * usize::from(count),
        }
    }

    /// Whether `data`, after the function code, has the form of a reply to `request` for `count` values.
    pub(super) fn is_answered_by(&self, request: &[u8], count: u16, data: &[u8]) -> bool {
        let bytes = self.byte_count(count);
        match self.access {
            Access::Read => data.len() == 1 + bytes && usize::from(data[0]) == bytes,
            Access::Write => data == &request[1..5],
        }
    }

    /// A request for `count` values. A write's are `values`, and 1 after those.
    pub(super) fn request(&self, start: u16, count: u16, values: &[u16]) -> Vec<u8> {
        let mut values = values
            .iter()
            .copied()
            .chain(std::iter::repeat(1))
            .take(count.into());
        let second_word = match self.code {
            5 => values
                .next()
                .map_or(0, |bit| if bit == 0 { 0 } else { 0xFF00 }),
            6 => values.next().unwrap_or(0),
            _ => count,
        };
        let mut request = [
            &[self.code][..],
            &start.to_be_bytes(),
            &second_word.to_be_bytes(),
        ]
        .concat();
        if matches!(self.code, 15 | 16) {
            // Too long a request would be dropped, not refused.
            let mut data = vec![0; self.byte_count(count).min(247)];
            let mut sink = Sink::new(self.table, &mut data);
            values.for_each(|value| sink.push(value));
            request.push(data.len() as u8);
            request.extend(data);
        }
        request
    }
}

/// The stretches that rising `addresses` make.
pub(super) fn runs_of(addresses: impl Iterator<Item = u16>) -> Vec<RangeInclusive<u16>> {
    let mut runs: Vec<RangeInclusive<u16>> = Vec::new();
    for address in addresses {
        match runs.last_mut() {
            Some(run) if *run.end() + 1 == address => *run = *run.start()..=address,
            _ => runs.push(address..=address),
        }
    }
    runs
}
