//! Masters on TCP, each on a thread of its own with one request at a time.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::serial::{self, Line};
use crate::app::live::Handle;
use crate::world::frames::TcpRequests;

/// One more displaces the one that has gone longest without a request.
const MOST_CLIENTS: usize = 64;

/// How long a master that has shut down its sending side is still passed replies.
const LINGER: Duration = Duration::from_secs(1);

pub(super) struct Client {
    name: String,
    stream: TcpStream,
    epoch: Instant,
    /// In µs since `epoch`.
    last_active: AtomicU64,
}

impl Client {
    fn touch(&self) {
        self.last_active
            .store(self.epoch.elapsed().as_micros() as u64, Relaxed);
    }
}

/// Serves Modbus TCP. Returns when the connection must end.
pub(super) fn modbus(client: &Client, handle: &Handle) -> Option<()> {
    let (mut requests, mut buffer) = (TcpRequests::default(), [0; 1024]);
    let mut stream = &client.stream;
    loop {
        let count = stream.read(&mut buffer).ok().filter(|count| *count > 0)?;
        let mut bytes = &buffer[..count];
        while let Some(request) = requests.take(&mut bytes).ok()? {
            client.touch();
            stream
                .write_all(&handle.serve_tcp(&client.name, request)?)
                .ok()?;
        }
    }
}

/// Puts the client's bytes on the bus and passes the replies back, as a serial device server does.
pub(super) fn tunnel(client: &Client, handle: &Handle) -> Option<()> {
    serial::relay(
        &mut Tunnel {
            client,
            ended: None,
        },
        handle,
    )
    .ok()
}

struct Tunnel<'a> {
    client: &'a Client,
    /// When the client stopped sending, or was last passed a reply after that.
    ended: Option<Instant>,
}

impl Line for Tunnel<'_> {
    fn name(&self) -> &str {
        &self.client.name
    }

    fn read(&mut self, timeout: Duration) -> io::Result<Vec<u8>> {
        let (mut stream, mut bytes) = (&self.client.stream, [0; 1024]);
        // A socket takes no timeout of zero.
        stream.set_read_timeout(Some(timeout.max(Duration::from_millis(1))))?;
        let count = match stream.read(&mut bytes) {
            Ok(0) if self.ended.get_or_insert_with(Instant::now).elapsed() > LINGER => {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            Ok(0) => {
                thread::sleep(timeout);
                0
            }
            Ok(count) => {
                self.client.touch();
                count
            }
            Err(error) => match error.kind() {
                ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted => 0,
                _ => return Err(error),
            },
        };
        Ok(bytes[..count].to_vec())
    }

    fn write(&mut self, reply: &[u8]) -> io::Result<()> {
        self.ended = self.ended.map(|_| Instant::now());
        (&self.client.stream).write_all(reply)
    }
}

/// Gives each client a thread that runs `serve`.
pub(super) fn accept(
    listener: &TcpListener,
    handle: &Handle,
    serve: fn(&Client, &Handle) -> Option<()>,
) {
    let epoch = Instant::now();
    let mut clients: Vec<Weak<Client>> = Vec::new();
    loop {
        let Ok((stream, address)) = listener.accept() else {
            // Out of descriptors, perhaps; a client will leave.
            thread::sleep(Duration::from_millis(50));
            continue;
        };
        make_room(&mut clients);
        // Without it replies are only later.
        let _ = stream.set_nodelay(true);
        let client = Arc::new(Client {
            name: address.to_string(),
            stream,
            epoch,
            last_active: AtomicU64::new(0),
        });
        client.touch();
        clients.push(Arc::downgrade(&client));
        let handle = handle.clone();
        // If there is no thread to be had, the client is dropped and so closed.
        let _ = thread::Builder::new().spawn(move || serve(&client, &handle));
    }
}

fn make_room(clients: &mut Vec<Weak<Client>>) {
    let mut connected: Vec<Arc<Client>> = clients.iter().filter_map(Weak::upgrade).collect();
    connected.sort_by_cached_key(|client| client.last_active.load(Relaxed));
    if connected.len() >= MOST_CLIENTS {
        // This wakes its thread from any read or write. It fails only if the client has gone.
        let _ = connected.remove(0).stream.shutdown(Shutdown::Both);
    }
    *clients = connected.iter().map(Arc::downgrade).collect();
}
