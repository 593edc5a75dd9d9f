use proptest::prelude::*;

use super::*;

/// Asserts that a block is acknowledged, and then told as it was sent.
#[track_caller]
fn is_echoed(rig: &mut Rig, block: &str) {
    assert_eq!(say(rig, block), format!("ACK||{block}"));
}

#[test]
fn routes_and_labels_reach_the_machine() {
    let mut rig = hub("");
    is_echoed(&mut rig, "VIDEO OUTPUT ROUTING:|7 2|1 1||");
    is_echoed(&mut rig, "INPUT LABELS:|0 Caméra 1, wide|1 ||");
    is_echoed(&mut rig, &format!("OUTPUT LABELS:|11 {}||", "é".repeat(64)));
    assert_eq!(
        ["ROUTE? 8", "SRCNAME? 1", "SRCNAME? 2"].map(|query| rig.panel(0, query)),
        ["3", "Caméra 1, wide", ""]
    );
}

#[test]
fn what_only_this_protocol_has_is_kept() {
    let mut rig = hub(
        "videohub = { version = 2.8, monitoring_outputs = 1, serial_ports = 2, processing_units = 1, frame_buffers = 1 }",
    );
    for block in [
        "MONITORING OUTPUT LABELS:|0 Wall||",
        "VIDEO MONITORING OUTPUT ROUTING:|0 11||",
        "MONITORING OUTPUT LOCKS:|0 O||",
        "SERIAL PORT ROUTING:|0 1|1 -1||",
        "SERIAL PORT DIRECTIONS:|0 control|1 slave||",
        "PROCESSING UNIT ROUTING:|0 5||",
        "FRAME LABELS:|0 Slate||",
        "FRAME BUFFER ROUTING:|0 7||",
        "CONFIGURATION:|Take Mode: false||",
    ] {
        is_echoed(&mut rig, block);
        assert!(
            connect(&mut rig, 1, 1).contains(&block.replace(" O|", " L|")[..block.len() - 1]),
            "{block}"
        );
        rig.disconnect(Peer(1));
    }
    is_echoed(&mut rig, "TAKE MODE:|3 false||");
    is_echoed(&mut rig, "VIDEOHUB DEVICE:|Friendly name: Studio: A||");
    assert_eq!(say(&mut rig, "SERIAL PORT ROUTING:|0 2||"), "NAK||");
}

#[test]
fn a_header_alone_asks_for_its_block() {
    let mut rig = hub("destinations = 2\nvideohub.port_status = true");
    connect(&mut rig, 1, 1);
    assert_eq!(say(&mut rig, "OUTPUT LABELS:||"), "ACK||OUTPUT LABELS:|0 Output 1|1 Output 2||");
    assert_eq!(say(&mut rig, "PING:||VIDEO OUTPUT STATUS:|0 None||"), "ACK||ACK||");
    assert_eq!(heard_by(&mut rig, 1), "");
}

#[test]
fn what_this_router_lacks_is_refused_whole_and_is_no_offence() {
    let mut rig = hub("videohub.version = 2.3");
    for block in [
        "VIDEO OUTPUT ROUTING:|0 5|12 0||",
        "VIDEO OUTPUT ROUTING:|0 5|1 12||",
        "VIDEO OUTPUT ROUTING:|0 5|1 -1||",
        "VIDEO OUTPUT ROUTING:|0 5|99999999999 0||",
        "SERIAL PORT LABELS:||",
        "CONFIGURATION:|Take Mode: true||",
        "VIDEOHUB DEVICE:|Video inputs: 3||",
        "VIDEOHUB DEVICE:|Friendly name: A||",
        "FRAME SYNC 2:|on||",
        &format!("INPUT LABELS:|0 A|1 {}||", "x".repeat(65)),
        &format!("INPUT LABELS:|0 A|1 {}||", "x".repeat(5000)),
    ] {
        assert_eq!(say(&mut rig, block), "NAK||", "{block}");
        assert!(rig.notices.pop().unwrap().starts_with("a block is refused: "));
    }
    assert_eq!([rig.panel(0, "ROUTE? 1"), rig.panel(0, "SRCNAME? 1")], ["1", "Input 1"]);
    assert_eq!(rules_broken(&rig), [""; 0]);
}

#[test]
fn a_block_of_the_wrong_form_is_refused_and_reported() {
    for (block, rule) in [
        ("ping:||", "Videohub, blocks"),
        ("VIDEO OUTPUT ROUTING|0 1||", "Videohub, blocks"),
        ("PING:|PING:||", "Videohub, blocks"),
        ("INPUT LABELS:|0 A|OUTPUT LABELS:|0 B||", "Videohub, blocks"),
        ("VIDEO OUTPUT ROUTING:|0||", "Videohub, requests"),
        ("VIDEO OUTPUT ROUTING:|0 1 2||", "Videohub, requests"),
        ("VIDEO OUTPUT LOCKS:|0 L||", "Videohub, requests"),
        ("INPUT LABELS:|one A||", "Videohub, requests"),
    ] {
        let mut rig = hub("");
        assert_eq!(say(&mut rig, block), "NAK||");
        assert_eq!(rules_broken(&rig), [rule], "{block}");
    }
    let mut rig = hub("");
    rig.feed(Peer(0), [line::Symbol::Damaged(b'P')]);
    assert_eq!(say(&mut rig, "ING:||"), "NAK||");
    assert_eq!(rules_broken(&rig), ["Videohub, line"]);
}

