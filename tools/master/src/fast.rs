//! The master's side of Fast Modbus: the scan by serial number, and events.
//!
//! A request to one module by its serial number is any request to an [`Address::Serial`].

use std::time::Duration;

use modbus_slave::Table;
use rs485_port::Windows;

use crate::address::Address;
use crate::error::{Error, Result};
use crate::frames::{rtu_frame, rtu_message};
use crate::master::Master;
use crate::question::Framing;

const GROUP: u8 = 0xFD;
const FUNCTION: u8 = 0x46;

const RESTART_SCAN: u8 = 0x01;
const CONTINUE_SCAN: u8 = 0x02;
const FOUND: u8 = 0x03;
const NONE_LEFT: u8 = 0x04;
const POLL: u8 = 0x10;
const PACKET: u8 = 0x11;
const NO_EVENTS: u8 = 0x12;
const SUBSCRIBE: u8 = 0x18;

/// The types of event, from 1 on.
const TABLES: [Table; 4] = [Table::Coil, Table::Discrete, Table::Holding, Table::Input];
const RESTART: u8 = 0x0F;
const MOST_RECORD_BYTES: u8 = 248;
/// Each takes 5 bytes of a request.
const RANGES_PER_REQUEST: usize = 50;

/// A scan is begun again this often, if a reply was lost.
const MOST_PASSES: usize = 4;
/// Far more than one bus can hold. It ends the scan of a module that always claims to be new.
const MOST_STEPS: usize = 1024;
/// So many packets in a row may keep a module with a higher address waiting.
const MOST_PACKETS_BY_RANK: u32 = 4;
/// The longest frame, after the FFh bytes of a scan. Whatever goes on for longer is noise.
const MOST_HEARD: usize = 32 + 256;

/// A module that a [`scan`] has found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// Its serial number.
    pub serial_number: u32,
    /// Its Modbus address, which others may have too.
    pub address: u8,
}

/// What a [`scan`] came to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scan {
    /// The modules, by serial number.
    pub found: Vec<Found>,
    /// Whether every pass lost a reply, so that a module may be missing.
    pub is_doubtful: bool,
}

/// Finds every module that speaks Fast Modbus at the master's line settings, whatever its address.
///
/// If there is none, that costs one timeout. Only RTU can carry it, so other framings find nothing.
pub fn scan(master: &mut Master<'_>) -> Result<Scan> {
    let mut scan = Scan::default();
    for pass in 0..MOST_PASSES * usize::from(master.framing() == Framing::Rtu) {
        let (mut command, mut endings, mut failures) = (RESTART_SCAN, 0, 0);
        scan.is_doubtful = false;
        // A module that was busy sits a contest out, so "none left" is believed only the second time.
        for step in 0..MOST_STEPS {
            match contest(master, &[GROUP, FUNCTION, command], 32) {
                Ok(message) => match message[2..] {
                    [FOUND, a, b, c, d, address] => {
                        let serial_number = u32::from_be_bytes([a, b, c, d]);
                        scan.found.retain(|it| it.serial_number != serial_number);
                        scan.found.push(Found {
                            serial_number,
                            address,
                        });
                        (endings, failures) = (0, 0);
                    }
                    _ => endings += 1,
                },
                Err(Error::Silence(_)) if (pass, step) == (0, 0) => return Ok(scan),
                // The winner takes itself for found, and only a new pass brings it back.
                Err(error) if error.is_unanswered() => {
                    (scan.is_doubtful, failures) = (true, failures + 1);
                }
                Err(error) => return Err(error),
            }
            if endings == 2 || failures == 3 {
                break;
            }
            command = CONTINUE_SCAN;
        }
        if !scan.is_doubtful {
            break;
        }
    }
    scan.found.sort_by_key(|it| it.serial_number);
    Ok(scan)
}

/// Of two modules with events, the one with a high priority is heard first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    /// For counts and measurements.
    Low = 1,
    /// For contacts.
    High = 2,
}

/// A value that has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// Its table.
    pub table: Table,
    /// Its first wire address.
    pub address: u16,
    /// The bits of the whole number, whatever its order of words in registers.
    pub bits: u64,
}

/// One module's events. The same one can come twice.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// The module's address.
    pub address: u8,
    /// Whether it has restarted, and so has forgotten its subscriptions.
    pub has_restarted: bool,
    /// The new values.
    pub changes: Vec<Change>,
}

impl Packet {
    /// The packet in `message`, a whole frame without its CRC. Records of unknown types are left out.
    pub fn parse(message: &[u8]) -> Option<Self> {
        let &[address, FUNCTION, PACKET, _, _, length, ref records @ ..] = message else {
            return None;
        };
        let (mut rest, mut has_restarted, mut changes) = (records, false, Vec::new());
        while let &[count, kind, high, low, ref later @ ..] = rest {
            let (value, later) = later.split_at_checked(count.into())?;
            has_restarted |= kind == RESTART;
            if let (Some(&table), 1..=8) = (TABLES.get(usize::from(kind).wrapping_sub(1)), count) {
                changes.push(Change {
                    table,
                    address: u16::from_be_bytes([high, low]),
                    bits: (value.iter().rev()).fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
                });
            }
            rest = later;
        }
        (rest.is_empty() && records.len() == usize::from(length)).then_some(Self {
            address,
            has_restarted,
            changes,
        })
    }
}

