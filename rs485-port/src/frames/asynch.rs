//! An async UART behind the [`FrameUart`] trait, so that the port's logic exists once.

use core::cell::{Cell, Ref, RefCell, RefMut};
use core::convert::Infallible;
use core::future::poll_fn;
use core::pin::pin;
use core::task::Poll;

use super::uart::{Frame, FrameUart};
use crate::{Hardware, Instant, LineError, LineSettings};

/// An async UART that moves whole frames, such as Embassy's with DMA.
#[allow(async_fn_in_trait, reason = "its futures stay in one task")]
pub trait AsyncFrameUart {
    /// Receives until the line has been idle for a character, or `buffer` is full. Gives the count.
    ///
    /// It is cancelled when there is a reply to send or a line setting to change.
    async fn receive(&mut self, buffer: &mut [u8]) -> Result<usize, LineError>;

    /// Sends `reply`, and returns after its last stop bit. A driver-enable pin is switched here.
    async fn send(&mut self, reply: &[u8]);

    /// As [`Hardware::set_line`].
    fn set_line(&mut self, _line: LineSettings) {}
}

#[derive(Clone, Copy, Debug)]
struct Received {
    result: Result<usize, LineError>,
    at: Instant,
}

/// Two buffers of `N` bytes, through which a [`FramePort`](crate::FramePort) uses an
/// [`AsyncFrameUart`].
///
/// The port gets its [`hardware`](Self::hardware), and [`pump`](Self::pump) does the waiting. Poll
/// both in one task, the pump after each call of the port, as `m2000-core`'s `poll_async` does.
///
/// `N` must hold the longest frame: 256 bytes in Modbus RTU, and 513 in ASCII.
#[derive(Debug)]
pub struct AsyncFrames<const N: usize> {
    now: fn() -> Instant,
    received: Cell<Option<Received>>,
    /// The length of a reply, until it has left.
    to_send: Cell<Option<usize>>,
    new_line: Cell<Option<LineSettings>>,
    receive_buffer: RefCell<[u8; N]>,
    transmit_buffer: RefCell<[u8; N]>,
}

impl<const N: usize> AsyncFrames<N> {
    /// Empty buffers. `now` reads the port's clock.
    pub const fn new(now: fn() -> Instant) -> Self {
        Self {
            now,
            received: Cell::new(None),
            to_send: Cell::new(None),
            new_line: Cell::new(None),
            receive_buffer: RefCell::new([0; N]),
            transmit_buffer: RefCell::new([0; N]),
        }
    }

    /// The port's side.
    pub const fn hardware(&self) -> AsyncFramesHardware<'_, N> {
        AsyncFramesHardware {
            frames: self,
            frame: None,
            reply: None,
        }
    }

    /// Works `uart` for ever. It wakes its task whenever the port has something new to see.
    #[expect(
        clippy::await_holding_refcell_ref,
        reason = "a buffer is lent to the DMA, and the port keeps away meanwhile"
    )]
    pub async fn pump(&self, mut uart: impl AsyncFrameUart) -> Infallible {
        loop {
            if let Some(line) = self.new_line.take() {
                uart.set_line(line);
            }
            if let Some(len) = self.to_send.get() {
                if let Ok(buffer) = self.transmit_buffer.try_borrow() {
                    uart.send(buffer.get(..len).unwrap_or_default()).await;
                }
                self.to_send.set(None);
            } else if self.received.get().is_some() {
                // The port has the buffer. It is called before this future is polled again.
                pause(false).await;
                continue;
            } else if let Ok(mut buffer) = self.receive_buffer.try_borrow_mut() {
                let mut receiving = pin!(uart.receive(&mut *buffer));
                let result = poll_fn(|context| {
                    if self.to_send.get().is_some() || self.new_line.get().is_some() {
                        return Poll::Ready(None);
                    }
                    receiving.as_mut().poll(context).map(Some)
                });
                let Some(result) = result.await else {
                    continue;
                };
                let at = (self.now)();
                self.received.set(Some(Received { result, at }));
            }
            pause(true).await;
        }
    }
}

/// Waits for the next poll, and asks for one if `wake` is set.
fn pause(wake: bool) -> impl Future<Output = ()> {
    let mut paused = false;
    poll_fn(move |context| {
        if core::mem::replace(&mut paused, true) {
            return Poll::Ready(());
        }
        if wake {
            context.waker().wake_by_ref();
        }
        Poll::Pending
    })
}

/// The [`Hardware`] that [`AsyncFrames`] gives a port.
#[derive(Debug)]
pub struct AsyncFramesHardware<'a, const N: usize> {
    frames: &'a AsyncFrames<N>,
    frame: Option<Ref<'a, [u8; N]>>,
    reply: Option<RefMut<'a, [u8; N]>>,
}

impl<const N: usize> Hardware for AsyncFramesHardware<'_, N> {
    type Uart = Self;

    fn uart(&mut self) -> &mut Self {
        self
    }

    fn now(&mut self) -> Instant {
        (self.frames.now)()
    }

    fn set_line(&mut self, line: LineSettings) {
        self.frames.new_line.set(Some(line));
    }
}

impl<const N: usize> FrameUart for AsyncFramesHardware<'_, N> {
    fn frame(&mut self) -> Option<Frame<'_>> {
        let Received { result, at } = self.frames.received.get()?;
        let buffer = (self.frame).insert(self.frames.receive_buffer.try_borrow().ok()?);
        let bytes = buffer.get(..result.unwrap_or(0)).unwrap_or_default();
        let frame = Frame::new(bytes, at).with_error(result.err());
        // An error or a full buffer is reported at once, with no idle character after it.
        Some(if result.is_err() || bytes.len() == N {
            frame.with_timeout_bits(0)
        } else {
            frame
        })
    }

    fn release(&mut self) {
        self.frame = None;
        self.frames.received.set(None);
    }

    fn transmit_buffer(&mut self) -> &mut [u8] {
        if self.reply.is_none() {
            self.reply = self.frames.transmit_buffer.try_borrow_mut().ok();
        }
        self.reply.as_deref_mut().map_or(&mut [], |buffer| buffer)
    }

    fn send(&mut self, len: usize) {
        self.reply = None;
        self.frames.to_send.set(Some(len));
    }

    fn is_sending(&mut self) -> bool {
        self.frames.to_send.get().is_some()
    }
}
