use machines::{Connection, Directive, Offer};

use super::*;

fn connection(number: u32) -> Connection {
    Connection { bus: "bus".into(), number }
}

impl Bench {
    fn ask_on(&self, number: u32, message: &str) -> String {
        let (origin, connection) = (&controller(), Some(&connection(number)));
        let (message, extent) = (message.as_bytes(), Extent::Whole);
        let offer = Offer { protocol: "custom", message, extent, origin, connection };
        let reply = self.machine().offer(&offer).and_then(|ruling| ruling.verdict.reply());
        String::from_utf8(reply.unwrap_or_default()).unwrap()
    }

    /// What the bus is to do, up to `millis` after the start.
    fn directed_by(&mut self, millis: u64) -> Vec<String> {
        self.now = Time::from_millis(millis);
        let events = self.shared.at(self.now).events(&mut self.cursor);
        let text = |message: &[u8]| String::from_utf8(message.to_vec()).unwrap();
        let words = events.iter().filter_map(|event| match event {
            Event::Announced(sent) => Some(format!("all: {}", text(&sent.message))),
            Event::Directed(directive) => Some(match &**directive {
                Directive::SendTo(to, message) => format!("{}: {}", to.number, text(message)),
                Directive::SendToOthers(not, message) => {
                    format!("not {}: {}", not.number, text(message))
                }
                Directive::Close(it) => format!("close {}", it.number),
            }),
            _ => None,
        });
        words.collect()
    }
}

const CHAT: &str = r#"
    variables = { guests = 0, topic = "", name = { value = "", per_connection = true } }
    rules = [
        { on = "connect", do = "guests += 1", send = "HELLO {guests}" },
        { on = "connect", after = "10s", when = 'name == ""', send = "TOO SLOW", close = true },
        { on = "disconnect", do = "guests -= 1", send = "{name} LEFT" },
        { request = "I AM {me}", do = "name = me", reply = "HI", send = "{me} CAME", to = "others" },
        { request = "WHO?", reply = "{name}" },
        { request = "BYE", reply = "BYE", close = true },
        { on_change = "topic", when = 'name != ""', send = "{name}, NOW {topic}" },
    ]"#;

fn chat() -> Bench {
    let mut bench = Bench::new("custom", CHAT);
    (1..=2).for_each(|number| bench.machine().connect(&connection(number)));
    assert_eq!(bench.ask_on(2, "I AM B"), "HI");
    assert_eq!(bench.directed_by(0), ["1: HELLO 1", "2: HELLO 2", "not 2: B CAME"]);
    bench
}

#[test]
fn each_connection_has_its_own_variables_and_timers() {
    let mut bench = chat();
    assert_eq!([bench.ask_on(1, "WHO?"), bench.ask_on(2, "WHO?")], ["", "B"]);
    bench.patch("variables.topic = 'TAPE'").unwrap();
    assert_eq!(bench.directed_by(9999), ["2: B, NOW TAPE"]);
    assert_eq!(bench.directed_by(10_000), ["1: TOO SLOW", "close 1"]);
    assert_eq!(bench.ask_on(2, "BYE"), "BYE");
    bench.machine().disconnect(&connection(2));
    assert_eq!(bench.directed_by(10_000), ["close 2", "all: B LEFT"]);
    assert_eq!(bench.variables(), serde_json::json!({"guests": 1, "topic": "TAPE"}));
}

#[test]
fn power_on_greets_again_and_a_reset_does_not() {
    let mut bench = chat();
    bench.machine().reset();
    assert_eq!((bench.ask_on(2, "WHO?"), bench.directed_by(0)), (String::new(), vec![]));
    bench.patch("power = false").unwrap();
    bench.machine().disconnect(&connection(1));
    bench.machine().connect(&connection(3));
    assert_eq!(bench.directed_by(1), [""; 0]);
    bench.patch("power = true").unwrap();
    assert_eq!(bench.directed_by(1), ["2: HELLO 1", "3: HELLO 2"]);
}

#[test]
fn local_mode_leaves_a_connections_variables_free() {
    let bench = chat();
    bench.patch("local = true").unwrap();
    assert_eq!([bench.ask_on(1, "I AM A"), bench.ask_on(1, "WHO?")], ["HI", "A"]);
}