/// Polls a whole bus for events.
///
/// To know every value at all times, [`subscribe`](Self::subscribe) and then read the values; do
/// both again whenever a packet says that their module has restarted.
#[derive(Clone, Debug, Default)]
pub struct Events {
    /// The address and the flag of the last packet.
    acknowledgement: [u8; 2],
    /// Modules below this address sit the next poll out.
    lowest: u8,
    /// The highest address with a subscription.
    highest: u8,
    packets_in_a_row: u32,
}

impl Events {
    /// It has heard nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the module at `address` to report the changes of `values`, each given by its table and
    /// its first address. Says of each whether it will. A module without events gives an error.
    pub fn subscribe(
        &mut self,
        master: &mut Master<'_>,
        address: u8,
        values: &[(Table, u16, Priority)],
    ) -> Result<Vec<bool>> {
        let mut accepted = Vec::new();
        for values in values.chunks(RANGES_PER_REQUEST) {
            let mut request = vec![FUNCTION, SUBSCRIBE, 5 * values.len() as u8];
            for &(table, first, priority) in values {
                let [high, low] = first.to_be_bytes();
                request.extend([table as u8 + 1, high, low, 1, priority as u8]);
            }
            let reply = master.request(address, &request)?;
            match reply.strip_prefix(&[SUBSCRIBE, values.len() as u8]) {
                Some(masks) if masks.len() == values.len() => {
                    accepted.extend(masks.iter().map(|mask| mask & 1 != 0));
                }
                _ => return Err(Error::Unfitting(Address::Unit(address), reply)),
            }
        }
        self.highest = self.highest.max(address);
        Ok(accepted)
    }

    /// Polls once. `None` means that no module that took part has anything to say.
    ///
    /// After an [unanswered](Error::is_unanswered) poll just poll again: no event is lost.
    pub fn poll(&mut self, master: &mut Master<'_>) -> Result<Option<Packet>> {
        // An acknowledgement is sent only once. Its module may restart and send a packet with the
        // same flag, and if we missed that one, a repeat would cancel it.
        let [address, flag] = std::mem::take(&mut self.acknowledgement);
        let lowest = std::mem::take(&mut self.lowest);
        let packets_in_a_row = std::mem::take(&mut self.packets_in_a_row);
        let call = [
            GROUP,
            FUNCTION,
            POLL,
            lowest,
            MOST_RECORD_BYTES,
            address,
            flag,
        ];
        let message = contest(master, &call, 12)?;
        if message[2] == NO_EVENTS {
            return Ok(None);
        }
        let unfitting = || Error::Unfitting(Address::Unit(GROUP), message.clone());
        let packet = Packet::parse(&message).ok_or_else(unfitting)?;
        self.acknowledgement = [packet.address, message[3]];
        // On a busy bus the modules take turns by address.
        if packet.address < self.highest {
            self.packets_in_a_row = packets_in_a_row + 1;
            if self.packets_in_a_row >= MOST_PACKETS_BY_RANK {
                self.lowest = packet.address + 1;
            }
        }
        Ok(Some(packet))
    }
}

/// Sends a `call` that opens a contest of so many `windows`, and gives the winner's frame without its CRC.
fn contest(master: &mut Master<'_>, call: &[u8], windows: u32) -> Result<Vec<u8>> {
    let (request, timeout) = (rtu_frame(call), master.timeout());
    let length = master.line().map_or(Duration::ZERO, |line| {
        let usual = Windows::usual(line.baud());
        let bits = u32::from(usual.start()) + windows * u32::from(usual.width());
        Duration::from_secs(bits.into()) / line.baud()
    });
    master.set_timeout(timeout + length);
    let heard = exchange(master, &request, call[2] == POLL);
    master.set_timeout(timeout);
    let heard = heard?;
    match winner(&heard, call[2] == POLL) {
        Some(message) => Ok(message.to_vec()),
        None if heard.is_empty() => Err(Error::Silence(Address::Unit(GROUP))),
        None => Err(Error::Damaged(Address::Unit(GROUP), heard)),
    }
}

/// At low speeds the FFh bytes come with pauses that would end any other reply.
fn exchange(master: &mut Master<'_>, request: &[u8], is_poll: bool) -> Result<Vec<u8>> {
    let mut heard = Vec::new();
    loop {
        let is_whole = |more: &[u8]| winner(&[&heard[..], more].concat(), is_poll).is_some();
        let more = if heard.is_empty() {
            master.exchange(request, is_whole)?
        } else {
            master.listen(request, is_whole)?
        };
        heard.extend(&more);
        if more.last() != Some(&0xFF)
            || heard.len() > MOST_HEARD
            || winner(&heard, is_poll).is_some()
        {
            return Ok(heard);
        }
    }
}

/// The frame, without its CRC, that follows the bytes of the contest. Some of those may be garbled.
fn winner(heard: &[u8], is_poll: bool) -> Option<&[u8]> {
    let (start, length) = (0..heard.len()).find_map(|start| {
        let length = match (is_poll, &heard[start..]) {
            (false, [GROUP, FUNCTION, FOUND, ..]) => 10,
            (false, [GROUP, FUNCTION, NONE_LEFT, ..])
            | (true, [GROUP, FUNCTION, NO_EVENTS, ..]) => 5,
            (true, &[_, FUNCTION, PACKET, _, _, length, ..]) => 8 + usize::from(length),
            _ => return None,
        };
        Some((start, length))
    })?;
    rtu_message(heard.get(start..start + length)?)
}
