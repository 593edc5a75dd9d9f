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
