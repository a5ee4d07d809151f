//! What each path gives.

use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::Value;

use super::access::Access;
use super::http::{Request, Response, Status};
use super::{actions, view};
use crate::app::live::{Handle, Live};
use crate::error::Error;
use crate::error::Result as SimResult;
use crate::world::Bus;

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
    asset!("controls.css", "text/css"),
    asset!("faceplate.css", "text/css"),
    asset!("main.js", "text/javascript"),
    asset!("api.js", "text/javascript"),
    asset!("dom.js", "text/javascript"),
    asset!("faceplate.js", "text/javascript"),
    asset!("lamps.js", "text/javascript"),
    asset!("pins.js", "text/javascript"),
    asset!("plot.js", "text/javascript"),
    asset!("registers.js", "text/javascript"),
    asset!("traffic.js", "text/javascript"),
];

pub(super) struct Site {
    access: Access,
    layout: Value,
    /// Tells this simulator from the one that had the port before, whose page may still be open.
    run: String,
    handle: Handle,
}

impl Site {
    pub(super) fn new(access: Access, mut layout: Value, handle: Handle) -> Self {
        let started = SystemTime::now().duration_since(UNIX_EPOCH);
        let run = started.unwrap_or_default().as_micros().to_string();
        layout["run"] = run.clone().into();
        Self {
            access,
            layout,
            run,
            handle,
        }
    }

    pub(super) fn respond(&self, request: &Request) -> Result<Response, Response> {
        self.access.check(request)?;
        let reading = || match &*request.method {
            "GET" | "HEAD" => Ok(()),
            _ => Err(Status::WrongMethod("GET, HEAD").because("this can only be read")),
        };
        match &*request.path {
            "/api/set" => self.act(request, actions::set),
            "/api/power" => self.act(request, actions::power),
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
        let mut state = self.call(move |live| Ok(view::state(live, module, since)))?;
        state["run"] = self.run.clone().into();
        Ok(Response::ok(JSON, state))
    }

    fn act(
        &self,
        request: &Request,
        action: fn(&mut Bus, &Value) -> SimResult<()>,
    ) -> Result<Response, Response> {
        if request.method != "POST" {
            return Err(Status::WrongMethod("POST").because("this needs a POST"));
        }
        // No form can send this type, and no other site's script may without asking first.
        let content_type = request.header("Content-Type")?.unwrap_or_default();
        let media_type = content_type.split(';').next().unwrap_or_default();
        if !media_type.trim().eq_ignore_ascii_case(JSON) {
            return Err(Status::WrongType.because(format_args!("the body must be {JSON}")));
        }
        let order: Value = serde_json::from_slice(&request.body)
            .map_err(|error| Status::BadRequest.because(Error::new(error).at("not JSON")))?;
        self.call(move |live| action(&mut live.bus, &order))?;
        Ok(Response::ok(JSON, "{}"))
    }

    fn call<R: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Live) -> SimResult<R> + Send + 'static,
    ) -> Result<R, Response> {
        (self.handle.call(job))
            .ok_or_else(|| Status::Unavailable.because("the simulator is stopping"))?
            .map_err(|error| Status::BadRequest.because(error))
    }
}
