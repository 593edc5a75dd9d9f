//! Many racks in one server.

use std::fs;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Rack, Response, Wire, eventually, finish, ghostrack, hex, http};

const DECK: &str = r#"
machines.deck.device = "vtr"
buses.remote = { protocol = "sony9pin", transport = "tcp://127.0.0.1:0", attach = ["deck"] }
"#;

/// A rack of a farm, as its POST was answered.
pub(crate) struct Posted(Value);

impl Posted {
    #[track_caller]
    pub(crate) fn new(farm: &Rack, profile: &str) -> Self {
        Self::order(farm, json!({"profile": profile}))
    }

    #[track_caller]
    fn order(farm: &Rack, order: Value) -> Self {
        let answer = farm.request("POST", "/v1/racks", order);
        assert_eq!(answer.status, 201, "{}", answer.body);
        Self(answer.json())
    }

    fn control(&self) -> &str {
        self.0["control"].as_str().unwrap()
    }

    fn endpoint(&self) -> &str {
        self.0["buses"]["remote"]["endpoint"].as_str().unwrap()
    }

    fn port(&self) -> u16 {
        self.endpoint().rsplit(':').next().unwrap().parse().unwrap()
    }

    pub(crate) fn connect(&self) -> Wire {
        Wire::open(self.endpoint())
    }

    pub(crate) fn request(&self, method: &str, path: &str, body: Value) -> Response {
        let (farm, name) = self.control().split_once("/racks/").unwrap();
        let body = if body.is_null() { String::new() } else { body.to_string() };
        http(farm, method, &format!("/racks/{name}{path}"), &[], &body)
    }

    pub(crate) fn command(&self, machine: &str, command: &str) -> Value {
        let path = format!("/v1/machines/{machine}/commands");
        self.request("POST", &path, json!({"command": command})).json()["reply"].take()
    }

    fn delete(&self, farm: &Rack) -> Value {
        farm.call("DELETE", &format!("/v1/racks/{}", self.0["name"].as_str().unwrap()), Value::Null)
    }
}

fn names(farm: &Rack) -> Vec<Value> {
    farm.get("/v1/racks")["racks"].as_array().unwrap().iter().map(|it| it["name"].clone()).collect()
}

#[track_caller]
fn refuses(farm: &Rack, order: Value, status: u16, words: &[&str]) {
    let answer = farm.request("POST", "/v1/racks", order);
    assert_eq!(answer.status, status, "{}", answer.body);
    let error = answer.json()["error"].take();
    let error = error.as_str().unwrap();
    words.iter().for_each(|word| assert!(error.contains(word), "no {word:?} in:\n{error}"));
}

#[test]
fn racks_share_nothing() {
    let farm = Rack::serve(&[]);
    let one = Posted::order(&farm, json!({"profile": DECK, "name": "one"}));
    let bus = json!({"protocol": "sony9pin", "transport": "tcp://localhost:0", "attach": ["deck"]});
    let profile = json!({"machines": {"deck": {"device": "vtr"}}, "buses": {"remote": bus}});
    let two = Posted::order(&farm, json!({"profile": profile, "name": "two"}));
    assert_eq!(names(&farm), ["one", "two"]);

    one.connect().exchange(&hex("20 01 21"), &hex("10 01 11"));
    assert_eq!([&one, &two].map(|rack| rack.command("deck", "MODE?")), ["play", "stop"]);
    one.request("POST", "/v1/clock", json!({"mode": "manual"}));
    assert_eq!(two.request("GET", "/v1/clock", Value::Null).json()["mode"], "real");
    assert_eq!(two.request("GET", "/v1/journal", Value::Null).json()["entries"], json!([]));

    two.connect().exchange(&hex("20 01 00"), &hex("11 12 04 27"));
    assert_eq!(one.delete(&farm), json!({"violations": []}));
    assert_eq!(two.delete(&farm)["violations"][0]["hex"], "20 01 00");
    eventually("the log to name it", || farm.log().contains("rack{name=two}").then_some(()));
    assert_eq!(names(&farm), [""; 0]);
    let gone = one.request("GET", "/v1/ready", Value::Null);
    assert!(gone.status == 404 && gone.body.contains("no rack `one`"), "{}", gone.body);
    assert_eq!(farm.request("DELETE", "/v1/racks/one", Value::Null).status, 404);
}

