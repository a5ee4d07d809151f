//! For the targets that look at framing alone: frames that hide a request, and a slave that only
//! says what it was given.

use modbus_slave::{Access, Admission, Exception, Registers, Request, Sink, Span, Values};

use super::frame;
use crate::Input;

/// Keeps the last message that reached it, and refuses every one.
#[derive(Debug, Default)]
pub struct Witness(pub Option<Vec<u8>>);

impl Registers for Witness {
    fn admit(&mut self, request: Request<'_>) -> Admission {
        self.0 = Some([&[request.unit, request.function], request.data].concat());
        Admission::Refuse(Exception::DeviceFailure)
    }

    fn check(&self, _: Span, _: Access) -> Result<(), Exception> {
        unreachable!("every request is refused")
    }

    fn read(&mut self, _: Span, _: &mut Sink<'_>) -> Result<(), Exception> {
        unreachable!("every request is refused")
    }

    fn write(&mut self, _: Span, _: Values<'_>) -> Result<(), Exception> {
        unreachable!("every request is refused")
    }
}

/// A neighbour's message with `inner` in its data, mostly right behind a head that is a good frame
/// by itself. At times the outer CRC stands where the last bytes of `inner` would.
pub fn hiding(inner: &[u8], input: &mut Input) -> Vec<u8> {
    let inner = &inner[..(inner.len() - input.below(3)).min(230)];
    let tail = vec![input.pick(&[0x00, 0xFF, 0x55]); input.below(4)];
    let count = (inner.len() + tail.len()) as u8;
    let head = match input.below(6) {
        // A reply to function 3 that begins like a request for it.
        0 => frame::to_rtu(&[2, 3, count + 5, 0, 0, 1]),
        1 => frame::to_rtu(&[2, 0x41, input.byte()]),
        2 => frame::to_rtu(&[2, 8, 0, 0]),
        3 => frame::to_rtu(&[2, 6, 0, 0, 0, 0]),
        4 => vec![2, 16, 0, 0, 0, count / 2, count],
        _ => vec![2, 21, count + 1, input.pick(&[0x00, 0xFF])],
    };
    [&head, inner, &tail].concat()
}

/// Whether `message` has the length of a request for its public function, or of a reply to 3.
pub fn is_well_sized(message: &[u8]) -> bool {
    match *message {
        [2, 3, count, ref data @ ..] if data.len() == count.into() => true,
        [_, 8, 0, 0, ref data @ ..] => data.len().is_multiple_of(2),
        [_, 1..=6 | 8, _, _, _, _]
        | [_, 7 | 11 | 12 | 17]
        | [_, 22, _, _, _, _, _, _]
        | [_, 24, _, _]
        | [_, 43, 14, _, _] => true,
        [_, 15 | 16, _, _, _, _, count, ref data @ ..]
        | [_, 20 | 21, count, ref data @ ..]
        | [_, 23, _, _, _, _, _, _, _, _, count, ref data @ ..] => data.len() == count.into(),
        _ => false,
    }
}
