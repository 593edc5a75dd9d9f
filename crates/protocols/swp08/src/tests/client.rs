use super::*;
use face::Request;

fn send(rig: &mut Rig, text: &str) -> Result<String, String> {
    rig.send(Request::Text(text.to_owned()), "")
}

#[test]
fn text_commands() {
    let mut rig = router(
        "sources = 25\ndestinations = 3\nsource_names = ['CAM 1', 'VTR']\ndestination_names = ['TX']",
    );
    for (command, reply) in [
        ("TAKE 5,2", ""),
        ("take vtr,tx,2", ""),
        ("ROUTE? 2,2", "5"),
        ("ROUTE? TX", "0"),
        ("ROUTES?", "0,5,0"),
        ("ROUTES? 2", "2,5,0"),
        ("SRCNAME? 25", "SRC25"),
        ("DSTNAME? 1", "TX"),
        ("DSTNAMES?", "TX,DST2,DST3"),
        ("SIZE?", "25,3,2"),
    ] {
        assert_eq!(send(&mut rig, command).as_deref(), Ok(reply), "{command}");
    }
    assert!(send(&mut rig, "SRCNAMES?").unwrap().starts_with("CAM 1,VTR,SRC3,"));
    assert_eq!(
        rig.send(Request::Survey, "").unwrap(),
        "matrix 0: 25 sources, 3 destinations, 2 levels"
    );
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn a_large_router_on_a_high_matrix() {
    let bus = "protocol = 'swp08'\nattach = [{ address = 20, machine = { device = 'router', sources = 2048, destinations = 2048 } }]";
    let mut rig = Rig::new(crate::PROTOCOLS, bus).unwrap();
    for (command, reply) in [("TAKE 1024,2048", ""), ("ROUTE? 2048,2", "1024"), ("ROUTE? 1", "0")] {
        assert_eq!(
            rig.send(Request::Text(command.to_owned()), "address = 20").as_deref(),
            Ok(reply)
        );
    }
}

#[test]
fn a_raw_message_gets_its_frame() {
    let mut rig = router("diagonal = true");
    assert_eq!(rig.send(Request::Raw(hex("01 00 00 10")), "").unwrap(), "03 00 00 10 10");
    assert_eq!(
        rig.send(Request::Raw(hex("7E")), "").unwrap_err(),
        "the router answered 63, invalid command 7E"
    );
    assert!(rig.send(Request::Raw(vec![1; 256]), "").unwrap_err().contains("255 bytes at most"));
}

#[test]
fn news_from_elsewhere_is_not_taken_for_the_answer() {
    let mut rig = router("");
    rig.panel(0, "TAKE 3,1");
    rig.panel(0, "TAKE 4,1");
    assert_eq!(send(&mut rig, "ROUTE? 1").unwrap(), "4");
}

#[test]
fn a_refusal_names_its_cause() {
    for (keys, command, cause) in [
        ("local = true", "TAKE 1,2", "did not connect source 1 to destination 2"),
        ("", "TAKE 33,2", "63, invalid, to \"connect source 33"),
        ("", "TAKE nobody,2", "there is no source nobody"),
        ("", "ROUTE? 0", "there is no destination 0"),
        ("", "ROUTE? 1,0", "`0` is no level"),
        ("", "TAKE 1", "the form is TAKE source,destination[,level]"),
        ("", "LOCK 1", "over SW-P-08: unknown command LOCK"),
        ("power = false", "ROUTE? 1", "no acknowledgement"),
    ] {
        let refusal = send(&mut router(keys), command).unwrap_err();
        assert!(refusal.contains(cause), "{command}: {refusal}");
    }
}

#[test]
fn it_gets_over_a_passing_fault_and_names_a_lasting_one() {
    for (fault, cause) in [("nak", "(NAK) 3 times"), ("bad_checksum", "a bad reply: the checksum")]
    {
        let mut rig = router("diagonal = true");
        rig.inject(&format!("{fault} = true\ntimes = 2")).unwrap();
        assert_eq!(send(&mut rig, "ROUTE? 7").unwrap(), "7");
        rig.inject(&format!("{fault} = true")).unwrap();
        assert!(send(&mut rig, "ROUTE? 7").unwrap_err().contains(cause));
        assert_eq!(rules_broken(&rig), NOTHING);
    }
}

/// Runs a command against a router that sends each message after so many milliseconds, whatever
/// it hears. `ACK` and `NAK` are themselves, and `!` before a message spoils its checksum.
fn against(command: &str, script: &[(u64, &str)]) -> Result<String, String> {
    let bytes = |message: &str| match (message, message.strip_prefix('!')) {
        ("ACK", _) => hex("10 06"),
        ("NAK", _) => hex("10 15"),
        (_, spoilt) => {
            crate::wire::frame(&hex(spoilt.unwrap_or(message)), spoilt.is_none()).collect()
        }
    };
    let client = router("").client(Request::Text(command.to_owned()), "").unwrap();
    rack::rig::play(client, script.iter().map(|(pause, message)| (*pause, bytes(message)))).1
}

#[test]
fn a_slow_list_is_read_to_its_end() {
    let full = |first: &str| format!("16 00 40 {first}{}", " 00".repeat(64));
    let script =
        [(1500, "ACK"), (1500, &full("00")), (1500, &full("40")), (1500, "16 00 01 80 04")];
    assert_eq!(against("ROUTES?", &script).unwrap(), format!("{}5", "1,".repeat(128)));
}

#[test]
fn a_list_waits_for_its_repeats_and_fails_without_them() {
    let script =
        [(0, "ACK"), (0, "!16 00 02 00 01 02"), (0, "16 00 01 02 03"), (900, "16 00 02 00 01 02")];
    assert_eq!(against("ROUTES?", &script).unwrap(), "2,3,4");
    assert!(against("ROUTES?", &script[..3]).unwrap_err().contains("a bad reply: the checksum"));
}

#[test]
fn a_busy_router_is_given_time() {
    let script = [(10, "NAK"), (210, "NAK"), (210, "ACK"), (0, "03 00 00 00 04")];
    assert_eq!(against("ROUTE? 1", &script).unwrap(), "5");
}

#[test]
fn chatter_neither_keeps_it_waiting_nor_passes_for_the_answer() {
    let script =
        [(0, "ACK"), (10, "04 00 00 01 07"), (10, "04 00 00 00 07"), (10, "04 00 00 00 04")];
    assert_eq!(against("TAKE 5,1,1", &script).unwrap(), "");
    let script =
        [&[(0, "ACK")][..], &[(100, "04 00 00 01 07"); 100], &[(0, "03 00 00 00 04")]].concat();
    assert!(against("ROUTE? 1", &script).unwrap_err().contains("never answered"));
}
