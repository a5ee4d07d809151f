//! The HTTP side of `serve --panel`. The page itself is tested in a browser, by `test_panel.py`.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use crate::program::{Server, eventually, finish, folder};

pub(crate) const JSON: &str = "Content-Type: application/json\r\n";
const POWER_OFF: &str = r#"{"module": 0, "on": false}"#;

pub(crate) struct Panel {
    server: Server,
    /// As in `127.0.0.1:8080`.
    host: String,
}

#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) status: u16,
    head: String,
    pub(crate) body: String,
}

fn answer(mut stream: &TcpStream) -> Answer {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    Answer {
        status: head[9..12].parse().unwrap(),
        head: head.into(),
        body: body.into(),
    }
}

fn connect(address: &str) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    let patience = Some(Duration::from_secs(30));
    stream.set_read_timeout(patience).unwrap();
    stream
}

impl Panel {
    pub(crate) fn start(test: &str, devices: &str) -> Self {
        let arguments = format!("serve {devices} --panel 0 --tcp 0");
        let server = Server::start(&folder(&format!("panel-{test}")), &arguments);
        let url = server.announced("panel");
        let host = url["http://".len()..].trim_end_matches('/').to_owned();
        Self { server, host }
    }

    fn begin(&self, text: &str) -> TcpStream {
        let mut stream = connect(&self.host);
        stream.write_all(text.as_bytes()).unwrap();
        stream
    }

    fn raw(&self, text: &str) -> Answer {
        answer(&self.begin(text))
    }

    pub(crate) fn ask(&self, method_and_path: &str, headers: &str, body: &str) -> Answer {
        let (host, length) = (&self.host, body.len());
        self.raw(&format!(
            "{method_and_path} HTTP/1.1\r\nHost: {host}\r\nContent-Length: {length}\r\n{headers}\r\n{body}"
        ))
    }

    pub(crate) fn get(&self, path: &str) -> Value {
        serde_json::from_str(&self.ask(&format!("GET {path}"), "", "").body).unwrap()
    }

    pub(crate) fn set(&self, module: usize, pin: &str, value: &str) -> Answer {
        let order = json!({"module": module, "pin": pin, "value": value});
        self.ask("POST /api/set", JSON, &order.to_string())
    }

    fn is_on(&self) -> bool {
        self.get("/api/state")["modules"][0]["on"] == true
    }

    /// The place of a pin or register in its model's list.
    pub(crate) fn index(&self, model: &str, list: &str, name: &str) -> usize {
        let layout = self.get("/api/layout");
        let mut items = layout["models"][model][list].as_array().unwrap().iter();
        items.position(|item| item["name"] == name).unwrap()
    }

    /// Sends a unit id and a PDU by Modbus TCP, and waits for the reply.
    fn modbus(&self, message: [u8; 6]) {
        let mut master = connect(self.server.announced("tcp"));
        let request = [[0, 1, 0, 0, 0, 6], message].concat();
        master.write_all(&request).unwrap();
        master.read_exact(&mut [0; 9]).unwrap();
    }
}

#[test]
fn the_page_is_served_on_loopback_with_all_that_it_names() {
    let panel = Panel::start("page", "");
    assert!(panel.host.starts_with("127.0.0.1:"));
    let mut paths = vec![String::new()];
    let mut served = 0;
    while let Some(path) = paths.get(served) {
        let Answer { status, head, body } = panel.ask(&format!("GET /{path}"), "", "");
        assert_eq!(status, 200, "{path}");
        assert!(head.contains("Content-Security-Policy: default-src 'none';"));
        assert!(head.contains("frame-ancestors 'none'") && !head.contains("unsafe-"));
        assert!(head.contains(&format!("Content-Length: {}\r\n", body.len())));
        assert!(path == "icon.svg" || !body.contains("://"), "{path}");
        for mark in ["src=\"", "href=\"", "from \"./"] {
            for rest in body.split(mark).skip(1) {
                let named = rest.split('"').next().unwrap().to_owned();
                if !paths.contains(&named) {
                    paths.push(named);
                }
            }
        }
        served += 1;
    }
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/app/panel/page"));
    assert_eq!(served, files.unwrap().count());

    let head = panel.ask("HEAD /", "", "");
    assert_eq!((head.status, &*head.body), (200, ""));
    for path in ["/mod.rs", "/../Cargo.toml", "/api"] {
        assert_eq!(panel.ask(&format!("GET {path}"), "", "").status, 404);
    }
}

#[test]
fn every_device_is_described_and_has_a_value_for_each_pin_and_register() {
    let models = m2000_sim::devices::all();
    let addressed = (models.iter().zip(1..)).map(|(model, n)| format!("{}@{n} ", model.name()));
    let panel = Panel::start("devices", &addressed.collect::<String>());
    let layout = panel.get("/api/layout");
    let length = |list: &Value| list.as_array().unwrap().len();
    for (index, model) in models.iter().enumerate() {
        let described = &layout["models"][model.name()];
        let state = panel.get(&format!("/api/state?module={index}"));
        let module = &state["modules"][index];
        assert_eq!(layout["modules"][index]["model"], model.name());
        assert_eq!(module["address"], index + 1);
        for list in [&described["pins"], &module["values"], &module["rises"]] {
            assert_eq!(length(list), model.pins().len());
        }
        assert_eq!(length(&state["registers"]), model.registers().len());
        for (index, register) in model.registers().iter().enumerate() {
            let name = register.name().to_string();
            assert_eq!(described["registers"][index]["name"], name);
        }
    }
}

