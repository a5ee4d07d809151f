//! What the [`Plant`] must answer, and hold afterwards.

use modbus_slave::{Span, Table};
use rs485_port::Outcome;

use super::plant::{
    BEFORE_ZERO, BITS, ECHO, LAST_FILE, LAST_QUEUE, OBJECTS, SERVER_ID, STATUS, WORDS,
};
use super::{
    ILLEGAL_ADDRESS, ILLEGAL_FUNCTION, ILLEGAL_VALUE, Plant, Request, addresses, bytes,
    check_reply, counted, listens_only_after, packed,
};

/// A plain second server, without diagnostics.
#[derive(Default)]
pub struct Model(Plant);

impl Model {
    /// Carries `pdu` out and gives the reply's PDU.
    pub fn serve(&mut self, pdu: &[u8]) -> Vec<u8> {
        match self.reply_data(pdu) {
            Ok(data) => [&pdu[..1], &data].concat(),
            Err(exception) => vec![pdu[0] | 0x80, exception],
        }
    }

    pub fn check_state(&self, plant: &Plant) {
        assert!(self.0 == *plant, "the plant's values are not the model's");
    }

    fn reply_data(&mut self, pdu: &[u8]) -> Result<Vec<u8>, u8> {
        if matches!(pdu[0], 8 | 11 | 12) {
            return Err(ILLEGAL_FUNCTION);
        }
        let request = Request::parse(pdu)?;
        if !request.spans().all(exists) {
            return Err(ILLEGAL_ADDRESS);
        }
        let echo = pdu[1..].to_vec();
        Ok(match request {
            Request::Read(span) => self.read(span),
            Request::Write(span, values) => {
                self.write(span, &values);
                pdu[1..5].to_vec()
            }
            Request::Mask { span, and, or } => {
                let old = self.0.arrays.holding[index(span.start)];
                self.write(span, &[old & and | or & !and]);
                echo
            }
            Request::WriteThenRead(write, values, read) => {
                self.write(write, &values);
                self.read(read)
            }
            Request::ReadFiles(reads) if reads.iter().all(|read| read[0] <= LAST_FILE) => {
                let records = reads.iter().flat_map(|&[_, start, count]| {
                    let records =
                        (start..start + count).map(|at| self.0.records[usize::from(at % 64)]);
                    counted(&[vec![6], bytes(&records.collect::<Vec<_>>())].concat())
                });
                counted(&records.collect::<Vec<_>>())
            }
            Request::WriteFiles(writes) if writes.iter().all(|write| write.0 <= LAST_FILE) => {
                for (at, value) in writes
                    .into_iter()
                    .flat_map(|(_, start, values)| (start..).zip(values))
                {
                    self.0.records[usize::from(at % 64)] = value;
                }
                echo
            }
            Request::ReadQueue(len @ ..=31) => {
                bytes(&[vec![2 + 2 * len, len], (0..len).collect()].concat())
            }
            Request::ReadQueue(..=LAST_QUEUE) => return Err(ILLEGAL_VALUE),
            Request::ReadFiles(_) | Request::WriteFiles(_) | Request::ReadQueue(_) => {
                return Err(ILLEGAL_ADDRESS);
            }
            Request::Identify { code, object } => identify(code, object)?,
            Request::Bare if pdu[0] == 7 => vec![STATUS],
            Request::Bare => counted(SERVER_ID),
            Request::Custom if pdu[0] == ECHO => echo,
            Request::Custom | Request::Diagnose(_) => return Err(ILLEGAL_FUNCTION),
        })
    }

    fn read(&self, span: Span) -> Vec<u8> {
        let arrays = &self.0.arrays;
        let value = |at: usize| match span.table {
            Table::Coil => arrays.coils[at].into(),
            Table::Discrete => arrays.discrete[at].into(),
            Table::Holding => arrays.holding[at],
            Table::Input => arrays.input[at],
        };
        let values: Vec<u16> = addresses(span).map(index).map(value).collect();
        counted(&match span.table {
            Table::Coil | Table::Discrete => packed(&values),
            Table::Holding | Table::Input => bytes(&values),
        })
    }

    fn write(&mut self, span: Span, values: &[u16]) {
        for (at, &value) in addresses(span).map(index).zip(values) {
            match span.table {
                Table::Coil => self.0.arrays.coils[at] = value == 1,
                _ => self.0.arrays.holding[at] = value,
            }
        }
    }
}

fn index(address: u16) -> usize {
    address.wrapping_add(BEFORE_ZERO).into()
}

fn exists(span: Span) -> bool {
    let len = match span.table {
        Table::Coil | Table::Discrete => BITS,
        Table::Holding | Table::Input => WORDS,
    };
    addresses(span).all(|address| index(address) < len)
}

fn identify(code: u8, asked: u8) -> Result<Vec<u8>, u8> {
    let last = [0x02, 0x7F, 0xFF, asked][usize::from(code - 1)];
    let first = match OBJECTS.iter().any(|&(id, _)| id == asked && id <= last) {
        true => asked,
        false if code == 4 => return Err(ILLEGAL_ADDRESS),
        false => 0,
    };
    // Interface, code, conformity level, "more follows", next object and count.
    let mut data = vec![14, code, 0x83, 0, 0, 0];
    for (id, text) in OBJECTS
        .into_iter()
        .filter(|(id, _)| (first..=last).contains(id))
    {
        if data.len() + 2 + text.len() > 252 {
            (data[3], data[4]) = (0xFF, id);
            break;
        }
        data[5] += 1;
        data.extend([vec![id], counted(text)].concat());
    }
    Ok(data)
}

/// The [`Model`] on a serial line, with diagnostics.
pub struct SerialModel {
    pub address: u8,
    pub end_character: u8,
    pub model: Model,
    listens_only: bool,
}

impl SerialModel {
    pub fn new(address: u8) -> Self {
        Self {
            address,
            end_character: b'\n',
            model: Model::default(),
            listens_only: false,
        }
    }

    /// Judges what the engine made of a well-framed `message`. `reply` is empty if there was none.
    pub fn judge(&mut self, message: &[u8], outcome: Outcome, reply: &[u8]) {
        let (unit, pdu) = (message[0], &message[1..]);
        if unit != 0 && unit != self.address {
            return assert_eq!(
                outcome,
                Outcome::Ignored,
                "{message:02X?} is another slave's"
            );
        }
        let was_listening_only = self.listens_only;
        self.listens_only = listens_only_after(pdu, was_listening_only);
        let is_diagnostic = matches!(pdu[0], 8 | 11 | 12);
        let expected = (!was_listening_only && !is_diagnostic).then(|| self.model.serve(pdu));
        if let [8, 0, 3, character, 0] = *pdu
            && !was_listening_only
        {
            self.end_character = character;
        }

        let due = match unit {
            0 => Outcome::Broadcast,
            _ if was_listening_only || self.listens_only => Outcome::Unanswered,
            _ => Outcome::Reply,
        };
        assert_eq!(outcome, due, "after {message:02X?}");
        if outcome == Outcome::Reply {
            assert_eq!(reply[0], unit, "the reply has another address");
            let exception = check_reply(pdu, &reply[1..]);
            match expected {
                Some(expected) => assert_eq!(reply[1..], expected, "to {pdu:02X?}"),
                None => assert_eq!(exception, Request::parse(pdu).err(), "to {pdu:02X?}"),
            }
        }
    }
}
