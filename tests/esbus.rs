//! ESbus through the built binary.

use serde_json::json;

use crate::support::{Rack, Wire, eventually, hex};

fn suite(transport: &str, mode: &str) -> Rack {
    Rack::start(&format!(
        r#"
        clock.mode = "manual"
        machines = {{ deck.device = "vtr", film.device = "telecine", matrix.device = "router" }}

        [buses.edit]
        protocol = "esbus"
        transport = "{transport}"
        break = "{mode}"
        attach = [{{ machine = "deck" }}, {{ machine = "film" }}, {{ machine = "matrix" }}]
        "#
    ))
}

/// A controller that writes BREAK as `|`.
struct Controller {
    wire: Wire,
    marked: bool,
}

impl Controller {
    #[track_caller]
    fn exchange(&mut self, request: &str, reply: &str) {
        let coded = |text: &str| match self.marked {
            true => hex(&text.replace("FF", "FF FF").replace('|', "FF 00 00")),
            false => hex(&text.replace('|', "")),
        };
        let (request, reply) = (coded(request), coded(reply));
        self.wire.exchange(&request, &reply);
    }
}

fn all_three_machines_work(transport: &str, mode: &str) {
    let rack = suite(transport, mode);
    let mut bus = Controller { wire: rack.connect("edit"), marked: mode == "marked" };
    bus.exchange("| 82 81 82 83 82 85 82 81", "07 07 07 04");
    bus.exchange("82 80 02 01 43 BC | 82 82 02 03 42 00 80 3B", "04 04");
    bus.exchange("| 82 84 02 07 42 00 FF 00 04 00 01 B3 09", "04 02 01 00 FF");
    bus.exchange("04 | 82 81", "04");
    rack.advance("10s");
    bus.exchange("82 80 02 02 22 41 9B | 82 81", "04 08");
    bus.exchange("82 80 09", "02 06 23 41 01 00 10 00 85");
    bus.exchange("04 | 82 81", "04");
    drop(bus);

    let send =
        |address, text| rack.send("edit", &["--break", mode, "--address", address, text]).ok();
    assert_eq!(send("8282", "read ltc"), "ltc 01:00:20:00");
    assert_eq!(send("8284", "ROUTE? 2,2"), "5");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn tcp_with_inferred_break() {
    all_three_machines_work("tcp://127.0.0.1:0", "inferred");
}

#[test]
fn tcp_with_marked_break() {
    all_three_machines_work("tcp://127.0.0.1:0", "marked");
}

#[test]
fn pty_with_inferred_break() {
    all_three_machines_work("pty:", "inferred");
}

#[test]
fn pty_with_marked_break() {
    all_three_machines_work("pty:", "marked");
}

#[test]
fn send_works_with_a_true_break_and_names_refusals() {
    let rack = suite("rfc2217://127.0.0.1:0", "native");
    assert_eq!(rack.send("edit", &["--address", "8282"]).ok(), "0x8282 RST");
    assert_eq!(rack.send("edit", &["--hex", "22 21"]).ok(), "23 21 02");
    rack.patch("deck", json!({"local": true}));
    rack.send("edit", &["PLAY"]).fails(1, &["local mode"]);
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn changes_through_the_api_show_on_the_bus() {
    let rack = suite("tcp://127.0.0.1:0", "inferred");
    let mut wire = rack.connect("edit");
    wire.exchange(&hex("82 81 82 81"), &hex("07 04"));
    rack.patch("deck", json!({"power": "cycle"}));
    wire.exchange(&hex("82 81 82 81"), &hex("07 04"));
    rack.patch("deck", json!({"conditions": ["humidity"]}));
    wire.exchange(&hex("82 81"), &hex("08"));
    rack.patch("deck", json!({"power": false}));
    wire.exchange(&hex("82 81 82 83"), &hex("07"));
    wire.exchange(&hex("82 83"), &hex("04"));
}

#[test]
fn the_referee_and_the_journal_tell_what_went_wrong() {
    let rack = suite("tcp://127.0.0.1:0", "marked");
    let mut wire = rack.connect("edit");
    wire.exchange(&hex("82 81 FF 00 00 82 80 02 01 43 00"), &hex("05"));
    wire.exchange(&hex("FF 00 00 82 80 02 01 43 BC"), &hex("04"));
    assert_eq!(rack.violations(), ["SMPTE RP 113 6.1.2", "SMPTE RP 113 6.4.1.1"]);
    let journal = rack.get("/v1/journal?machine=deck").to_string();
    assert!(journal.contains("BREAK; select 8280; block [STANDARD_PLAY]"), "{journal}");
}

#[test]
fn an_edit_is_frame_accurate_across_one_leap_of_the_clock() {
    let rack = suite("tcp://127.0.0.1:0", "inferred");
    for message in [
        "record_mode_select insert & preset_field channel_record_mask 0x10",
        "define_event 1, ltc 01:00:10:00, entry",
        "define_event 2, ltc 01:00:12:00, exit",
        "preroll_search 01:00:10:00",
    ] {
        rack.send("edit", &[message]).ok();
    }
    rack.advance("1m");
    rack.send("edit", &["standard_play"]).ok();
    rack.advance("1h");
    let edit =
        json!({"kind": "insert", "channels": "V", "in": "01:00:10:00", "out": "01:00:12:00"});
    assert_eq!(rack.get("/v1/machines/deck")["edits"], json!([edit]));
}

/// Tech 3245 chapter 4, 5.2, with the bus controller in one rack and both tributaries in another.
#[test]
fn a_panel_reaches_a_telecine_through_another_racks_bus_controller() {
    let tributaries = Rack::start(
        r#"
        machines = { panel.device = "esbus-panel", film.device = "telecine" }

        [buses.suite]
        protocol = "esbus"
        transport = "tcp://127.0.0.1:0"
        break = "marked"
        attach = [
          { machine = "panel", address = 0x80A0, virtual_machine = 2 },
          { machine = "film", address = 0x80AC },
        ]
        "#,
    );
    assert!(tributaries.log().contains("80A0 is reserved for group 16"), "{}", tributaries.log());
    let _controller = Rack::start(&format!(
        r#"
        [buses.suite]
        protocol = "esbus"
        transport = "{}"
        break = "marked"
        role = "controller"
        response_timeout = "30s"
        poll = [0x80A0, 0x80AC]
        links = [{{ from = 0x80A0, from_machine = 2, to = 0x80AC }}]
        "#,
        tributaries.endpoint("suite").replace("tcp:", "tcp-connect:")
    ));
    tributaries.command("panel", "PRESS PLAY");
    eventually("the tally", || (tributaries.command("panel", "TALLY?") == "play").then_some(()));
    assert_eq!(tributaries.command("film", "MODE?"), "play");
}

/// One of the two shipped networks, on free ports, with `link` for its gateway's.
fn network(name: &str, link: &str) -> Rack {
    let path = format!("{}/../../profiles/esbus-gateway-{name}.toml", env!("CARGO_MANIFEST_DIR"));
    let moved = |line: &str| match line.split_once(" = ") {
        Some(("link", _)) => format!("link = '{link}'\n"),
        Some(("transport", _)) => "transport = 'tcp://127.0.0.1:0'\n".to_owned(),
        Some(("listen", _)) => "listen = '127.0.0.1:0'\n".to_owned(),
        _ => format!("{line}\n"),
    };
    Rack::start(&std::fs::read_to_string(path).unwrap().lines().map(moved).collect::<String>())
}

#[test]
fn a_panel_drives_a_telecine_through_two_gateways_on_any_transport() {
    for (listen, dial) in [
        ("tcp://127.0.0.1:0", ("tcp:", "tcp-connect:")),
        ("rfc2217://127.0.0.1:0", ("rfc2217:", "rfc2217-connect:")),
        ("pty:", ("/dev/", "serial:/dev/")),
    ] {
        let film = network("telecine", listen);
        let link = film.ready["buses"]["transfer"]["gateway"].as_str().unwrap();
        let panel = network("panel", &link.replacen(dial.0, dial.1, 1));
        panel.command("panel", "PRESS PLAY");
        eventually("the tally", || (panel.command("panel", "TALLY?") == "play").then_some(()));
        assert_eq!(film.command("film", "MODE?"), "play");
        assert_eq!([panel.violations(), film.violations()], [[""; 0]; 2]);
        let journal = film.get("/v1/journal").to_string();
        assert!(journal.contains("[message for 82A0/0: 43 3F 07 47]"), "{journal}");
        let own = film.get("/v1/journal?machine=film&limit=1000").to_string();
        assert!(own.contains("select 8280; block [STANDARD_PLAY, UPDATE motion_tally]"), "{own}");
    }
}

#[test]
fn a_listed_address_can_be_pasted_into_a_profile() {
    let listed = suite("tcp://127.0.0.1:0", "inferred").send("edit", &["--address", "8284"]).ok();
    let address = listed.split(' ').next().unwrap();
    let rack = Rack::start(&format!(
        "machines.deck.device = 'vtr'
         buses.edit = {{ protocol = 'esbus', transport = 'tcp://127.0.0.1:0', attach = [{{ machine = 'deck', address = {address} }}] }}"
    ));
    assert!(rack.get("/v1/buses/edit").to_string().contains("\"0x8284\""));
}