#[test]
fn inputs_and_power_reach_only_the_module_that_is_meant() {
    let mut panel = Panel::start("inputs", "m2000-4da@1 m2000-4da@2");
    assert_eq!(panel.set(1, "ain1", " 2,5 ").status, 200);
    assert_eq!(panel.set(0, "load3", "open").status, 200);
    assert_eq!(panel.server.ask("get ain1"), "0 2.5");
    assert_eq!(panel.server.ask("get load3"), "open 1000");
    let sample = panel.index("m2000-4da", "registers", "analog[0].sample");
    eventually(|| panel.get("/api/state?module=1")["registers"][sample] == "2500");

    assert_eq!(panel.ask("POST /api/power", JSON, POWER_OFF).status, 200);
    let state = panel.get("/api/state?module=0");
    assert_eq!(state["modules"][0]["on"], false);
    assert_eq!(state["modules"][1]["on"], true);
    assert_eq!(state["registers"][sample], Value::Null);
}

#[test]
fn a_bad_order_is_refused_with_its_cause() {
    let mut panel = Panel::start("orders", "");
    let power = |body| panel.ask("POST /api/power", JSON, body);
    for (answer, cause) in [
        (panel.set(0, "ain1", "much"), "`much` is not a number"),
        (panel.set(0, "ain1", "NaN"), "`NaN` is not a number"),
        (panel.set(0, "ain1", "open"), "cannot be open"),
        (panel.set(0, "din1", "2"), "takes 0 or 1"),
        (panel.set(0, "dout1", "1"), "is not an input"),
        (panel.set(0, "tampr", "1"), "did you mean tamper?"),
        (panel.set(1, "ain1", "1"), "from 0 to 0"),
        (panel.ask("POST /api/set", JSON, "[]"), "must be strings"),
        (power(r#"{"module": -1, "on": false}"#), "from 0 to 0"),
        (power(r#"{"module": 0}"#), "true or false"),
        (power(&"[".repeat(1000)), "not JSON"),
        (panel.ask("GET /api/state?since=x", "", ""), "whole number"),
    ] {
        assert_eq!(answer.status, 400, "{answer:?}");
        assert!(answer.body.contains(cause), "{answer:?}");
        assert!(answer.head.contains("Content-Type: text/plain"));
    }
    assert_eq!(panel.server.ask("get ain1"), "0");
    assert!(panel.is_on());
}

#[test]
fn a_pulse_between_two_polls_is_counted() {
    let mut panel = Panel::start("pulse", "");
    let din1 = panel.index("m2000-4da", "pins", "din1");
    assert_eq!(panel.server.ask("set din1 1\nset din1 0\nget din1"), "0");
    let module = &panel.get("/api/state")["modules"][0];
    assert_eq!(module["values"][din1], 0.0);
    assert_eq!(module["rises"][din1], 1);
}

#[test]
fn traffic_comes_numbered_with_its_reasons_and_a_busy_master_pushes_no_fault_out() {
    let panel = Panel::start("traffic", "");
    panel.modbus([16, 6, 0x10, 0x05, 0x07, 0xD0]);
    let traffic = &panel.get("/api/state")["traffic"];
    assert_eq!(traffic[0]["isTrouble"], false);
    assert_eq!(traffic[1]["isTrouble"], true);
    let reason = traffic[1]["meaning"].as_str().unwrap();
    assert!(reason.contains("takes 0 to 1000, not 2000"), "{reason}");
    assert_eq!(panel.get("/api/state?since=1")["traffic"][0], traffic[1]);
    assert_eq!(panel.get("/api/state?since=2")["traffic"], json!([]));

    (0..199).for_each(|_| panel.modbus([16, 4, 0x90, 0, 0, 1]));
    let traffic = &panel.get("/api/state")["traffic"];
    let numbers = [0, 1, 2, 301].map(|at| traffic[at]["number"].clone());
    assert_eq!(numbers, [0, 1, 100, 399]);
}

#[test]
fn other_host_names_are_refused() {
    let panel = Panel::start("hosts", "");
    let status = |path: &str, headers: &str| {
        let request = format!("GET {path} HTTP/1.1\r\n{headers}\r\n");
        panel.raw(&request).status
    };
    for path in ["/", "/main.js", "/api/layout", "/api/state"] {
        assert_eq!(status(path, "Host: localhost:9\r\n"), 200);
        for host in ["other.test", "localhost.test:80", "127.0.0.1.test", ""] {
            let same_origin = format!("Host: {host}\r\nOrigin: http://{host}\r\n");
            assert_eq!(status(path, &same_origin), 403, "{host}");
        }
        assert_eq!(status(path, ""), 400);
        assert_eq!(status(path, "Host: localhost\r\nHost: other.test\r\n"), 400);
    }
}

#[test]
fn other_origins_can_neither_act_nor_read() {
    let panel = Panel::start("origins", "");
    let power_off = |headers: &str| panel.ask("POST /api/power", headers, POWER_OFF).status;
    for header in [
        "Origin: http://other.test",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        &format!("Origin: http://{}.other.test", panel.host),
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
    ] {
        let headers = format!("{JSON}{header}\r\n");
        assert_eq!(power_off(&headers), 403, "{header}");
        for request in ["GET /api/state", "GET /api/layout", "OPTIONS /api/power"] {
            let answer = panel.ask(request, &headers, "");
            assert_eq!(answer.status, 403, "{request} with {header}");
            assert!(!answer.head.contains("Access-Control"));
        }
    }
    assert_eq!(power_off("Content-Type: text/plain\r\n"), 415);
    assert_eq!(power_off(""), 415);
    assert_eq!(panel.ask("GET /api/power", JSON, POWER_OFF).status, 405);
    assert!(panel.is_on());

    let by_a_link = panel.ask("GET /", "Sec-Fetch-Site: cross-site\r\n", "");
    assert_eq!(by_a_link.status, 200);
    let own = format!("{JSON}Origin: http://{}\r\n", panel.host);
    assert_eq!(power_off(&own), 200);
    assert!(!panel.is_on());
}

#[test]
fn what_is_over_a_limit_is_refused_without_waiting_for_the_rest() {
    let panel = Panel::start("limits", "");
    let post = "POST /api/power HTTP/1.1\r\nHost: localhost\r\n";
    for (rest, status) in [
        ("Content-Length: 1025\r\n\r\n", 413),
        ("Content-Length: 99999999999999999999999\r\n\r\n", 413),
        ("Content-Length: -1\r\n\r\n", 400),
        ("Transfer-Encoding: chunked\r\n\r\n", 411),
        (&format!("Cookie: {}", "x".repeat(16 * 1024)), 431),
        (&"A: b\r\n".repeat(64), 431),
        ("\0\r\n\r\n", 400),
    ] {
        assert_eq!(panel.raw(&format!("{post}{rest}")).status, status);
    }
    let cookie = format!("{JSON}Cookie: {}\r\n", "x".repeat(16_000));
    let largest = panel.ask("POST /api/power", &cookie, &format!("{POWER_OFF:1024}"));
    assert_eq!(largest.status, 200);
}

#[test]
fn stalled_browsers_hold_up_neither_the_bus_nor_another_browser() {
    let panel = Panel::start("stalled", "");
    let stalls = [
        "",
        "GET /api/state HTTP/1.1\r\nHo",
        "POST /api/set HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{",
        "GET /api/layout HTTP/1.1\r\nHost: localhost\r\n\r\n",
    ];
    let stalled: Vec<TcpStream> = (0..100).map(|n| panel.begin(stalls[n % 4])).collect();
    panel.modbus([16, 4, 0x90, 0, 0, 1]);
    assert!(panel.is_on());
    // The oldest were displaced, so they get no word of a timeout.
    assert_eq!((&stalled[1]).read(&mut [0]).unwrap_or(0), 0);
    assert_eq!(answer(&stalled[97]).status, 408);
    assert_eq!(answer(&stalled[98]).status, 408);
}

#[test]
fn a_request_may_come_in_pieces_but_not_for_ever() {
    let panel = Panel::start("pieces", "");
    let trickle = |mut stream: &TcpStream, pieces: &mut dyn Iterator<Item = &str>| {
        for piece in pieces {
            thread::sleep(Duration::from_millis(100));
            if stream.write_all(piece.as_bytes()).is_err() {
                break;
            }
        }
    };
    let stream = panel.begin("POST /api/power HTTP/1.1\r\nHost: localhost\r\nContent-Le");
    let pieces = ["ngth: 26\r\n", JSON, "\r", "\n{", &POWER_OFF[1..]];
    trickle(&stream, &mut pieces.into_iter());
    assert_eq!(answer(&stream).status, 200);

    let stream = panel.begin("GET /");
    thread::scope(|scope| {
        scope.spawn(|| trickle(&stream, &mut std::iter::repeat_n("x", 600)));
        assert_eq!(answer(&stream).status, 408);
        stream.shutdown(std::net::Shutdown::Write).unwrap();
    });
}

#[test]
fn a_port_that_cannot_be_had_is_named() {
    let panel = Panel::start("taken", "");
    for (place, cause) in [(&*panel.host, "cannot listen"), ("http", "[HOST:]PORT")] {
        let arguments = format!("serve --panel {place}");
        let (code, _, error) = finish(&folder("panel-refused"), &arguments, "");
        assert_eq!(code, 2);
        assert!(
            error.contains("--panel") && error.contains(cause),
            "{error}"
        );
    }
}
