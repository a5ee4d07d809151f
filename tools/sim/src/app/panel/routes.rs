//! What each path gives.

use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::Value;

use super::access::Access;
use super::http::{Request, Response, Status};
use super::orders::{Order, module_of};
use crate::error::Result as SimResult;
use crate::error::{Error, bail};

const JSON: &str = "application/json";

macro_rules! asset {
    ($name:literal, $content_type:literal) => {
        asset!(concat!("/", $name), $name, $content_type)
    };
    ($path:expr, $name:literal, $content_type:literal) => {
        ($path, $content_type, include_str!(concat!("page/", $name)))
    };
}

/// Path, content type and text.
const ASSETS: &[(&str, &str, &str)] = &[
    asset!("/", "index.html", "text/html"),
    asset!("icon.svg", "image/svg+xml"),
    asset!("page.css", "text/css"),
    asset!("tables.css", "text/css"),
    asset!("controls.css", "text/css"),
    asset!("faceplate.css", "text/css"),
    asset!("main.js", "text/javascript"),
    asset!("api.js", "text/javascript"),
    asset!("dom.js", "text/javascript"),
    asset!("editor.js", "text/javascript"),
    asset!("faceplate.js", "text/javascript"),
    asset!("lamps.js", "text/javascript"),
    asset!("memory.js", "text/javascript"),
    asset!("pins.js", "text/javascript"),
    asset!("plot.js", "text/javascript"),
    asset!("registers.js", "text/javascript"),
    asset!("rows.js", "text/javascript"),
    asset!("traffic.js", "text/javascript"),
];

/// What stands behind the page. `None` means that the program is stopping.
pub(crate) trait Modules: Send + Sync + 'static {
    /// Every module from outside, the values of `module`, and the traffic from line `since` on.
    fn state(&self, module: usize, since: u64) -> Option<Value>;

    /// Carries out `order` over the bus, and says what came of it.
    fn obey(&self, module: usize, order: Order) -> Option<Value>;

    fn set(&self, _order: Value) -> SimResult<()> {
        bail!("only a simulated module's pins can be set")
    }

    fn power(&self, _order: Value) -> SimResult<()> {
        bail!("only a simulated module can be switched")
    }
}

pub(super) struct Site {
    access: Access,
    layout: Value,
    /// Tells this run from the one that had the port before, whose page may still be open.
    run: String,
    modules: Box<dyn Modules>,
}

impl Site {
    pub(super) fn new(access: Access, mut layout: Value, modules: Box<dyn Modules>) -> Self {
        let started = SystemTime::now().duration_since(UNIX_EPOCH);
        let run = started.unwrap_or_default().as_micros().to_string();
        layout["run"] = run.clone().into();
        Self {
            access,
            layout,
            run,
            modules,
        }
    }

    pub(super) fn respond(&self, request: &Request) -> Result<Response, Response> {
        self.access.check(request)?;
        let reading = || match &*request.method {
            "GET" | "HEAD" => Ok(()),
            _ => Err(Status::WrongMethod("GET, HEAD").because("this can only be read")),
        };
        match &*request.path {
            "/api/set" => done(self.modules.set(body(request)?)),
            "/api/power" => done(self.modules.power(body(request)?)),
            "/api/read" => self.obey(request, Order::read),
            "/api/write" => self.obey(request, Order::write),
            "/api/request" => self.obey(request, Order::request),
            "/api/layout" => reading().map(|()| Response::ok(JSON, &self.layout)),
            "/api/state" => reading().and_then(|()| self.state(request)),
            path => match ASSETS.iter().find(|(own, ..)| *own == path) {
                Some((_, kind, text)) => reading().map(|()| Response::ok(kind, text)),
                None => Err(Status::NotFound.because("there is nothing here")),
            },
        }
    }

    fn state(&self, request: &Request) -> Result<Response, Response> {
        let (module, since) = (request.number("module")?, request.number("since")?);
        let module = module.try_into().unwrap_or(usize::MAX);
        let mut state = self.modules.state(module, since).ok_or_else(stopping)?;
        state["run"] = self.run.clone().into();
        Ok(Response::ok(JSON, state))
    }

    fn obey(
        &self,
        request: &Request,
        parse: fn(&Value) -> SimResult<Order>,
    ) -> Result<Response, Response> {
        let body = body(request)?;
        // An order gives a value by its place, which in another run's map is another value's.
        if body.get("run").is_some_and(|run| *run != self.run) {
            return Err(Status::BadRequest.because("the program has been restarted: try again"));
        }
        let count = self.layout["modules"].as_array().map_or(1, Vec::len);
        let (module, order) = (module_of(&body, count), parse(&body));
        let outcome = self.modules.obey(module.map_err(bad)?, order.map_err(bad)?);
        Ok(Response::ok(JSON, outcome.ok_or_else(stopping)?))
    }
}

/// The JSON in a request that changes something.
fn body(request: &Request) -> Result<Value, Response> {
    if request.method != "POST" {
        return Err(Status::WrongMethod("POST").because("this needs a POST"));
    }
    // No form can send this type, and no other site's script may without asking first.
    let content_type = request.header("Content-Type")?.unwrap_or_default();
    let media_type = content_type.split(';').next().unwrap_or_default();
    if !media_type.trim().eq_ignore_ascii_case(JSON) {
        return Err(Status::WrongType.because(format_args!("the body must be {JSON}")));
    }
    serde_json::from_slice(&request.body).map_err(|error| bad(Error::new(error).at("not JSON")))
}

fn done(result: SimResult<()>) -> Result<Response, Response> {
    result.map(|()| Response::ok(JSON, "{}")).map_err(bad)
}

fn bad(error: Error) -> Response {
    Status::BadRequest.because(error)
}

fn stopping() -> Response {
    Status::Unavailable.because("the program is stopping")
}
