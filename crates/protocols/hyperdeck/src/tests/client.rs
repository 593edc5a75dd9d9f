use face::{Peer, Request};

use super::*;

/// Each run of `ghostrack send` is a new connection.
fn run(deck: &mut Rig, request: Request) -> Result<String, String> {
    deck.news();
    deck.connect(Peer(0));
    deck.send(request, "")
}

fn send(deck: &mut Rig, text: &str) -> Result<String, String> {
    run(deck, Request::Text(text.to_owned()))
}

#[test]
fn text_commands_work_as_on_the_panel() {
    let (mut deck, mut twin) = (rig(""), rig(""));
    let commands = "PLAY|CLIP 3|VAR -0.5|SHUTTLE 2|STOP|CUE 00:00:03:00|STEP -2|RANGE 00:00:01:00,00:00:02:00|\
        RANGE|REMOVECLIP 1|ADDCLIP A.mov|RECORD Take 1|SPILL|STOP|SLOT 1|MONITOR on|CLEARCLIPS|LOCAL|REMOTE";
    for command in commands.split('|') {
        assert_eq!(send(&mut deck, command), Ok(String::new()), "{command}");
        assert_eq!(twin.panel(0, command), "");
        deck.pass(1000);
        twin.pass(1000);
        for query in
            "TC? MODE? SPEED? CLIP? CLIPS? SLOT? LOOP? SINGLE? REMAINING? LOCAL?".split(' ')
        {
            // The protocol shows a recording as standing still.
            if query != "SPEED?" || twin.panel(0, "MODE?") != "record" {
                assert_eq!(
                    send(&mut deck, query),
                    Ok(twin.panel(0, query)),
                    "{query} after {command}"
                );
            }
        }
    }
    assert!(deck.violations.is_empty());
}

#[test]
fn its_own_commands_go_as_they_are_and_it_leaves_the_deck_free() {
    let mut deck = rig("");
    assert_eq!(send(&mut deck, "clips count").unwrap(), "clip count: 3");
    assert!(!deck.is_connected(Peer(0)));
    assert_eq!(send(&mut deck, "play:\nspeed: 50").unwrap(), "");
    assert_eq!(
        run(&mut deck, Request::Raw(b"remote\r\n".to_vec())).unwrap(),
        "enabled: true\noverride: false"
    );
    assert!(run(&mut deck, Request::Survey).unwrap().contains("model: HyperDeck Studio Mini"));
    assert_eq!(send(&mut deck, "format: prepare: exFAT").unwrap().len(), 9);
}

#[test]
fn a_failure_names_its_cause() {
    for (keys, command, cause) in [
        ("local = true", "PLAY", "the deck answered 111 remote control disabled"),
        ("conditions.busy.active = true", "PLAY", "150 invalid state"),
        ("power = false", "PLAY", "no reply from the deck within 2s"),
        ("", "uptime", "100 syntax error"),
        ("", "PLYA", "did you mean PLAY"),
        ("", "STOP 1", "too many parameters"),
        ("", "play: loop: yes", "`loop` takes true or false"),
        ("", "play: speed: 1\nstop", "this is 2 commands"),
    ] {
        let mut deck = rig(keys);
        let failure = send(&mut deck, command).unwrap_err();
        assert!(failure.contains(cause) && deck.violations.is_empty(), "{command}: {failure}");
    }
}

#[test]
fn a_deck_that_has_a_client_says_so() {
    let mut deck = rig("");
    deck.disconnect(Peer(0));
    deck.connect(Peer(1));
    assert_eq!(send(&mut deck, "TC?").unwrap_err(), "the deck answered 120 connection rejected");
}

#[test]
fn it_waits_out_a_slow_deck_and_passes_over_its_notifications() {
    let chatter = r#"rules = [{ protocol = "hyperdeck", every = "70ms", send = "508 transport info:\nstatus: jog\n\n" }]"#;
    let mut deck = rig(&format!("reply_delay = '900ms'\n{chatter}"));
    deck.pass(1000);
    assert_eq!(send(&mut deck, "MODE?").unwrap(), "stop");
    deck.inject("drop = true\ntimes = 1").unwrap();
    assert_eq!(send(&mut deck, "MODE?").unwrap_err(), "no reply from the deck within 2s");
}
