//! Reading values in as few requests as the map allows.

use modbus_slave::Table;

use crate::address::Address;
use crate::device::{Device, Value};
use crate::error::{Error, Result};
use crate::master::Master;

const MOST_BITS: u16 = 2000;

/// The words of a value, or the exception with which the module refused them.
pub type Reading = Result<Vec<u16>, u8>;

/// A module of a known kind, at the other end of a master.
#[derive(Debug)]
#[non_exhaustive]
pub struct Module<'a, 'port> {
    /// The way to it.
    pub master: &'a mut Master<'port>,
    /// Its map.
    pub device: &'a Device,
    /// Its address, which follows the changes that are [applied](Self::apply).
    pub address: Address,
    /// Whether new bus settings that wait for a restart get one, if the map says how. At first true.
    pub may_restart: bool,
}

impl<'a, 'port> Module<'a, 'port> {
    /// Nothing is sent yet.
    pub fn new(
        master: &'a mut Master<'port>,
        device: &'a Device,
        address: impl Into<Address>,
    ) -> Self {
        Self {
            master,
            device,
            address: address.into(),
            may_restart: true,
        }
    }

    /// Gives a reading for each of `values`, in their order.
    ///
    /// One request spans the values that lie between, unless they clear when read. If it is
    /// refused, it is halved until the value to blame is found.
    pub fn read(&mut self, values: &[&Value]) -> Result<Vec<Reading>> {
        let mut sorted: Vec<(usize, &Value)> = values.iter().copied().enumerate().collect();
        sorted.sort_by_key(|(_, value)| (value.table as u8, value.address));
        let mut readings = vec![Err(0); values.len()];
        let mut rest = &sorted[..];
        while let [(_, first), ..] = rest {
            let limit = u32::from(first.address) + u32::from(self.most(first.table));
            let joins = |pair: &[(usize, &Value)]| {
                pair[1].1.end() <= limit && self.can_span(pair[0].1, pair[1].1)
            };
            let together;
            (together, rest) =
                rest.split_at(1 + rest.windows(2).take_while(|it| joins(it)).count());
            self.read_together(together, &mut readings)?;
        }
        Ok(readings)
    }

    /// The words of one value. A refusal is an error.
    pub fn read_one(&mut self, value: &Value) -> Result<Vec<u16>> {
        self.read_range(value.table, value.address, value.end())
    }

    /// Fails if the module reads otherwise than a value that identifies its kind.
    pub fn check_identity(&mut self) -> Result<()> {
        let identifies =
            |it: &&Value| it.ways.identifies && it.is_safe_to_read() && it.default.is_some();
        let values: Vec<&Value> = self.device.distinct().filter(identifies).collect();
        // The first alone tells most other kinds apart.
        let (first, others) = values.split_at(values.len().min(1));
        self.expect_defaults(first)?;
        self.expect_defaults(others)
    }

    fn expect_defaults(&mut self, values: &[&Value]) -> Result<()> {
        for (value, reading) in values.iter().zip(self.read(values)?) {
            let wanted = value.default.as_deref().unwrap_or_default();
            let found = match reading {
                Ok(words) if words == wanted => continue,
                Ok(words) => format!("is {}, not {}", value.show(&words), value.show(wanted)),
                Err(code) => format!("gets {}", Error::Exception(code)),
            };
            let (address, device, name) = (self.address, self.device.name(), &value.name);
            return Err(Error::Refused(format!(
                "the module at {address} is no {device}: {name} {found}"
            )));
        }
        Ok(())
    }

    /// The error for a setting that the module will not give.
    pub fn unreadable(&self, value: &Value, code: u8) -> Error {
        let (name, cause, device) = (&value.name, Error::Exception(code), self.device.name());
        Error::Refused(format!(
            "reading {name} was refused with {cause}. Is it really a {device}?"
        ))
    }

    fn most(&self, table: Table) -> u16 {
        match table {
            Table::Coil | Table::Discrete => MOST_BITS,
            Table::Holding | Table::Input => self.address.most_registers(),
        }
    }

    /// Whether all that lies between the two can be read without harm.
    fn can_span(&self, low: &Value, high: &Value) -> bool {
        let all = self.device.values();
        let place = |value: &Value| (value.table as u8, value.address);
        let mut between = all[all.partition_point(|it| place(it) <= place(low))..].iter();
        let mut reached = low.end() + u32::from(low.ways.zeros_after);
        while low.table == high.table && reached < high.address.into() {
            match between.next() {
                Some(next)
                    if next.table == low.table
                        && reached >= next.address.into()
                        && next.is_safe_to_read() =>
                {
                    reached = next.end() + u32::from(next.ways.zeros_after);
                }
                _ => return false,
            }
        }
        low.table == high.table
    }

    fn read_together(
        &mut self,
        values: &[(usize, &Value)],
        readings: &mut [Reading],
    ) -> Result<()> {
        let (first, last) = (values[0].1, values[values.len() - 1].1);
        match self.read_range(first.table, first.address, last.end()) {
            Ok(words) => {
                for (at, value) in values {
                    let words = &words[usize::from(value.address - first.address)..];
                    readings[*at] = Ok(words[..value.count.into()].to_vec());
                }
            }
            Err(Error::Exception(code @ ..10)) if values.len() == 1 => {
                readings[values[0].0] = Err(code)
            }
            Err(Error::Exception(..10)) => {
                let (low, high) = values.split_at(values.len() / 2);
                self.read_together(low, readings)?;
                self.read_together(high, readings)?;
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Only a long text takes several requests.
    fn read_range(&mut self, table: Table, start: u16, end: u32) -> Result<Vec<u16>> {
        let (mut words, most) = (Vec::new(), self.most(table));
        for start in (u32::from(start)..end).step_by(most.into()) {
            let count = (end - start).min(most.into()) as u16;
            words.extend(self.master.read(self.address, table, start as u16, count)?);
        }
        Ok(words)
    }
}
