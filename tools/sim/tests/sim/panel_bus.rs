//! What the panel says of registers, and its orders for the bus.

use serde_json::{Value, json};

use crate::panel::{JSON, Panel};

#[test]
fn every_stated_tie_names_a_value_of_its_map() {
    let models = m2000_sim::devices::all();
    let addressed = (models.iter().zip(1..)).map(|(model, n)| format!("{}@{n} ", model.name()));
    let layout = Panel::start("ties", &addressed.collect::<String>()).get("/api/layout");
    for (name, model) in layout["models"].as_object().unwrap() {
        for pin in model["pins"].as_array().unwrap() {
            assert_eq!(pin["missing"], json!([]), "{name}: {pin}");
            let is_tied = pin["registers"] != json!([]);
            assert!(
                is_tied || !pin["kind"].as_str().unwrap().starts_with("analog"),
                "{name}: {pin}"
            );
        }
    }
}

#[test]
fn only_a_read_by_name_clears_a_value() {
    let panel = Panel::start("clears", "s100-ui4");
    let status = panel.index("s100-ui4", "registers", "status");
    let read = |order: Value| panel.ask("POST /api/read", JSON, &order.to_string()).body;
    let shown = || panel.get("/api/state")["readings"][status.to_string()].to_string();
    let around: Vec<usize> = (status - 3..status + 3).collect();
    assert!(read(json!({"module": 0, "registers": around})).contains("meter.states"));
    assert!(shown().contains("power_was_off"));
    let by_name = read(json!({"module": 0, "registers": [status], "isPoll": false}));
    assert!(by_name.contains("power_was_off") && !shown().contains("power_was_off"));
}

#[test]
fn an_open_circuit_that_reads_as_the_end_of_its_range_is_no_value() {
    let panel = Panel::start("open", "pre-8ti");
    let result = panel.index("pre-8ti", "registers", "result[2]");
    assert_eq!(panel.set(0, "in2", "open").status, 200);
    assert_eq!(panel.get("/api/state")["noValue"], json!([result]));
}

#[test]
fn a_bad_order_for_the_bus_sends_nothing() {
    let panel = Panel::start("bus-orders", "");
    let sample = panel.index("m2000-4da", "registers", "analog[0].sample");
    for (path, order, cause) in [
        ("read", json!({"registers": vec![0; 101]}), "up to 100"),
        ("read", json!({"registers": [999]}), "no value number 999"),
        ("write", json!({"register": 0}), "`value` a string"),
        (
            "write",
            json!({"register": sample, "value": "1"}),
            "can only be read",
        ),
        (
            "write",
            json!({"register": 0, "value": "1", "run": "1"}),
            "restarted",
        ),
        ("request", json!({"text": ""}), "is missing"),
        ("request", json!({"text": "10"}), "2 to 254 bytes"),
        (
            "request",
            json!({"text": "10".repeat(255)}),
            "2 to 254 bytes",
        ),
    ] {
        let mut order = order;
        order["module"] = 0.into();
        let answer = panel.ask(&format!("POST /api/{path}"), JSON, &order.to_string());
        assert!(answer.body.contains(cause), "{order}: {answer:?}");
    }
    assert_eq!(panel.get("/api/state")["traffic"], json!([]));
}

#[test]
fn other_origins_cannot_use_the_bus() {
    let panel = Panel::start("bus-origins", "");
    let order = r#"{"module": 0, "registers": [0], "register": 0, "value": "1", "text": "10 11"}"#;
    let paths = ["read", "write", "request"];
    for path in paths {
        let status = |method: &str, headers: &str| {
            (panel.ask(&format!("{method} /api/{path}"), headers, order)).status
        };
        for header in ["Origin: http://other.test", "Sec-Fetch-Site: cross-site"] {
            assert_eq!(status("POST", &format!("{JSON}{header}\r\n")), 403);
        }
        assert_eq!(status("POST", "Content-Type: text/plain\r\n"), 415);
        assert_eq!(status("GET", JSON), 405);
    }
    assert_eq!(panel.get("/api/state")["traffic"], json!([]));
    for path in paths {
        assert_eq!(
            panel.ask(&format!("POST /api/{path}"), JSON, order).status,
            200
        );
    }
    assert_eq!(panel.get("/api/state")["traffic"][4]["from"], "panel");
}
