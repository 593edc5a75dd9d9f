mod client;
mod commands;
mod esbus_pipe;
mod interruptions;
mod link;
mod monitor;
mod multidrop;
mod pipe;

use std::time::Duration;

use line::Time;

use face::Peer;
use rack::rig::Rig;

const ACK: &str = "\x16\x06\x16";
const NACK: &str = "\x16\x15\x16";
const OPC: &str = "\x16\x02*ATN:OPC;\x03\x16";
const CMDERR: &str = "\x16\x02*ATN:CMDERR;\x03\x16";
const ATN: &str = "\x16\x02*ATN;\x03\x16";
const SECOND: Duration = Duration::from_secs(1);

/// One machine, whose keys are given, point to point.
fn alone(machine: &str) -> Rig {
    Rig::new(
        crate::PROTOCOLS,
        &format!("protocol = 'smdp'\n[[attach]]\n[attach.machine]\n{machine}"),
    )
    .unwrap()
}

fn deck() -> Rig {
    alone("device = 'vtr'\nname = 'deck'")
}

/// A VTR at 02 and a router at 05.
fn multidrop() -> Rig {
    let attach =
        "{ machine.device = 'vtr', address = 2 }, { machine.device = 'router', address = 5 }";
    Rig::new(crate::PROTOCOLS, &format!("protocol = 'smdp'\nattach = [{attach}]")).unwrap()
}

fn packet(body: &str) -> String {
    format!("\x16\x02{body}\x03\x16")
}

fn qresp(lines: &str) -> String {
    packet(&format!("*ATN:QRESP;00{lines}\r\n"))
}

/// Sends anything, and gives all that comes back.
fn wire(rig: &mut Rig, input: &str) -> String {
    String::from_utf8(rig.ask(input.bytes())).unwrap()
}

/// A whole message set, which gives the response's packet.
fn exchange(rig: &mut Rig, body: &str) -> String {
    let reply = wire(rig, &packet(body));
    assert_eq!(wire(rig, ACK), "", "{body}");
    reply.strip_prefix(ACK).unwrap_or_else(|| panic!("no ACK for {body}: {reply:?}")).to_owned()
}

/// Plays a conversation on fresh rigs: whole, byte by byte, and back to back.
fn converse(rig: impl Fn() -> Rig, script: &[(&str, String)]) {
    let (mut whole, mut singly, mut at_once) = (rig(), rig(), rig());
    let (mut requests, mut replies) = (String::new(), String::new());
    for (body, response) in script {
        let (request, reply) = (packet(body) + ACK, format!("{ACK}{response}"));
        assert_eq!(wire(&mut whole, &request), reply);
        let bytes: Vec<u8> = request.bytes().flat_map(|byte| singly.ask([byte])).collect();
        assert_eq!(bytes, reply.as_bytes());
        requests += &request;
        replies += &reply;
    }
    assert_eq!(wire(&mut at_once, &requests), replies);
    assert_eq!(singly.violations, []);
}

/// The lines of a query's response, joined by `|`.
fn query(rig: &mut Rig, field: &str) -> String {
    let response = exchange(rig, &format!("{field};"));
    let lines = response.strip_prefix("\x16\x02*ATN:QRESP;00");
    let lines = lines.and_then(|rest| rest.strip_suffix("\r\n\x03\x16"));
    lines.unwrap_or_else(|| panic!("{field} gave {response:?}")).replace("\r\n", "|")
}

/// The code of the error that a packet's body causes.
fn error_of(rig: &mut Rig, body: &str) -> String {
    assert_eq!(exchange(rig, body), CMDERR, "{body}");
    let error = query(rig, "*CMDERR?").replace('|', " ");
    error.rsplit("-> ").next().unwrap().split(':').next().unwrap().to_owned()
}

/// Raises a condition, and acknowledges the call that it causes.
fn raise(rig: &mut Rig, condition: &str) {
    rig.panel(0, &format!("CONDITION {condition},on"));
    assert_eq!(wire(rig, ""), ATN);
    assert_eq!(wire(rig, ACK), "");
}

/// Takes the clauses of the violations so far.
fn clauses(rig: &mut Rig) -> Vec<&'static str> {
    rig.violations.drain(..).map(|one| one.rule.trim_start_matches("SMPTE 273M ")).collect()
}

fn reconnect(rig: &mut Rig) {
    rig.disconnect(Peer(0));
    rig.connect(Peer(0));
}

fn deadline(rig: &mut Rig) -> Option<Time> {
    let mut deadline = None;
    rig.call(|face, _| deadline = face.poll_line_timeout().or(face.poll_machine_timeout()));
    deadline
}
