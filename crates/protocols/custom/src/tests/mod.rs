mod connections;
mod datagrams;
mod definitions;
mod examples;
mod framing;
mod gaps;
mod modbus;
mod monitor;
mod pjlink;
mod power;
mod properties;
mod referee;
mod scpi;
mod send;
mod visca;

use std::time::Duration;

use settings::Problem;

use rack::rig::Rig;

/// Asks dimmer 1 for its levels, and the reply while they are all 0.
const READ: &str = "AA 01 01 02 04";
const DARK: &str = "AA 01 09 82 00 00 00 00 00 00 00 00 8C";

fn hex(text: &str) -> Vec<u8> {
    settings::parse_hex(text).unwrap()
}

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn bus(attach: &str) -> Result<Rig, Problem> {
    bus_with("", attach)
}

fn bus_with(keys: &str, attach: &str) -> Result<Rig, Problem> {
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'custom'\n{keys}\nattach = [{attach}]"))
}

fn shipped(device: &str) -> Rig {
    bus(&format!("{{ machine.device = '{device}' }}")).unwrap()
}

fn projector() -> Rig {
    bus("{ machine = { device = 'projector' } }").unwrap()
}

/// Three dimmers, at 1, 2 and 3.
fn dimmers() -> Rig {
    bus("{ machine = { device = 'dimmer', count = 3 } }").unwrap()
}

/// A device with these `[custom]` keys that returns each message.
fn echo(keys: &str) -> Result<Rig, Problem> {
    echo_on("", keys)
}

fn echo_on(bus_keys: &str, keys: &str) -> Result<Rig, Problem> {
    let rules = "[{ request = '{all:bytes}', reply = '{all}' }]";
    let machine = format!("{{ kind = 'custom', custom = {{ {keys} }}, rules = {rules} }}");
    bus_with(bus_keys, &format!("{{ machine = {machine} }}"))
}

fn patch(rig: &Rig, changes: &str) {
    rig.machine(0).patch(settings::Section::from_toml(changes).unwrap()).unwrap();
}

/// What `peer` hears once it has sent `text`.
fn say(rig: &mut Rig, peer: u32, text: &str) -> String {
    rig.feed(face::Peer(peer), text.bytes());
    heard(rig, peer)
}

fn heard(rig: &mut Rig, peer: u32) -> String {
    rig.heard_by(face::Peer(peer)).into_iter().map(|symbol| char::from(symbol.plain())).collect()
}

fn exchange(rig: &mut Rig, request: &str) -> String {
    line::Hex(&rig.ask(hex(request))).to_string()
}
