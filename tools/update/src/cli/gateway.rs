//! RTU frames to and from a Modbus TCP gateway.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use modbus_slave::crc16;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The longest frame at 9600 baud, which the gateway must send before a reply can come.
const ON_THE_WIRE: Duration = Duration::from_millis(300);

pub(super) struct Gateway {
    stream: TcpStream,
    timeout: Duration,
    deadline: Instant,
    transaction: u16,
    /// From the gateway, and not yet a whole message.
    incoming: Vec<u8>,
    reply: VecDeque<u8>,
}

impl Gateway {
    pub(super) fn connect(address: &str, timeout: Duration) -> io::Result<Self> {
        let mut stream = Err(ErrorKind::AddrNotAvailable.into());
        for address in address.to_socket_addrs()? {
            stream = stream.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_TIMEOUT));
        }
        let stream = stream?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(CONNECT_TIMEOUT))?;
        Ok(Self {
            stream,
            timeout: timeout + ON_THE_WIRE,
            deadline: Instant::now(),
            transaction: 0,
            incoming: Vec::new(),
            reply: VecDeque::new(),
        })
    }

    /// Takes one message if it has all come, and keeps it if it answers the latest request.
    fn take_message(&mut self) -> bool {
        let Some((&[id_high, id_low, _, _, len_high, len_low], rest)) =
            self.incoming.split_first_chunk()
        else {
            return false;
        };
        let len = usize::from(u16::from_be_bytes([len_high, len_low]));
        let Some(frame) = rest.get(..len) else {
            return false;
        };
        if [id_high, id_low] == self.transaction.to_be_bytes() {
            self.reply.extend(frame);
            self.reply.extend(crc16(frame).to_le_bytes());
        }
        self.incoming.drain(..6 + len);
        true
    }

    fn receive(&mut self) -> io::Result<()> {
        let left = self.deadline.saturating_duration_since(Instant::now());
        if left.is_zero() {
            return Err(ErrorKind::TimedOut.into());
        }
        self.stream.set_read_timeout(Some(left))?;
        let mut bytes = [0; 260];
        match self.stream.read(&mut bytes)? {
            0 => return Err(io::Error::other("the gateway closed the connection")),
            len => self.incoming.extend(&bytes[..len]),
        }
        Ok(())
    }
}

impl Write for Gateway {
    fn write(&mut self, frame: &[u8]) -> io::Result<usize> {
        let unchecked = &frame[..frame.len().saturating_sub(2)];
        self.transaction = self.transaction.wrapping_add(1);
        let head = [self.transaction, 0, unchecked.len() as u16].map(u16::to_be_bytes);
        (self.stream).write_all(&[head.as_flattened(), unchecked].concat())?;
        self.reply.clear();
        self.deadline = Instant::now() + self.timeout;
        Ok(frame.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Gateway {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.reply.is_empty() {
            if !self.take_message() {
                self.receive()?;
            }
        }
        self.reply.read(bytes)
    }
}
