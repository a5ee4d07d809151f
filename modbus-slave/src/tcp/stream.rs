//! A [`TcpConnection`] over an `embedded-io` stream, blocking or async.

use super::{TcpConnection, TcpError};
use crate::{Outcome, Units};

/// Why serving a stream ended. In every case, close it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum TcpStreamError<E> {
    /// The client closed its end.
    Closed,
    /// The client does not speak Modbus TCP.
    Protocol(TcpError),
    /// Reading or writing failed.
    Io(E),
}

impl<E: core::fmt::Display> core::fmt::Display for TcpStreamError<E> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Closed => f.write_str("the client closed the connection"),
            Self::Protocol(error) => error.fmt(f),
            Self::Io(error) => error.fmt(f),
        }
    }
}

impl<E: core::error::Error> core::error::Error for TcpStreamError<E> {}

/// Takes the result of a read or write into or from `most` bytes. A count of 0 is the stream's end.
fn progress<E>(result: Result<usize, E>, most: usize) -> Result<usize, TcpStreamError<E>> {
    match result {
        Ok(0) => Err(TcpStreamError::Closed),
        Ok(count) => Ok(count.min(most)),
        Err(error) => Err(TcpStreamError::Io(error)),
    }
}

/// To share registers between tasks, lock them only for the [`poll`](Self::poll) between
/// `receive` and `send`: a client that stalls then holds up no other.
impl TcpConnection {
    /// Waits for one request, carries it out and sends its reply.
    pub fn serve<S, U>(
        &mut self,
        stream: &mut S,
        units: &mut U,
    ) -> Result<Outcome, TcpStreamError<S::Error>>
    where
        S: embedded_io::Read + embedded_io::Write,
        U: Units + ?Sized,
    {
        self.receive(stream)?;
        let outcome = self.poll(units);
        self.send(stream)?;
        Ok(outcome)
    }

    /// Reads until a whole request waits for [`poll`](Self::poll), and no further.
    ///
    /// After a read that timed out, it may be called again and loses nothing.
    pub fn receive<S: embedded_io::Read>(
        &mut self,
        stream: &mut S,
    ) -> Result<(), TcpStreamError<S::Error>> {
        while let room @ [_, ..] = self.room().map_err(TcpStreamError::Protocol)? {
            let count = progress(stream.read(room), room.len())?;
            self.advance(count);
        }
        Ok(())
    }

    /// Writes the reply, if one waits.
    pub fn send<S: embedded_io::Write>(
        &mut self,
        stream: &mut S,
    ) -> Result<(), TcpStreamError<S::Error>> {
        // Not `write_all`, which panics on a write of 0 bytes.
        let mut rest = self.take_reply();
        while !rest.is_empty() {
            let count = progress(stream.write(rest), rest.len())?;
            rest = rest.get(count..).unwrap_or_default();
        }
        stream.flush().map_err(TcpStreamError::Io)
    }

    /// [`serve`](Self::serve) for an async stream.
    pub async fn serve_async<S, U>(
        &mut self,
        stream: &mut S,
        units: &mut U,
    ) -> Result<Outcome, TcpStreamError<S::Error>>
    where
        S: embedded_io_async::Read + embedded_io_async::Write,
        U: Units + ?Sized,
    {
        self.receive_async(stream).await?;
        let outcome = self.poll(units);
        self.send_async(stream).await?;
        Ok(outcome)
    }

    /// [`receive`](Self::receive) for an async stream. Safe to cancel if the stream's `read` is.
    pub async fn receive_async<S: embedded_io_async::Read>(
        &mut self,
        stream: &mut S,
    ) -> Result<(), TcpStreamError<S::Error>> {
        while let room @ [_, ..] = self.room().map_err(TcpStreamError::Protocol)? {
            let count = progress(stream.read(room).await, room.len())?;
            self.advance(count);
        }
        Ok(())
    }

    /// [`send`](Self::send) for an async stream. If it is cancelled, close the connection.
    pub async fn send_async<S: embedded_io_async::Write>(
        &mut self,
        stream: &mut S,
    ) -> Result<(), TcpStreamError<S::Error>> {
        let mut rest = self.take_reply();
        while !rest.is_empty() {
            let count = progress(stream.write(rest).await, rest.len())?;
            rest = rest.get(count..).unwrap_or_default();
        }
        stream.flush().await.map_err(TcpStreamError::Io)
    }
}
