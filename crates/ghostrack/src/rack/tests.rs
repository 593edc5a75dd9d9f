use face::Peer;
use line::{Symbol, symbols};
use machines::InMemory;

use super::Rack;
use crate::profile::Source;

/// Two buses to one deck.
pub(crate) fn rack() -> Rack {
    let bus = "{protocol = 'smdp', transport = 'pty:', attach = ['deck']}";
    let source = Source::from_text(
        "a.toml",
        &format!("machines.deck.device = 'vtr'\nbuses.a = {bus}\nbuses.b = {bus}"),
        Vec::new(),
    );
    Rack::assemble(source.profile().unwrap(), &source.library, &InMemory).unwrap()
}

/// Has the face of the first bus panic.
pub(crate) fn break_first_bus(rack: &Rack) {
    rack.buses[0].turn(rack).interject(rack.now(), |_, _| panic!("a bug"));
}

#[test]
fn a_face_that_panics_closes_only_its_own_bus() {
    let rack = rack();
    break_first_bus(&rack);
    assert!(rack.buses[0].turn(&rack).is_over());
    assert_eq!(rack.buses[0].status().failure.as_deref(), Some("a bug"));

    let mut other = rack.buses[1].turn(&rack);
    let peer: Peer = other.connect(rack.clock.now()).unwrap();
    other.input(rack.clock.now(), peer, &symbols(b"\x16\x02PLAY;\x03\x16"));
    let mut reply: Vec<Symbol> = Vec::new();
    other.connection(peer).unwrap().outbox.take_due(line::Time::NEVER, &mut reply);
    assert_eq!(reply, symbols(b"\x16\x06\x16\x16\x02*ATN:OPC;\x03\x16"));
}
