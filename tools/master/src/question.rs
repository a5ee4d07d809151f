//! One request on the wire, and what the bytes heard after it amount to.

use crate::address::Address;
use crate::error::{Error, Result};
use crate::frames::{ascii_frame, ascii_message, rtu_frame, rtu_message};

const EXCEPTION: u8 = 0x80;

/// How Modbus messages are told apart. RTU on a [`Socket`](crate::Socket) is RTU over TCP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// Modbus RTU.
    Rtu,
    /// Modbus ASCII.
    Ascii,
    /// Modbus TCP.
    Tcp,
}

pub(crate) struct Question<'a> {
    pub(crate) framing: Framing,
    pub(crate) address: Address,
    pub(crate) function: u8,
    pub(crate) data: &'a [u8],
    pub(crate) transaction: u16,
}

impl Question<'_> {
    pub(crate) fn frame(&self, end_character: u8) -> Vec<u8> {
        let [head, _] = self.address.heads();
        let message = [&head, &[self.function][..], self.data].concat();
        match self.framing {
            Framing::Rtu => rtu_frame(&message),
            Framing::Ascii => {
                let mut frame = ascii_frame(&message);
                frame.pop();
                [frame, vec![end_character]].concat()
            }
            Framing::Tcp => {
                let header = [self.transaction, 0, message.len() as u16].map(u16::to_be_bytes);
                [header.as_flattened(), &message].concat()
            }
        }
    }

    /// Whether a good reply can be the very bytes of the request, and so look like its echo.
    pub(crate) fn is_repeated_by_reply(&self) -> bool {
        !matches!(self.function, 1..=4 | 7 | 11 | 12 | 15..=17 | 20 | 23 | 24 | 43)
    }

    pub(crate) fn is_answered_by(&self, heard: &[u8]) -> bool {
        self.replies(heard).iter().any(|reply| self.fits(reply))
    }

    /// The data of the reply among what was `heard`.
    pub(crate) fn answer(&self, heard: &[u8]) -> Result<Vec<u8>> {
        let replies = self.replies(heard);
        let fitting: Vec<_> = replies.iter().filter(|reply| self.fits(reply)).collect();
        match (&fitting[..], replies.first()) {
            ([reply], _) if reply[0] != self.function => Err(Error::Exception(reply[1])),
            ([reply], _) => Ok(reply[1..].to_vec()),
            ([_, _, ..], _) => Err(Error::Collision(self.address)),
            ([], Some(reply)) => Err(Error::Unfitting(self.address, reply.clone())),
            ([], None) => Err(self.judge_rubbish(heard)),
        }
    }

    /// Two transmitters at once spoil a reply from its start, while noise leaves most of it.
    fn judge_rubbish(&self, heard: &[u8]) -> Error {
        const SHORTEST_REPLY: usize = 5;
        let [_, head] = self.address.heads();
        let (is_whole, has_a_good_start) = match self.framing {
            Framing::Rtu => (
                rtu_message(heard).is_some(),
                heard.starts_with(&head) || heard.get(head.len()) == Some(&self.function),
            ),
            Framing::Ascii => (ascii_message(heard).is_some(), heard.contains(&b':')),
            Framing::Tcp => (false, true),
        };
        if heard.is_empty() {
            Error::Silence(self.address)
        } else if is_whole {
            Error::Unfitting(self.address, heard.to_vec())
        } else if has_a_good_start || heard.len() < SHORTEST_REPLY {
            Error::Damaged(self.address, heard.to_vec())
        } else {
            Error::Collision(self.address)
        }
    }

    /// The whole frames from this module, each from its function code on, wherever they lie.
    fn replies(&self, heard: &[u8]) -> Vec<Vec<u8>> {
        let [_, head] = self.address.heads();
        let (mut replies, mut rest) = (Vec::new(), heard);
        while !rest.is_empty() {
            let found = self.leading_reply(&head, rest);
            rest = &rest[found.as_ref().map_or(1, |(length, _)| *length)..];
            replies.extend(found.map(|(_, reply)| reply));
        }
        replies
    }

    /// The length of the frame that `bytes` begin with, and the reply in it.
    fn leading_reply(&self, head: &[u8], bytes: &[u8]) -> Option<(usize, Vec<u8>)> {
        let (length, reply) = match self.framing {
            Framing::Rtu => {
                let length = match reply_length(bytes.strip_prefix(head)?)? {
                    Length::Known(length) => head.len() + length + 2,
                    Length::Unknown => bytes.len(),
                };
                (
                    length,
                    rtu_message(bytes.get(..length)?)?
                        .get(head.len()..)?
                        .to_vec(),
                )
            }
            Framing::Ascii => {
                let digits = bytes.strip_prefix(b":")?;
                let length = digits.iter().position(|&byte| byte == b'\r')? + 3;
                (
                    length,
                    ascii_message(bytes.get(..length)?)?
                        .strip_prefix(head)?
                        .to_vec(),
                )
            }
            Framing::Tcp => {
                let rest = bytes.strip_prefix(&self.transaction.to_be_bytes())?;
                let (length, rest) = rest.strip_prefix(&[0, 0])?.split_first_chunk()?;
                let length = usize::from(u16::from_be_bytes(*length));
                // Some servers put their own unit id in the reply.
                (6 + length, rest.get(head.len()..length)?.to_vec())
            }
        };
        (!reply.is_empty()).then_some((length, reply))
    }

    fn fits(&self, reply: &[u8]) -> bool {
        let (function, data) = (reply[0], &reply[1..]);
        if function != self.function {
            return function == self.function | EXCEPTION && data.len() == 1;
        }
        let has_bytes = |count: usize| data.len() == 1 + count && usize::from(data[0]) == count;
        let quantity = match *self.data {
            [_, _, high, low, ..] => usize::from(u16::from_be_bytes([high, low])),
            _ => return true,
        };
        match function {
            1 | 2 => has_bytes(quantity.div_ceil(8)),
            3 | 4 | 23 => has_bytes(2 * quantity),
            5 | 6 | 15 | 16 => data == &self.data[..4],
            _ => true,
        }
    }
}

enum Length {
    Known(usize),
    /// The reply ends where its CRC is right.
    Unknown,
}

/// Of the reply that begins with `bytes`, from its function code on. `None` if they are too few to tell.
fn reply_length(bytes: &[u8]) -> Option<Length> {
    Some(Length::Known(match *bytes.first()? {
        7 | EXCEPTION.. => 2,
        1..=4 | 12 | 17 | 20 | 21 | 23 => 2 + usize::from(*bytes.get(1)?),
        5 | 6 | 11 | 15 | 16 => 5,
        22 => 7,
        _ => return Some(Length::Unknown),
    }))
}
