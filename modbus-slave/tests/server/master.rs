//! A master on a timed line, which calls an engine as a driver must. Its checksums are its own.

use modbus_slave::{
    Ascii, Diagnostics, Duration, Instant, LineSettings, Outcome, Rtu, Serve, TcpConnection, Units,
};
use rs485_port::{LineError, Parity};

use crate::device::Device;
use crate::hex;

pub(crate) const LINE: LineSettings = LineSettings::new(9600).with_parity(Parity::Even);

pub(crate) fn rtu_frame(body: &[u8]) -> Vec<u8> {
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(body);
    [body, &crc.to_le_bytes()].concat()
}

pub(crate) fn ascii_frame(body: &[u8]) -> Vec<u8> {
    let sum: u32 = body.iter().map(|&byte| u32::from(byte)).sum();
    let digits: String = body.iter().map(|byte| format!("{byte:02X}")).collect();
    format!(":{digits}{:02X}\r\n", (256 - sum % 256) % 256).into_bytes()
}

pub(crate) fn tcp_frame(transaction: u16, body: &[u8]) -> Vec<u8> {
    let len = body.len() as u16;
    [
        &transaction.to_be_bytes(),
        &[0, 0],
        &len.to_be_bytes(),
        body,
    ]
    .concat()
}

/// The reply's unit and PDU, or nothing.
pub(crate) fn ask_tcp(units: &mut (impl Units + ?Sized), body: &[u8]) -> Vec<u8> {
    let mut connection = TcpConnection::new(1);
    assert_eq!(
        connection.handle_bytes(&tcp_frame(0xBEEF, body)),
        Ok(&[][..])
    );
    let outcome = connection.poll(units);
    let reply = connection.take_reply();
    assert_eq!(outcome == Outcome::Reply, !reply.is_empty());
    let Some(body) = reply.get(6..) else {
        return Vec::new();
    };
    assert_eq!(reply, tcp_frame(0xBEEF, body));
    body.to_vec()
}

pub(crate) struct Master<E, A = Device> {
    pub(crate) engine: E,
    pub(crate) app: A,
    pub(crate) now: Instant,
    /// How long the master's characters take, in µs.
    pub(crate) character: u32,
    /// Every outcome but `Idle`.
    outcomes: Vec<Outcome>,
}

impl Master<Rtu<Diagnostics>> {
    pub(crate) fn rtu() -> Self {
        Self::new(Rtu::new(1, LINE).with_diagnostics(), Device::default())
    }
}

impl Master<Ascii<Diagnostics>> {
    pub(crate) fn ascii() -> Self {
        Self::new(Ascii::new(1, LINE).with_diagnostics(), Device::default())
    }
}

impl<E: Serve<A>, A> Master<E, A> {
    pub(crate) fn new(engine: E, app: A) -> Self {
        Self {
            character: engine.line().character_time().as_micros(),
            engine,
            app,
            now: Instant::default(),
            outcomes: Vec::new(),
        }
    }

    /// Lets time pass, and polls at each deadline on the way.
    pub(crate) fn wait(&mut self, mut micros: u64) {
        loop {
            let step = micros.min(600_000_000);
            self.now += Duration::from_micros(step as u32);
            while let Some(deadline) = self
                .engine
                .deadline()
                .filter(|&due| self.now.has_reached(due))
            {
                match self.engine.poll(deadline, &mut self.app) {
                    Outcome::Idle => assert_ne!(self.engine.deadline(), Some(deadline), "stuck"),
                    outcome => self.outcomes.push(outcome),
                }
            }
            micros -= step;
            if micros == 0 {
                return;
            }
        }
    }

    /// Sends characters back to back.
    pub(crate) fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.wait(self.character.into());
            self.engine.handle_byte(byte, self.now);
        }
    }

    pub(crate) fn send_error(&mut self, error: LineError) {
        self.wait(self.character.into());
        self.engine.handle_error(error, self.now);
    }

    /// Waits until any frame has surely ended.
    pub(crate) fn settle(&mut self) {
        self.wait(u64::from(self.character) * 5 + 50_000);
    }

    pub(crate) fn take_reply(&mut self) -> Vec<u8> {
        std::iter::from_fn(|| self.engine.next_reply_byte())
            .take(600)
            .collect()
    }

    pub(crate) fn take_outcomes(&mut self) -> Vec<Outcome> {
        std::mem::take(&mut self.outcomes)
    }

    /// Sends exactly these bytes, and returns every byte of the reply.
    pub(crate) fn raw(&mut self, bytes: &[u8]) -> Vec<u8> {
        self.send(bytes);
        self.settle();
        self.take_reply()
    }

    /// Sends a unit and PDU, and returns those of a well-formed reply, or nothing.
    pub(crate) fn ask_rtu(&mut self, body: &[u8]) -> Vec<u8> {
        let reply = self.raw(&rtu_frame(body));
        let body = &reply[..reply.len().saturating_sub(2)];
        assert!(reply.is_empty() || reply == rtu_frame(body), "{reply:02X?}");
        body.to_vec()
    }

    pub(crate) fn ask_ascii(&mut self, body: &[u8]) -> Vec<u8> {
        let reply = self.raw(&ascii_frame(body));
        if reply.is_empty() {
            return reply;
        }
        let body = hex(str::from_utf8(&reply[1..reply.len() - 4]).unwrap());
        assert_eq!(reply, ascii_frame(&body));
        body
    }

    /// One exchange in RTU, written in hex without the CRC. An empty `reply` is silence.
    #[track_caller]
    pub(crate) fn expect(&mut self, request: &str, reply: &str) {
        let actual = self.ask_rtu(&hex(request));
        assert!(
            actual == hex(reply),
            "{request}: expected {reply}, got {actual:02X?}"
        );
    }
}
