//! `heapless` strings and queues as fields.

use heapless::{Deque, String};

use super::defaults::Initial;
use super::field::Field;
use super::hooks::Unindexed;
use super::job::Job;
use super::shape::Shape;
use super::text;
use super::value::{Bits, Kind, Value};
use crate::Exception;

/// A master can change one register alone, which would tear a character of several bytes. So the
/// bus sees ASCII only, and `?` for any other byte.
fn ascii_at<const N: usize>(string: &String<N>, at: usize) -> u8 {
    match string.as_bytes().get(at) {
        Some(byte) if byte.is_ascii() => *byte,
        Some(_) => b'?',
        None => 0,
    }
}

impl<const N: usize> Initial for String<N> {
    const INITIAL: Self = Self::new();
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Field for String<N> {
    const SHAPE: Shape = text::shape(N, 2);
    type Indexing = Unindexed;

    fn bits_at<B: Bits, const HOOKED: bool>(
        &self,
        _: usize,
        element: usize,
    ) -> Result<B, Exception> {
        let pair = [ascii_at(self, 2 * element), ascii_at(self, 2 * element + 1)];
        Ok(B::from(u32::from(u16::from_be_bytes(pair))))
    }

    fn serve_at(&mut self, job: &mut Job, _: usize, element: usize) -> Result<(), Exception> {
        let [high, low] = job.word().to_be_bytes();
        job.set_word(self.bits_at::<u32, false>(0, element)? as u16);
        if !job.has_new_bits() {
            return Ok(());
        }
        if !(high | low).is_ascii() || low != 0 && 2 * element + 1 >= N {
            return Err(Exception::IllegalValue);
        }
        if job.is_store() {
            let old = core::mem::take(self);
            let byte = |at: usize| match at.wrapping_sub(2 * element) {
                0 => high,
                1 => low,
                _ => ascii_at(&old, at),
            };
            let len = (0..N).rfind(|&at| byte(at) != 0).map_or(0, |last| last + 1);
            for at in 0..len {
                // At most N bytes are pushed, so each fits.
                let _ = self.push(char::from(byte(at) & 0x7F));
            }
        }
        Ok(())
    }
}

impl<T, const N: usize> Initial for Deque<T, N> {
    const INITIAL: Self = Self::new();
}

/// Element 0 is the length, and the values follow.
#[diagnostic::do_not_recommend]
impl<T: Value, const N: usize> Field for Deque<T, N> {
    const SHAPE: Shape = Shape {
        complaint: match T::KIND {
            Kind::U16 | Kind::I16 => "",
            _ => "is a queue: give it values of one register, such as `u16`",
        },
        ..Shape::leaf(Kind::Queue, 1, 1 + N)
    };
    type Indexing = Unindexed;

    fn bits_at<B: Bits, const HOOKED: bool>(
        &self,
        _: usize,
        element: usize,
    ) -> Result<B, Exception> {
        let (front, back) = self.as_slices();
        Ok(B::from(match element.checked_sub(1) {
            None => self.len() as u32,
            Some(at) => front
                .iter()
                .chain(back)
                .nth(at)
                .map_or(0, |value| value.to_wire()),
        }))
    }

    fn serve_at(&mut self, job: &mut Job, _: usize, element: usize) -> Result<(), Exception> {
        job.set_word(self.bits_at::<u32, false>(0, element)? as u16);
        Ok(())
    }
}
