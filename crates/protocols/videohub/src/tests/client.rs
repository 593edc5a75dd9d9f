use face::Request;

use super::*;

fn send(rig: &mut Rig, text: &str) -> Result<String, String> {
    rig.send(Request::Text(text.to_owned()), "")
}

/// The first command finds the dump waiting. The others find none, as on a serial line.
#[test]
fn text_commands_on_every_model() {
    for device in ["videohub", "videohub-12g", "videohub-universal"] {
        let mut rig =
            unread(device, "sources = 9\ndestinations = 3\nsource_names = ['A', 'Caméra']");
        for (command, reply) in [
            ("TAKE camera,3", ""),
            ("TAKE 2,3", ""),
            ("ROUTES?", "1,2,2"),
            ("DSTNAME 3,\"TX, main\"", ""),
            ("ROUTE? 'tx, main'", "2"),
            ("SRCNAME? 2", "Caméra"),
            ("LOCK 1", ""),
            ("LOCK? 1", "own"),
            ("RELEASE 1,force", ""),
            ("LOCK? 1", "none"),
            ("SIZE?", "9,3,1"),
            ("PING:", ""),
            ("VIDEO OUTPUT ROUTING:|0 8", "VIDEO OUTPUT ROUTING:\n0 8"),
        ] {
            assert_eq!(send(&mut rig, command).as_deref(), Ok(reply), "{device}: {command}");
            rig.heard();
        }
        assert!(
            rig.send(Request::Survey, "").unwrap().contains(": 9 inputs, 3 outputs, protocol 2.")
        );
        assert_eq!(rules_broken(&rig), [""; 0]);
    }
}

#[test]
fn a_refusal_names_its_cause() {
    for (keys, before, command, cause) in [
        ("", "LOCK 2", "TAKE 1,2", "refused (NAK) output 2 from input 1"),
        ("videohub.locked_port = 'ack'", "LOCK 2", "TAKE 1,2", "but did not do it"),
        ("", "ID?", "TAKE 13,2", "there is no input 13, use 1 to 12"),
        ("", "ID?", "TAKE 1", "the form is TAKE source,destination"),
        ("", "ID?", "TAEK 1,2", "did you mean TAKE"),
        ("", "ID?", "FRAME LABELS:", "refused the block (NAK)"),
        ("", "CONDITION needs_update,on", "SIZE?", "`Device present` is needs_update"),
        ("power = false", "ID?", "SIZE?", "no answer from the router within 2s"),
    ] {
        let mut rig = hub(keys);
        rig.panel(0, before);
        rig.heard();
        let refusal = send(&mut rig, command).unwrap_err();
        assert!(refusal.contains(cause), "{command}: {refusal}");
    }
}

/// Runs a command against a router that says each text after so many milliseconds, whatever it
/// hears. Gives what the client sent, and its outcome.
fn against(command: &str, script: &[(u64, &str)]) -> (String, Result<String, String>) {
    let client = hub("").client(Request::Text(command.to_owned()), "").unwrap();
    let script = script.iter().map(|(pause, text)| (*pause, text.replace('|', "\n").into_bytes()));
    let (sent, outcome) = rack::rig::play(client, script);
    (String::from_utf8(sent).unwrap().replace('\n', "|"), outcome)
}

const DEVICE: &str = "VIDEOHUB DEVICE:|Device present: true|Video inputs: 4|Video outputs: 2||";

#[test]
fn a_slow_dump_is_read_to_its_end() {
    let script = [
        (0, DEVICE),
        (1500, "VIDEO OUTPUT ROUTING:|0 1|"),
        (1500, "1 3||"),
        (1500, "END PRELUDE:||"),
        (10, "ACK||"),
    ];
    assert_eq!(against("ROUTES?", &script), ("PING:||".to_owned(), Ok("2,4".to_owned())));
}

#[test]
fn chatter_neither_keeps_it_waiting_nor_passes_for_the_change() {
    let chatter = [(100, "VIDEO OUTPUT ROUTING:|1 0||"); 1000];
    let script = [&[(0, DEVICE)], &chatter[..5], &[(0, "ACK||"), (0, "ACK||")], &chatter].concat();
    let (sent, outcome) = against("TAKE 4,2", &script);
    assert_eq!(sent, "PING:||VIDEO OUTPUT ROUTING:|1 3||");
    assert!(outcome.unwrap_err().contains("did not do it"));
}
