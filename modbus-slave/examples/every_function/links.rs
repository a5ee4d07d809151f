//! The host's end of each link: a thread for each pseudo-terminal and each TCP client.

use std::fs::File;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use embedded_io_adapters::std::FromStd;
use modbus_slave::{Instant, Outcome, Serve, TcpClients, TcpConnection};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags, open};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use crate::device::Device;

type Shared = Arc<Mutex<Device>>;
type Clients = TcpClients<Arc<TcpStream>, 8>;

/// Serves `engine` on a new pseudo-terminal, and returns its path.
pub(crate) fn spawn_terminal(
    engine: impl Serve<Device> + Send + 'static,
    device: Shared,
) -> io::Result<String> {
    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    grantpt(&ours)?;
    unlockpt(&ours)?;
    let path = ptsname(&ours, Vec::new())?;
    let theirs = open(&path, OFlags::RDWR | OFlags::NOCTTY, Mode::empty())?;
    let mut settings = tcgetattr(&theirs)?;
    settings.make_raw();
    tcsetattr(&theirs, OptionalActions::Now, &settings)?;
    thread::spawn(move || {
        // While this end stays open, masters can come and go.
        let _theirs = theirs;
        if let Err(error) = serve_terminal(ours.into(), engine, &device) {
            eprintln!("the pseudo-terminal failed: {error}");
        }
    });
    Ok(path.to_string_lossy().into())
}

fn serve_terminal(
    mut terminal: File,
    mut engine: impl Serve<Device>,
    device: &Shared,
) -> io::Result<()> {
    let start = std::time::Instant::now();
    let now = || Instant::from_micros(start.elapsed().as_micros() as u32);
    loop {
        let timeout = engine.deadline().map(|_| Timespec {
            tv_sec: 0,
            tv_nsec: 1_000_000,
        });
        let readable = poll(
            &mut [PollFd::new(&terminal, PollFlags::IN)],
            timeout.as_ref(),
        )? > 0;
        let now = now();
        if engine.poll(now, &mut device.lock().unwrap()) == Outcome::Reply {
            let reply: Vec<u8> = std::iter::from_fn(|| engine.next_reply_byte()).collect();
            terminal.write_all(&reply)?;
        }
        if readable {
            let mut byte = [0];
            terminal.read_exact(&mut byte)?;
            engine.handle_byte(byte[0], now);
        }
    }
}

/// Serves TCP clients for ever.
pub(crate) fn serve_clients(listener: &TcpListener, device: &Shared) -> io::Result<()> {
    let clients = Arc::new(Mutex::new(Clients::new()));
    loop {
        let socket = Arc::new(listener.accept()?.0);
        if let Some(idlest) = clients.lock().unwrap().admit(socket.clone()) {
            let _ = idlest.shutdown(Shutdown::Both);
        }
        let (clients, device) = (clients.clone(), device.clone());
        thread::spawn(move || serve_client(&socket, &clients, &device));
    }
}

/// No lock is held while it waits, so a client that stalls holds up no other.
fn serve_client(socket: &Arc<TcpStream>, clients: &Mutex<Clients>, device: &Shared) {
    let with_our_slot = |act: fn(&mut Clients, usize)| {
        let mut clients = clients.lock().unwrap();
        if let Some(slot) = clients.slot_of(|other| Arc::ptr_eq(other, socket)) {
            act(&mut clients, slot);
        }
    };
    let (mut connection, mut stream) = (TcpConnection::new(1), FromStd::new(&**socket));
    while connection.receive(&mut stream).is_ok() {
        with_our_slot(Clients::mark_active);
        connection.poll(&mut *device.lock().unwrap());
        if connection.send(&mut stream).is_err() {
            break;
        }
    }
    with_our_slot(|clients, slot| drop(clients.remove(slot)));
}
