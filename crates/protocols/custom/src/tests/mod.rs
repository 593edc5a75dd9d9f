mod definitions;
mod examples;
mod framing;
mod properties;
mod referee;
mod send;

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
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'custom'\nattach = [{attach}]"))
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
    let rules = "[{ request = '{all:bytes}', reply = '{all}' }]";
    bus(&format!("{{ machine = {{ kind = 'custom', custom = {{ {keys} }}, rules = {rules} }} }}"))
}

fn exchange(rig: &mut Rig, request: &str) -> String {
    line::Hex(&rig.ask(hex(request))).to_string()
}
