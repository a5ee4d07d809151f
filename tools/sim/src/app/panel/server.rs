//! The page's port.
//!
//! Each connection has a thread, which goes to the modules only between reading a whole request
//! and writing the response. So no browser can make the bus wait.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use serde_json::Value;

use super::access::Access;
use super::http;
use super::routes::{Modules, Site};
use crate::app::entrances::listen;
use crate::error::{Error, Result};

/// One more displaces the oldest.
const MOST_CONNECTIONS: usize = 64;

/// A port for the page, not yet served.
pub(crate) struct Panel {
    listener: TcpListener,
    address: SocketAddr,
    access: Access,
}

impl Panel {
    /// Listens on `[HOST:]PORT`, the value of `option`.
    pub(crate) fn open(option: &str, place: &str) -> Result<Self> {
        let listener = listen(option, place, |at| TcpListener::bind(at))?;
        let address = listener.local_addr().map_err(Error::new)?;
        Ok(Self {
            listener,
            address,
            access: Access::new(place, address.ip()),
        })
    }

    /// Where a browser on this machine finds the page.
    pub(crate) fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        format!("http://{address}/")
    }

    /// Serves the page from now on.
    pub(crate) fn start(self, layout: Value, modules: impl Modules) {
        let site = Site::new(self.access, layout, Box::new(modules));
        thread::spawn(move || accept(&self.listener, &Arc::new(site)));
    }
}

fn accept(listener: &TcpListener, site: &Arc<Site>) {
    let mut connections: VecDeque<Weak<TcpStream>> = VecDeque::new();
    loop {
        let Ok((stream, _)) = listener.accept() else {
            // Out of descriptors, perhaps; a connection will end.
            thread::sleep(Duration::from_millis(50));
            continue;
        };
        connections.retain(|connection| connection.strong_count() > 0);
        if connections.len() >= MOST_CONNECTIONS
            && let Some(oldest) = connections.pop_front().and_then(|oldest| oldest.upgrade())
        {
            // This wakes its thread. It fails only if the browser has gone.
            let _ = oldest.shutdown(Shutdown::Both);
        }
        let (stream, site) = (Arc::new(stream), site.clone());
        connections.push_back(Arc::downgrade(&stream));
        // If there is no thread to be had, the connection is dropped and so closed.
        let _ = thread::Builder::new()
            .spawn(move || http::exchange(&stream, |request| site.respond(request)));
    }
}
