//! Which functions and addresses a real slave has. It only reads.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use m2000_master::{Device, Error, Master, Result};
use modbus_slave::{Access, Table};

use super::function::{Function, runs_of};

/// Where the registers of a slave without a map are looked for, besides 0 to 16.
const USUAL_STARTS: [u16; 19] = [
    20, 32, 50, 64, 100, 128, 200, 256, 512, 1000, 2000, 4096, 8192, 10_001, 28_672, 30_001,
    32_768, 40_001, 45_000,
];
/// A stretch is followed this far each way.
const LONGEST_WALK: usize = 130;

/// What is known of one table.
#[derive(Debug, Default)]
pub(super) struct Extent {
    pub(super) is_served: bool,
    readable: BTreeSet<u16>,
    writable: BTreeSet<u16>,
    /// Of those next to the others, the addresses that are known not to exist.
    missing: BTreeSet<u16>,
    /// Whether the map says which can be written.
    is_mapped: bool,
}

impl Extent {
    pub(super) fn of(
        master: &mut Master<'_>,
        unit: u8,
        function: &Function,
        map: Option<&Device>,
    ) -> Result<Self> {
        let table = function.table;
        let mut extent = map.map_or_else(Self::default, |map| Self::mapped(map, table));
        let first = extent.readable.first().copied();
        extent.is_served = match master.read(unit, table, first.unwrap_or(0), 1) {
            Err(Error::Exception(1)) => first.is_some(),
            // Some slaves ignore what they do not serve.
            Err(Error::Silence(_)) => first.is_some(),
            Ok(_) | Err(Error::Exception(_)) => true,
            Err(error) => return Err(error),
        };
        if map.is_none() && extent.is_served {
            for start in (0..=16).chain(USUAL_STARTS) {
                extent.walk(master, unit, table, start..=u16::MAX)?;
                if extent.readable.contains(&start) {
                    extent.walk(master, unit, table, (0..start).rev())?;
                }
            }
        }
        Ok(extent)
    }

    fn mapped(map: &Device, table: Table) -> Self {
        let mut extent = Self {
            is_mapped: true,
            ..Self::default()
        };
        let mut all = BTreeSet::new();
        for value in map.values().iter().filter(|value| value.table == table) {
            let addresses = value.address..=(value.end() - 1) as u16;
            all.extend(addresses.clone());
            extent
                .readable
                .extend(addresses.clone().filter(|_| value.is_readable));
            extent
                .writable
                .extend(addresses.filter(|_| value.is_writable));
        }
        if map.values().iter().all(|value| value.ways.zeros_after == 0) {
            let beside = all
                .iter()
                .flat_map(|it| [it.wrapping_sub(1), it.wrapping_add(1)]);
            extent.missing = beside.filter(|it| !all.contains(it)).collect();
        }
        extent
    }

    /// Reads one address after another, until one is missing or already known.
    fn walk(
        &mut self,
        master: &mut Master<'_>,
        unit: u8,
        table: Table,
        addresses: impl Iterator<Item = u16>,
    ) -> Result<()> {
        // A slave that answers everywhere is sampled.
        let most = if self.readable.len() > 2 * LONGEST_WALK {
            1
        } else {
            LONGEST_WALK
        };
        for address in addresses.take(most) {
            if self.readable.contains(&address) || self.missing.contains(&address) {
                break;
            }
            match master.read(unit, table, address, 1) {
                Ok(_) | Err(Error::Exception(4..10)) => self.readable.insert(address),
                Err(Error::Exception(_) | Error::Silence(_)) => {
                    return Ok(_ = self.missing.insert(address));
                }
                Err(error) => return Err(error),
            };
        }
        Ok(())
    }

    /// Without a map, what can be read is taken to be writable.
    pub(super) fn runs(&self, access: Access) -> Vec<RangeInclusive<u16>> {
        let is_stated = access == Access::Write && self.is_mapped;
        runs_of(
            if is_stated {
                &self.writable
            } else {
                &self.readable
            }
            .iter()
            .copied(),
        )
    }

    /// An address that cannot be read may be a command, so only a map can say that it takes no write.
    pub(super) fn is_missing(&self, access: Access, address: u16) -> bool {
        match access {
            Access::Read => self.missing.contains(&address),
            Access::Write => self.is_mapped && !self.writable.contains(&address),
        }
    }
}