#[test]
fn deleting_judges_the_last_words_and_closes_the_connections() {
    let farm = Rack::serve(&[]);
    for _ in 0..20 {
        let rack = Posted::new(&farm, DECK);
        let mut controller = rack.connect();
        controller.send(&hex("20 01 00"));
        assert_eq!(rack.delete(&farm)["violations"].as_array().unwrap().len(), 1);
        controller.read_to_end();
    }
}

#[test]
fn programs_and_the_panel_work_under_a_racks_url() {
    let farm = Rack::serve(&[]);
    let rack = Posted::order(&farm, json!({"profile": DECK, "name": "mine"}));
    let ctl = |url: &str, words: &[&str]| {
        finish(ghostrack().env("GHOSTRACK_URL", url).arg("ctl").args(words)).ok()
    };
    assert!(ctl(rack.control(), &["machines"]).contains("deck"));
    ctl(farm.url(), &["ready"]);
    assert!(rack.request("GET", "", Value::Null).head.contains("location: ./mine/"));
    assert!(rack.request("GET", "/", Value::Null).body.contains("panel/main.js"));
    assert_eq!(rack.request("GET", "/panel/main.js", Value::Null).status, 200);
    assert!(farm.request("GET", "/", Value::Null).body.contains("panel/farm.js"));
    assert!(farm.get("/openapi.json")["paths"]["/v1/racks"]["post"].is_object());
    assert!(farm.request("GET", "/metrics", Value::Null).body.contains("ghostrack_farm_racks 1\n"));
    // A rack is no farm, and the farm has no machines.
    assert_eq!(rack.request("GET", "/v1/racks", Value::Null).status, 404);
    assert_eq!(farm.request("GET", "/v1/machines", Value::Null).status, 404);
}

#[test]
fn run_is_a_farm_only_when_asked() {
    assert_eq!(
        Rack::start(DECK).request("POST", "/v1/racks", json!({"profile": DECK})).status,
        404
    );
    let farm =
        Rack::start_with(DECK, |command, _| _ = command.env("GHOSTRACK_FARM__ENABLED", "true"));
    let rack = Posted::new(&farm, DECK);
    rack.command("deck", "PLAY");
    assert_eq!(farm.command("deck", "MODE?"), "stop");
    rack.delete(&farm);
    assert_eq!(rack.request("GET", "/v1/machines", Value::Null).status, 404);
}

