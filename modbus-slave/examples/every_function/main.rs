//! Serves every Modbus function at address 1, from one set of registers: in RTU and in ASCII on
//! two pseudo-terminals, and over TCP on loopback.
//!
//! `cargo run -p modbus-slave --example every_function [TCP_PORT]`

#[cfg(unix)]
mod device;
#[cfg(unix)]
mod links;

#[cfg(unix)]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    use std::net::{Ipv4Addr, TcpListener};
    use std::sync::{Arc, Mutex};

    use modbus_slave::{Ascii, LineSettings, Rtu, Timing};

    let port = match std::env::args().nth(1) {
        Some(text) => text
            .parse()
            .map_err(|_| format!("{text:?} is not a TCP port"))?,
        None => 5020,
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
    let device = Arc::new(Mutex::new(device::Device::new()));

    let line = LineSettings::new(115_200);
    let mut rtu = Rtu::new(1, line).with_diagnostics();
    rtu.set_relaxed_timing(Some(Timing::HOST_PAUSE));
    let ascii = Ascii::new(1, line).with_diagnostics();

    println!("rtu {}", links::spawn_terminal(rtu, device.clone())?);
    println!("ascii {}", links::spawn_terminal(ascii, device.clone())?);
    println!("tcp {}", listener.local_addr()?);
    Ok(links::serve_clients(&listener, &device)?)
}

#[cfg(not(unix))]
fn main() {
    eprintln!("This example needs pseudo-terminals, which only Unix has.");
}