#[test]
fn leaving_within_a_block_is_noted() {
    let mut rig = hub("");
    say(&mut rig, "VIDEO OUTPUT ROUTING:|0 1|");
    rig.disconnect(Peer(0));
    assert!(rig.notices[0].ends_with("would end `VIDEO OUTPUT ROUTING:\\n0 1`"));
    assert_eq!(rules_broken(&rig), [""; 0]);
}

#[test]
fn a_lock_belongs_to_an_address() {
    let mut rig = hub("");
    for (peer, host) in [(1, 1), (2, 1), (3, 2)] {
        connect(&mut rig, peer, host);
    }
    assert_eq!(say_as(&mut rig, 1, "VIDEO OUTPUT LOCKS:|7 O||"), "ACK||VIDEO OUTPUT LOCKS:|7 O||");
    assert_eq!(
        [2, 3].map(|peer| heard_by(&mut rig, peer)),
        ["VIDEO OUTPUT LOCKS:|7 O||", "VIDEO OUTPUT LOCKS:|7 L||"]
    );
    rig.disconnect(Peer(1));
    assert_eq!(rig.panel(0, "LOCK? 8"), "protect,rig:127.0.0.1");
    for block in [
        "VIDEO OUTPUT ROUTING:|0 1|7 1||",
        "VIDEO OUTPUT LOCKS:|7 O||",
        "VIDEO OUTPUT LOCKS:|7 U||",
    ] {
        assert_eq!(say_as(&mut rig, 3, block), "NAK||");
    }
    assert_eq!(
        say_as(&mut rig, 2, "VIDEO OUTPUT ROUTING:|7 1||"),
        "ACK||VIDEO OUTPUT ROUTING:|7 1||"
    );
    assert!(
        say_as(&mut rig, 3, "VIDEO OUTPUT LOCKS:|7 F||")
            .ends_with("ACK||VIDEO OUTPUT LOCKS:|7 U||")
    );
    assert_eq!([rig.panel(0, "LOCK? 8"), rig.panel(0, "ROUTE? 1")], ["none", "1"]);
}

#[test]
fn a_locked_output_may_be_acknowledged_and_left_out() {
    let mut rig = hub("videohub.locked_port = 'ack'");
    rig.panel(0, "LOCK 8");
    assert_eq!(heard_by(&mut rig, 0), "VIDEO OUTPUT LOCKS:|7 L||");
    assert_eq!(
        say(&mut rig, "VIDEO OUTPUT ROUTING:|7 1|0 1||"),
        "ACK||VIDEO OUTPUT ROUTING:|0 1||"
    );
}

#[test]
fn a_router_that_cannot_obey_refuses() {
    for hindrance in ["LOCAL", "CONDITION busy,on", "CONDITION crosspoint_card,on"] {
        let mut rig = unread("router", "");
        rig.panel(0, hindrance);
        rig.heard();
        assert_eq!(
            say(&mut rig, "VIDEO OUTPUT ROUTING:|7 1||PING:||"),
            "NAK||ACK||",
            "{hindrance}"
        );
    }
}

#[test]
fn the_nak_fault_refuses_without_obeying() {
    let mut rig = hub("");
    rig.inject("nak = true").unwrap();
    assert_eq!(say(&mut rig, "VIDEO OUTPUT ROUTING:|0 5||"), "NAK||");
    assert_eq!(rig.panel(0, "ROUTE? 1"), "1");
}

#[test]
fn rules_come_first() {
    let mut rig = hub(r#"rules = [
            { protocol = "videohub", request = "TEMPERATURE:", reply = "TEMPERATURE:\nBoard: 41" },
            { protocol = "videohub", request = "SALVO:\n{n:d}", do = 'command(`TAKE ${n},1`)' },
            { protocol = "videohub", after = "1s", send = "HELLO:\n\n" },
        ]"#);
    assert_eq!(say(&mut rig, "TEMPERATURE:||"), "ACK||TEMPERATURE:|Board: 41||");
    assert_eq!(say(&mut rig, "SALVO:|5||SALVO:|50||"), "ACK||VIDEO OUTPUT ROUTING:|0 4||NAK||");
    rig.wait(std::time::Duration::from_secs(1));
    assert_eq!(heard_by(&mut rig, 0), "HELLO:||");
}

proptest! {
    #![proptest_config(rack::rig::seeded(48))]

    #[test]
    fn any_split_gives_the_same_replies_and_then_it_answers(
        text in r"((VIDEO OUTPUT (ROUTING|LOCKS)|INPUT LABELS|PING):\|([0-9] [0-9OUFé]\|){0,2}\||[|\r :a]){0,20}",
        size in 1..9_usize,
    ) {
        let (bytes, mut split) = (text.replace('|', "\n").into_bytes(), hub(""));
        let replies: Vec<u8> = bytes.chunks(size).flat_map(|part| split.ask(part)).collect();
        prop_assert_eq!(replies, hub("").ask(&bytes));
        say(&mut split, "||");
        prop_assert_eq!(say(&mut split, "PING:||"), "ACK||");
    }
}
