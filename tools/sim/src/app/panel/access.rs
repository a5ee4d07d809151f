//! Keeps other web sites, open in the same browser, away from the panel.

use std::net::IpAddr;

use super::http::{Request, Response, Status};
use crate::error::quoted;

/// The names by which the panel may be asked for.
#[derive(Debug)]
pub(super) struct Access {
    /// The `HOST` of its `[HOST:]PORT`, if one was given.
    name: Option<String>,
    listening: IpAddr,
}

impl Access {
    /// For a panel that listens on `listening`, having been told `place`.
    pub(super) fn new(place: &str, listening: IpAddr) -> Self {
        let name = place.rsplit_once(':').map(|(host, _)| host.to_owned());
        Self {
            name: name.filter(|name| !name.is_empty()),
            listening,
        }
    }

    pub(super) fn check(&self, request: &Request) -> Result<(), Response> {
        let Some(host) = request.header("Host")? else {
            return Err(Status::BadRequest.because("the Host header is missing"));
        };
        if !self.is_own(host) {
            return Err(Status::Forbidden.because(format_args!(
                "{} is not this panel's name: use the address that was printed at the start, \
                 or start it with this name as the HOST of its HOST:PORT",
                quoted(host)
            )));
        }
        let is_own_origin = |origin: &str| origin.eq_ignore_ascii_case(&format!("http://{host}"));
        let is_own_site = |site: &str| matches!(site, "same-origin" | "none");
        // A link from elsewhere may lead to the page, which is the same for every bus.
        let is_page = request.path == "/";
        if request.header("Origin")?.is_none_or(is_own_origin)
            && (is_page || request.header("Sec-Fetch-Site")?.is_none_or(is_own_site))
        {
            Ok(())
        } else {
            Err(Status::Forbidden.because("only the panel's own page may ask this"))
        }
    }

    /// Whoever owns a DNS name can point it here, so names must be known. The port may be any,
    /// since tunnels and containers change it.
    fn is_own(&self, host: &str) -> bool {
        let name = match host.rsplit_once(':') {
            Some((name, port)) if port.parse::<u16>().is_ok() => name,
            _ => host,
        };
        let bracketed = name
            .strip_prefix('[')
            .and_then(|name| name.strip_suffix(']'));
        let address = match bracketed {
            Some(address) => address.parse().map(IpAddr::V6),
            None => name.parse().map(IpAddr::V4),
        };
        let is_called = |own: &str| own.eq_ignore_ascii_case(name);
        match address {
            Ok(address) => address.is_loopback() || !self.listening.is_loopback(),
            Err(_) => is_called("localhost") || self.name.as_deref().is_some_and(is_called),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beyond_loopback_any_address_and_the_given_name_are_its_own() {
        let access = Access::new("Bench.test:80", [192, 0, 2, 7].into());
        for own in ["bench.test", "192.0.2.7:80", "[2001:db8::7]", "localhost:1"] {
            assert!(access.is_own(own), "{own}");
        }
        for other in ["other.test", "bench.test.other.test", "192.0.2.7.test", ""] {
            assert!(!access.is_own(other), "{other}");
        }
    }

    #[test]
    fn on_loopback_only_loopback_is_its_own() {
        let access = Access::new(":80", [127, 0, 0, 1].into());
        for own in ["127.0.0.1", "[::1]", "[::1]:8080", "LOCALHOST:8080"] {
            assert!(access.is_own(own), "{own}");
        }
        for other in ["192.0.2.7", "0.0.0.0:80", "localhost:80@other.test", ":80"] {
            assert!(!access.is_own(other), "{other}");
        }
    }
}