#[test]
fn a_posted_profile_reaches_nothing_of_the_farms() {
    let farm = Rack::serve(&[]);
    fs::write(farm.path("mine.toml"), "extends = 'vtr'").unwrap();
    let neighbour = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = neighbour.local_addr().unwrap();
    let on = |transport: &str| DECK.replace("tcp://127.0.0.1:0", transport);
    let bus =
        |keys: &str| format!("machines.deck.device = 'vtr'\n[buses.b]\ntransport = 'pty:'\n{keys}");
    let esbus = "protocol = 'esbus'\nattach = [{ machine = 'deck', address = 0x8280 }]";
    let cases = [
        ("machines.m.device = 'mine.toml'".into(), "machines.m.device", "name a file"),
        (
            "devices.d.extends = './mine.toml'\nmachines.m.device = 'd'".into(),
            "devices.d.extends",
            "name a file",
        ),
        (
            "machines.m = { device = 'hp82161a', image = 'made' }".into(),
            "machines.m.image",
            "name a file",
        ),
        (
            "machines.m = { device = 'hp82162a', output = 'made' }".into(),
            "machines.m.output",
            "name a file",
        ),
        (
            "machines.m = { device = 'doslink', input = 'mine.toml' }".into(),
            "machines.m.input",
            "name a file",
        ),
        (
            "machines.m = { device = 'router', source_names_file = 'mine.toml' }".into(),
            "source_names_file",
            "name a file",
        ),
        (
            "machines.m = { device = 'hp9114', images = '.' }".into(),
            "machines.m.images",
            "name a file",
        ),
        (on("pty:made"), "buses.remote.transport", "pty's path"),
        (on("serial:made"), "buses.remote.transport", "serial port"),
        (on(&format!("tcp-connect://{address}")), "buses.remote.transport", "dial"),
        (on(&format!("tcp://{address}")), "buses.remote.transport", "farm.ports"),
        (on("tcp://0.0.0.0:0"), "buses.remote.transport", "listen on 0.0.0.0"),
        (
            bus(&format!("protocol = 'hpil'\nattach = ['deck']\nnext = '{address}'")),
            "buses.b.next",
            "dial",
        ),
        (
            bus(&format!("{esbus}\nrole = 'controller'\ncodes = 'mine.toml'")),
            "buses.b.codes",
            "name a file",
        ),
        (format!("control.listen = '127.0.0.1:0'\n{DECK}"), "control", "the farm's"),
        (format!("farm.enabled = true\n{DECK}"), "farm", "the farm's"),
    ];
    for (profile, key, cause) in cases {
        refuses(&farm, json!({"profile": profile}), 400, &[key, cause]);
    }
    neighbour.set_nonblocking(true).unwrap();
    assert!(neighbour.accept().is_err());
    assert!(fs::symlink_metadata(farm.path("made")).is_err());
    assert_eq!(names(&farm), [""; 0]);
    Posted::new(&farm, &on("pty:")).connect().exchange(&hex("20 01 21"), &hex("10 01 11"));
}

#[test]
fn every_shipped_device_can_be_posted() {
    let farm = Rack::serve(&[]);
    let machine = |name: &str| format!("machines.{name}.device = '{name}'\n");
    Posted::new(
        &farm,
        &machines::shipped::device_names().into_iter().map(machine).collect::<String>(),
    );
}

#[test]
fn a_profile_defines_devices_of_its_own() {
    let farm = Rack::serve(&[]);
    let with = |keys: &str| format!("{DECK}\n[devices.vtr]\nextends = 'vtr'\n{keys}");
    for timecode in ["10:00:00:00", "11:00:00:00", "10:00:00:00"] {
        let rack = Posted::new(&farm, &with(&format!("timecode = '{timecode}'")));
        assert_eq!(rack.command("deck", "TC?"), timecode);
    }
    assert_eq!(Posted::new(&farm, DECK).command("deck", "TC?"), "01:00:00:00");
    refuses(
        &farm,
        json!({"profile": with("timecod = 1")}),
        400,
        &[":7: devices.vtr.timecod", "`timecode`?"],
    );
    let circle = "devices = { a.extends = 'b', b.extends = 'a' }\nmachines.m.device = 'a'";
    refuses(&farm, json!({"profile": circle}), 400, &["devices.b.extends", "extends itself"]);
}

#[test]
fn bad_orders_are_refused() {
    let farm = Rack::serve(&[]);
    Posted::order(&farm, json!({"profile": DECK, "name": "one"}));
    refuses(&farm, json!({"profile": DECK, "name": "one"}), 409, &["`one`"]);
    refuses(&farm, json!({"profile": DECK, "name": ".."}), 400, &["name"]);
    refuses(&farm, json!({"profile": DECK, "ttl": "0s"}), 400, &["ttl"]);
    refuses(&farm, json!({"profile": DECK, "tll": "1s"}), 400, &["`ttl`?"]);
    refuses(&farm, json!({"profile": 1}), 400, &["profile"]);
    refuses(
        &farm,
        json!({"profile": DECK.replace("vtr", "vrt")}),
        400,
        &["the profile:2", "`vtr`?"],
    );
    let serve = |setting| finish(ghostrack().args(["serve", "--set", setting]));
    serve("farm.ports=7599-7500").fails(2, &["--set farm.ports", "range of ports"]);
    serve("farm.advertise=http://a").fails(2, &["--set farm.advertise"]);
    serve("clock.mode=manual").fails(2, &["clock"]);
}

