use super::*;
use face::Request;

fn send(rig: &mut Rig, text: &str) -> Result<String, String> {
    rig.send(Request::Text(text.to_owned()), "")
}

#[test]
fn text_commands_work_as_on_the_panel() {
    let (mut deck, mut twin) = (vtr(), vtr());
    for command in [
        "play",
        "FF",
        "SHUTTLE -10",
        "VAR 1",
        "JOG 0.1",
        "REWIND",
        "STOP",
        "STANDBY off",
        "CUE 01:00:10:00",
        "STEP 3",
        "STEP -1",
        "STEP",
        "IN",
        "OUT 01:00:12:00",
        "PREROLLTIME 00:00:01:00",
        "PREROLL",
        "EDITMODE insert,V+A3",
        "PREVIEW",
        "REVIEW",
        "AUTOEDIT",
        "PLAY",
        "EDIT on",
        "EDIT off",
        "TIMER 00:10:00:00",
        "UB 0012ABCD",
        "TCGEN 10:00:00:00",
        "RECORD",
        "STOP",
    ] {
        assert_eq!(send(&mut deck, command), Ok(String::new()), "{command}");
        assert_eq!(twin.panel(0, command), "");
        deck.pass(1500);
        twin.pass(1500);
        assert_eq!(deck.machine(0).state(), twin.machine(0).state(), "{command}");
        for query in [
            "TC?",
            "MODE?",
            "CUED?",
            "SERVO?",
            "STANDBY?",
            "LOCAL?",
            "INHIBIT?",
            "UB?",
            "TIMER?",
            "TCGEN?",
            "PREROLLTIME?",
        ] {
            assert_eq!(send(&mut deck, query), Ok(twin.panel(0, query)), "{query} after {command}");
        }
    }
    assert_eq!(send(&mut deck, "OUT?").unwrap(), "01:00:12:00");
    assert_eq!(send(&mut deck, "STATUS?").unwrap(), "standby,stop,still,out,in,insert,video,a3");
    assert_eq!(deck.rules_broken(), [""; 0]);
}

#[test]
fn speeds_between_the_steps_use_two_bytes() {
    let mut deck = vtr();
    send(&mut deck, "SHUTTLE 4").unwrap();
    assert_eq!(deck.story[0], "shuttle forward 4.0x");
}

#[test]
fn a_survey_names_the_model_and_raw_bytes_get_a_checksum() {
    let mut deck = rig("dsr-2000", "");
    assert_eq!(deck.send(Request::Survey, "").unwrap(), "8014 (DSR-2000)");
    for bytes in [vec![0x00, 0x11], vec![0x00, 0x11, 0x11]] {
        assert_eq!(deck.send(Request::Raw(bytes), "").unwrap(), "12 11 80 14");
    }
    assert!(
        deck.send(Request::Raw(vec![0x24, 0x31]), "").unwrap_err().contains("counts 4 data bytes")
    );
    assert!(deck.send(Request::Survey, "address = 1").unwrap_err().contains("no addresses"));
}

#[test]
fn a_refusal_names_its_cause() {
    for (keys, command, cause) in [
        ("local = true", "PLAY", "local mode"),
        ("loaded = false", "PLAY", "the cassette is out"),
        ("record_inhibit = true", "RECORD", "record inhibit"),
        ("", "CUE 23:00:00:00", "the cue failed"),
        ("", "PREROLL", "function abort"),
        ("sony9pin.vitc = false", "VITC?", "time data missing"),
        ("power = false", "TC?", "no reply"),
        ("", "PLYA", "did you mean PLAY"),
        ("", "PLAY 2", "too many parameters"),
        ("", "CUE 01:99:00:00", "no timecode"),
    ] {
        let refusal = send(&mut rig("vtr", keys), command).unwrap_err();
        assert!(refusal.contains(cause), "{command}: {refusal}");
    }
}

#[test]
fn a_fault_is_named_and_the_next_run_is_heard() {
    for (fault, cause) in [
        ("nak", "NAK checksum error"),
        ("bad_checksum", "a bad reply"),
        ("truncate", "stopped after"),
    ] {
        let mut deck = vtr();
        deck.inject(&format!("{fault} = true\ntimes = 1")).unwrap();
        assert!(send(&mut deck, "TC?").unwrap_err().contains(cause), "{fault}");
        assert_eq!(send(&mut deck, "TC?").unwrap(), "01:00:00:00");
    }
}

#[test]
fn it_waits_out_a_slow_deck_and_passes_over_a_chatty_ones_blocks() {
    let chatter = ["10 01", "74 00 00 00 00 09", "71 7F 00"]
        .map(|hex| format!("{{ protocol = 'sony9pin', every = '70ms', send_hex = '{hex}' }}"));
    let mut deck = rig("vtr", &format!("reply_delay = '200ms'\nrules = [{}]", chatter.join(", ")));
    deck.pass(150);
    assert_eq!(send(&mut deck, "TC?").unwrap(), "01:00:00:00");
    assert_eq!(send(&mut deck, "ID?").unwrap(), "2125 (BVW-75)");
    assert_eq!(deck.rules_broken(), [""; 0]);
}

#[test]
fn a_busy_deck_and_a_reply_that_never_fits_are_failures() {
    let mut deck =
        rig("vtr", "rules = [{ protocol = 'sony9pin', request_hex = '00 11' , do = '1' }]");
    assert_eq!(send(&mut deck, "ID?").unwrap_err(), "the deck answered 10 01, which does not fit");
    deck.panel(0, "CONDITION busy,on");
    assert_eq!(send(&mut deck, "PLAY").unwrap_err(), "the deck answered NAK overrun");
}
