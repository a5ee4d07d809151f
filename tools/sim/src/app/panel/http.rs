//! As much HTTP/1.1 as the page needs: one request to a connection, limited in size and time.

use std::fmt::Display;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

/// The request line and headers, in bytes. Cookies of other programs on `localhost` count too.
const LARGEST_HEAD: usize = 16 * 1024;
const MOST_HEADERS: usize = 64;
const LARGEST_BODY: usize = 1024;
/// For a whole request to arrive, and again for the whole response to be taken.
const PATIENCE: Duration = Duration::from_secs(5);

/// The page may load only its own files, cannot be framed, and cannot make markup of a string.
const COMMON_HEADERS: &str = "\
    Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n\
    Connection: close\r\n";

#[derive(Debug)]
pub(super) struct Request {
    pub(super) method: String,
    pub(super) path: String,
    query: String,
    headers: Vec<(String, String)>,
    pub(super) body: Vec<u8>,
}

impl Request {
    /// The value of a header that may stand only once.
    pub(super) fn header(&self, name: &str) -> Result<Option<&str>, Response> {
        let mut named = (self.headers.iter()).filter(|(own, _)| own.eq_ignore_ascii_case(name));
        match (named.next(), named.next()) {
            (first, None) => Ok(first.map(|(_, value)| value.trim())),
            _ => Err(Status::BadRequest.because(format_args!("there are two {name} headers"))),
        }
    }

    /// A whole number in the query; 0 if it is not there.
    pub(super) fn number(&self, name: &str) -> Result<u64, Response> {
        let mut pairs = self
            .query
            .split('&')
            .filter_map(|pair| pair.split_once('='));
        let value = pairs.find(|(own, _)| *own == name);
        value
            .map_or(Ok(0), |(_, value)| value.parse())
            .map_err(|_| Status::BadRequest.because(format_args!("`{name}` is not a whole number")))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Status {
    Ok,
    BadRequest,
    Forbidden,
    NotFound,
    /// With the methods that are allowed.
    WrongMethod(&'static str),
    Timeout,
    LengthRequired,
    BodyTooLarge,
    WrongType,
    HeadTooLarge,
    Unavailable,
}

impl Status {
    /// A response that gives `reason` as plain text.
    pub(super) fn because(self, reason: impl Display) -> Response {
        Response {
            status: self,
            content_type: "text/plain",
            body: format!("{reason}\n"),
        }
    }

    fn line(self) -> &'static str {
        match self {
            Self::Ok => "200 OK",
            Self::BadRequest => "400 Bad Request",
            Self::Forbidden => "403 Forbidden",
            Self::NotFound => "404 Not Found",
            Self::WrongMethod(_) => "405 Method Not Allowed",
            Self::Timeout => "408 Request Timeout",
            Self::LengthRequired => "411 Length Required",
            Self::BodyTooLarge => "413 Content Too Large",
            Self::WrongType => "415 Unsupported Media Type",
            Self::HeadTooLarge => "431 Request Header Fields Too Large",
            Self::Unavailable => "503 Service Unavailable",
        }
    }
}

#[derive(Debug)]
pub(super) struct Response {
    status: Status,
    content_type: &'static str,
    body: String,
}

impl Response {
    pub(super) fn ok(content_type: &'static str, body: impl Display) -> Self {
        Self {
            status: Status::Ok,
            content_type,
            body: body.to_string(),
        }
    }

    fn head(&self) -> String {
        let (status, content_type) = (self.status.line(), self.content_type);
        let allow = match self.status {
            Status::WrongMethod(allowed) => format!("Allow: {allowed}\r\n"),
            _ => String::new(),
        };
        format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}; charset=utf-8\r\n\
             Content-Length: {}\r\n{allow}{COMMON_HEADERS}\r\n",
            self.body.len()
        )
    }
}

