//! Modbus TCP masters, each on a thread of its own with one request at a time.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::{Duration, Instant};

use super::Handle;
use crate::world::frames::TcpRequests;

/// One more displaces the one that has gone longest without a request.
const MOST_CLIENTS: usize = 64;

struct Client {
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

    /// Returns when the connection must end.
    fn serve(&self, name: &str, handle: &Handle) -> Option<()> {
        let (mut requests, mut buffer) = (TcpRequests::default(), [0; 1024]);
        loop {
            let count = (&self.stream)
                .read(&mut buffer)
                .ok()
                .filter(|count| *count > 0)?;
            let mut bytes = &buffer[..count];
            while let Some(request) = requests.take(&mut bytes).ok()? {
                self.touch();
                let name = name.to_owned();
                let (reply, took) = handle.call(move |live| {
                    let before = live.bus.now();
                    (live.serve_tcp(&name, &request), live.bus.now() - before)
                })?;
                // Otherwise a stream of flash writes would drive the simulation ahead of real time.
                thread::sleep(took);
                (&self.stream).write_all(&reply.unwrap_or_default()).ok()?;
            }
        }
    }
}

pub(super) fn accept(listener: &TcpListener, handle: &Handle) {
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
            stream,
            epoch,
            last_active: AtomicU64::new(0),
        });
        client.touch();
        clients.push(Arc::downgrade(&client));
        let handle = handle.clone();
        // If there is no thread to be had, the client is dropped and so closed.
        let _ = thread::Builder::new().spawn(move || client.serve(&address.to_string(), &handle));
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