#[test]
fn the_token_guards_the_farm_and_every_rack() {
    let farm = Rack::serve(&["control.token=secret"]);
    let order = json!({"profile": DECK, "name": "one"}).to_string();
    let token = ["Authorization: Bearer secret"];
    assert_eq!(http(farm.url(), "POST", "/v1/racks", &[], &order).status, 401);
    assert_eq!(http(farm.url(), "POST", "/v1/racks", &token, &order).status, 201);
    for path in ["/v1/racks", "/v1/racks/one", "/racks/one/v1/machines", "/metrics"] {
        assert_eq!(http(farm.url(), "GET", path, &[], "").status, 401, "{path}");
        assert_eq!(http(farm.url(), "GET", path, &token, "").status, 200, "{path}");
    }
    assert_eq!(http(farm.url(), "GET", "/racks/other/v1/machines", &[], "").status, 401);
    assert_eq!(http(farm.url(), "DELETE", "/v1/racks/one", &[], "").status, 401);
    let foreign = [token[0], "Host: elsewhere.example"];
    assert_eq!(http(farm.url(), "GET", "/racks/one/v1/machines", &foreign, "").status, 403);
}

#[test]
fn limits_hold_over_the_whole_farm() {
    let farm = Rack::serve(&["farm.max_racks=2", "farm.max_machines=5", "farm.max_memory_mib=64"]);
    let decks = |count: u32| json!({"profile": format!("machines.deck = {{ device = 'vtr', count = {count} }}")});
    let first = Posted::order(&farm, decks(3));
    refuses(&farm, decks(3), 429, &["6 machines", "farm.max_machines"]);
    let long_journal = format!("journal.entries = 1000000\n{DECK}");
    refuses(&farm, json!({"profile": long_journal}), 429, &["farm.max_memory_mib"]);
    let second = Posted::order(&farm, decks(2));
    refuses(&farm, decks(1), 429, &["farm.max_racks"]);
    assert_eq!(second.request("PUT", "/v1/profile", decks(3)).status, 429);
    assert_eq!(first.request("PUT", "/v1/profile", decks(2)).status, 200);
    assert_eq!(second.request("PUT", "/v1/profile", decks(3)).status, 200);
    first.delete(&farm);
    Posted::order(&farm, decks(2));
}

#[test]
fn ports_come_from_the_range_and_answers_name_the_advertised_host() {
    // Below the ports that the kernel hands out, so that no other test takes one.
    let pair =
        |first: u16| [first, first + 1].map(|port| TcpListener::bind(("127.0.0.1", port)).ok());
    let start = 20_000 + (std::process::id() % 5000) as u16 * 2;
    let (first, [taken, free]) = (start..)
        .map(|first| (first, pair(first)))
        .find(|(_, pair)| pair.iter().all(Option::is_some))
        .unwrap();
    drop(free);
    let farm =
        Rack::serve(&[&format!("farm.ports={first}-{}", first + 1), "farm.advertise=farm.example"]);
    // A child that another test is starting may hold the free one for a moment.
    let order = json!({"profile": DECK, "name": "one"});
    let post =
        || Some(farm.request("POST", "/v1/racks", order.clone())).filter(|it| it.status == 201);
    let rack = Posted(eventually("a free port", post).json());
    assert_eq!(rack.endpoint(), format!("tcp://farm.example:{}", first + 1));
    assert_eq!(
        rack.control(),
        format!("{}/racks/one", farm.url().replace("127.0.0.1", "farm.example"))
    );
    let buses = http(farm.url(), "GET", "/racks/one/v1/buses", &["Host: farm.example"], "");
    assert_eq!(buses.json()["buses"][0]["endpoint"], rack.endpoint());
    refuses(&farm, json!({"profile": DECK}), 400, &["is free", "farm.ports"]);
    rack.delete(&farm);
    let again = Posted::new(&farm, &DECK.replace(":0", &format!(":{}", first + 1)));
    assert_eq!(again.port(), first + 1);
    drop(taken);
}