/// Reads a request from `stream`, and writes what `respond` makes of it, be it a refusal.
pub(super) fn exchange(
    stream: &TcpStream,
    respond: impl FnOnce(&Request) -> Result<Response, Response>,
) -> io::Result<()> {
    // Browsers open connections in case they need them, and would take a refusal for a response.
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.peek(&mut [0])?;

    let request = read_request(&mut Timed::new(stream));
    let wants_body = !matches!(&request, Ok(request) if request.method == "HEAD");
    let (Ok(response) | Err(response)) = request.and_then(|request| respond(&request));
    let body = if wants_body { &*response.body } else { "" };
    let mut timed = Timed::new(stream);
    timed.write_all((response.head() + body).as_bytes())?;
    // Closing with bytes unread would reset the connection, and could lose the response.
    stream.shutdown(Shutdown::Write)?;
    io::copy(&mut timed, &mut io::sink()).map(drop)
}

fn read_request(stream: &mut impl Read) -> Result<Request, Response> {
    let cut_short = |error: io::Error| match error.kind() {
        io::ErrorKind::UnexpectedEof => Status::BadRequest.because("the request is cut short"),
        _ => Status::Timeout.because(format_args!("a request may take {PATIENCE:?} at most")),
    };
    let (mut buffer, mut filled) = (vec![0; LARGEST_HEAD], 0);
    let (mut request, head_length) = loop {
        match stream.read(&mut buffer[filled..]).map_err(cut_short)? {
            0 => return Err(cut_short(io::ErrorKind::UnexpectedEof.into())),
            count => filled += count,
        }
        if let Some(parsed) = parse_head(&buffer[..filled])? {
            break parsed;
        }
    };
    request.body = vec![0; body_length(&request)?];
    let mut rest = buffer[head_length..filled].chain(stream);
    rest.read_exact(&mut request.body).map_err(cut_short)?;
    Ok(request)
}

/// The request without its body, and the length of its head. `None` while more may come.
fn parse_head(bytes: &[u8]) -> Result<Option<(Request, usize)>, Response> {
    let mut headers = [httparse::EMPTY_HEADER; MOST_HEADERS];
    let mut head = httparse::Request::new(&mut headers);
    let length = match head.parse(bytes) {
        Ok(httparse::Status::Complete(length)) => length,
        Ok(httparse::Status::Partial) if bytes.len() < LARGEST_HEAD => return Ok(None),
        Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => {
            return Err(Status::HeadTooLarge.because(format_args!(
                "a request may have {MOST_HEADERS} headers and {LARGEST_HEAD} bytes before its body"
            )));
        }
        Err(error) => return Err(Status::BadRequest.because(format_args!("not HTTP: {error}"))),
    };
    let target = head.path.unwrap_or_default();
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let owned = |header: &httparse::Header<'_>| {
        let value = String::from_utf8_lossy(header.value);
        (header.name.to_owned(), value.into_owned())
    };
    let request = Request {
        method: head.method.unwrap_or_default().to_owned(),
        path: path.to_owned(),
        query: query.to_owned(),
        headers: head.headers.iter().map(owned).collect(),
        body: Vec::new(),
    };
    Ok(Some((request, length)))
}

fn body_length(request: &Request) -> Result<usize, Response> {
    if request.header("Transfer-Encoding")?.is_some() {
        return Err(Status::LengthRequired.because("a body needs a Content-Length"));
    }
    let length = request.header("Content-Length")?.unwrap_or("0");
    if length.is_empty() || !length.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err(Status::BadRequest.because("Content-Length is not a whole number"));
    }
    let too_large = format!("a body may have {LARGEST_BODY} bytes at most");
    (length.parse().ok())
        .filter(|length| *length <= LARGEST_BODY)
        .ok_or_else(|| Status::BodyTooLarge.because(too_large))
}

/// A stream with one deadline for everything, so that a byte now and then does not keep it open.
struct Timed<'a> {
    stream: &'a TcpStream,
    deadline: Instant,
}

impl<'a> Timed<'a> {
    fn new(stream: &'a TcpStream) -> Self {
        let deadline = Instant::now() + PATIENCE;
        Self { stream, deadline }
    }

    fn time_left(&self) -> io::Result<Duration> {
        let left = self.deadline.checked_duration_since(Instant::now());
        left.ok_or(io::ErrorKind::TimedOut.into())
    }
}

impl Read for Timed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.set_read_timeout(Some(self.time_left()?))?;
        self.stream.read(buffer)
    }
}

impl Write for Timed<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream.set_write_timeout(Some(self.time_left()?))?;
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
