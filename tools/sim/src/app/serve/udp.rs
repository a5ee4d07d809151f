//! Modbus TCP's frames over UDP, one to a datagram.

use std::net::UdpSocket;
use std::thread;
use std::time::Duration;

use crate::app::live::Handle;
use crate::world::frames::TcpRequests;

/// Answers each datagram that is exactly one request. Returns when the simulator stops.
pub(super) fn attend(socket: &UdpSocket, handle: &Handle) {
    // Room for any datagram, so that none is cut down to a good request.
    let mut buffer = vec![0; 1 << 16];
    loop {
        let Ok((count, client)) = socket.recv_from(&mut buffer) else {
            // Windows reports here that an earlier reply found its client gone.
            thread::sleep(Duration::from_millis(1));
            continue;
        };
        let mut bytes = &buffer[..count];
        let request = TcpRequests::default().take(&mut bytes);
        let (Ok(Some(request)), []) = (request, bytes) else {
            continue;
        };
        let Some(reply) = handle.serve_tcp(&client.to_string(), request) else {
            return;
        };
        if !reply.is_empty() {
            // A datagram may be lost, and masters repeat their requests.
            let _ = socket.send_to(&reply, client);
        }
    }
}
