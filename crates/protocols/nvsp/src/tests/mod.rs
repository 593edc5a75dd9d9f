mod client;
mod general;
mod interruptions;
mod line;
mod monitor;
mod router;

use ::line::Hex;

use rack::rig::Rig;

/// A router at 1 and 2, a VTR at 3 and a telecine at 15.
const MACHINES: &str = "attach = [
    { machine = { device = 'router' } },
    { machine = { device = 'vtr' } },
    { machine = { device = 'telecine' }, address = 15, card = 0x40 },
]";

fn bus(keys: &str) -> Rig {
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'nvsp'\n{keys}\n{MACHINES}")).unwrap()
}

/// One machine, whose keys are given.
fn alone(machine: &str) -> Rig {
    Rig::new(
        crate::PROTOCOLS,
        &format!("protocol = 'nvsp'\n[[attach]]\n[attach.machine]\n{machine}"),
    )
    .unwrap()
}

fn bytes(hex: &str) -> Vec<u8> {
    settings::parse_hex(hex).unwrap()
}

fn hex(bytes: &[u8]) -> String {
    Hex(bytes).to_string()
}

/// Frames a message without the codec's help.
fn frame(header: &str, message: &[u8]) -> Vec<u8> {
    let body = [&bytes(header), &[message.len() as u8][..], message].concat();
    let sum = body.iter().map(|&byte| u32::from(byte)).sum::<u32>() as u8;
    [&[0xFF], &body[..], &[sum]].concat()
}

/// The messages of the frames in `wire`, each of which must have `header`.
fn unframe(header: &str, mut wire: &[u8]) -> Vec<Vec<u8>> {
    let mut messages = Vec::new();
    while !wire.is_empty() {
        let (whole, rest) = wire.split_at(7 + usize::from(wire[5]));
        messages.push(whole[6..whole.len() - 1].to_vec());
        assert_eq!(hex(whole), hex(&frame(header, &whole[6..whole.len() - 1])));
        wire = rest;
    }
    messages
}

/// Sends a message with `header`, and gives those of the reply, in hex and joined by ` / `.
fn ask_as(rig: &mut Rig, header: &str, message: &str) -> String {
    let swapped = format!("{} {}", &header[6..], &header[..5]);
    let reply = unframe(&swapped, &rig.ask(frame(header, &bytes(message))));
    reply.iter().map(|message| hex(message)).collect::<Vec<_>>().join(" / ")
}

fn ask(rig: &mut Rig, address: u8, message: &str) -> String {
    ask_as(rig, &format!("FE {address:02X} F0 00"), message)
}

fn text(command: &str) -> String {
    format!("7A {}", hex(command.as_bytes()))
}

/// Takes the clauses of the violations so far.
fn clauses(rig: &mut Rig) -> Vec<&'static str> {
    rig.violations.drain(..).map(|one| one.rule.trim_start_matches("NVISION NP0009 ")).collect()
}