#[test]
fn a_rack_expires_unless_it_has_requests_or_traffic() {
    let farm = Rack::serve(&[]);
    let order = |name| Posted::order(&farm, json!({"profile": DECK, "name": name, "ttl": "2s"}));
    let (asked, driven) = (order("asked"), order("driven"));
    let mut controller = driven.connect();
    order("forgotten");
    eventually("the forgotten rack to expire", || {
        asked.command("deck", "MODE?");
        controller.exchange(&hex("20 00 20"), &hex("10 01 11"));
        std::thread::sleep(Duration::from_millis(50));
        (names(&farm).len() < 3).then_some(())
    });
    assert_eq!(names(&farm), ["asked", "driven"]);
    eventually("the others to expire", || names(&farm).is_empty().then_some(()));
    assert_eq!(controller.read_to_end(), b"");
}

#[test]
fn racks_answer_while_a_large_one_is_built_and_another_is_flooded() {
    let farm = Rack::serve(&[]);
    // One for each worker, and one more.
    let count = std::thread::available_parallelism().unwrap().get() + 1;
    let mut controllers: Vec<_> = (0..count).map(|_| Posted::new(&farm, DECK).connect()).collect();
    let mut flood = TcpStream::connect(("127.0.0.1", Posted::new(&farm, DECK).port())).unwrap();
    flood.set_nonblocking(true).unwrap();
    std::thread::scope(|scope| {
        let large = scope.spawn(|| {
            Posted::new(&farm, "machines.deck = { device = 'vtr', count = 20000 }").delete(&farm)
        });
        while !large.is_finished() {
            let _ = flood.write(&[0x20, 0x00, 0x20].repeat(1000));
            controllers
                .iter_mut()
                .for_each(|wire| wire.exchange(&hex("20 00 20"), &hex("10 01 11")));
        }
    });
}

#[test]
fn racks_leave_no_descriptors_behind() {
    let mut farm = Rack::serve(&[]);
    let open = |farm: &Rack| fs::read_dir(format!("/proc/{}/fd", farm.pid())).unwrap().count();
    let cycle = || {
        let rack = Posted::new(&farm, DECK);
        rack.connect().exchange(&hex("20 01 21"), &hex("10 01 11"));
        rack.delete(&farm);
    };
    cycle();
    let before = open(&farm);
    (0..50).for_each(|_| cycle());
    eventually("descriptors to be closed", || (open(&farm) <= before + 2).then_some(()));
    // A deck that plays has a deadline, which must cost no descriptor.
    (0..20).for_each(|_| {
        Posted::new(&farm, DECK).connect().exchange(&hex("20 01 21"), &hex("10 01 11"))
    });
    let workers = std::thread::available_parallelism().unwrap().get().min(20);
    let most = before + 20 + (workers - 1) * 8;
    eventually("one descriptor for each rack", || (open(&farm) <= most).then_some(()));
    assert_eq!(farm.stop(Signal::TERM).status, Some(0));
    assert!(!farm.path("ready.json").exists());
}

#[test]
fn a_server_ends_with_a_parent_that_is_killed() {
    for words in ["serve", "run rack.toml"] {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("rack.toml"), DECK).unwrap();
        let flags = "--set control.listen=0 --ready-file ready --exit-with-parent";
        let mut parent = Command::new("sh")
            .args([
                "-c",
                &format!("\"$0\" {words} {flags} & wait"),
                env!("CARGO_BIN_EXE_ghostrack"),
            ])
            .current_dir(&folder)
            .env_clear()
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let ready = folder.path().join("ready");
        eventually("the ready file", || ready.exists().then_some(()));
        parent.kill().unwrap();
        parent.wait().unwrap();
        eventually("the ready file to go", || (!ready.exists()).then_some(()));
    }
}
