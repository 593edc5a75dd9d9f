//! The commands of clause 6, with the standard's own examples.

use machines::Announcement;

use super::*;
use face::Request;
use rack::rig::Folder;

/// The machine that the examples describe.
const VTI_100: &str = r#"device = "vtr"
manufacturer = "Video Things Inc"
model = "VTI-100"
device_id = "VTR37"
serial_number = "1000512A"
software_version = "2.1"
conditions.tape_tension = { active = true, effects = [] }
conditions.head_hours.active = true
tests.supply.result = "Power supply voltages are within range.\nVCC = 4.95, V12 = 11.8"
tests.memory.result = "Dynamic memory test passed. 512 kbytes tested."
tests.servo.duration = "0s"
"#;

#[test]
fn identity_of_6_2() {
    let identity = "Manufacturer:Video Things Inc\r\nModel:VTI-100\r\nDevice ID:VTR37\r\n\
                    Serial number:1000512A\r\nSoftware version:2.1\r\n\
                    Virtual machine type:02\r\nVM subaddress:NONE";
    converse(|| alone(VTI_100), &[("*IDN?;", qresp(identity))]);
}

#[test]
fn tests_of_6_3_and_6_4() {
    let supply = "Test:4:Power supply voltages are within range.\r\nVCC = 4.95, V12 = 11.8";
    let script = [
        ("*TST 4;", OPC.into()),
        ("*TST 7;", OPC.into()),
        ("*TST?;", qresp(supply)),
        ("*TST?;", qresp("Test:7:Dynamic memory test passed. 512 kbytes tested.")),
        ("*TST?;", qresp("Test:0")),
        ("*TST 23;", OPC.into()),
        ("*TST?;", qresp("Test:23:Servo test passed.")),
    ];
    converse(|| alone(VTI_100), &script);
}

#[test]
fn flags_of_6_5() {
    let after_edh = || {
        let mut rig = deck();
        raise(&mut rig, "edh");
        rig.panel(0, "CONDITION edh,off");
        rig
    };
    let first =
        "Power cycled on: yes\r\nEDH now: no\r\nEDH in past: yes\r\nEDA now: no\r\nEDA in past: no";
    let second = first.replace("yes", "no");
    converse(after_edh, &[("*FLAGS?;", qresp(first)), ("*FLAGS?;", qresp(&second))]);
}

#[test]
fn status_and_errors_of_6_6_and_6_7() {
    let script = [
        ("PLAY;", OPC.into()),
        ("*STATUS?;", qresp("VTR in play")),
        ("*TSST 4;", CMDERR.into()),
        ("*CMDERR?;", qresp("*TSST 4 -> 1:Syntax error. Command not recognized")),
        ("*CMDERR?;", qresp("*CMDERR -> No errors in queue")),
    ];
    converse(deck, &script);
}

#[test]
fn registers_of_6_8() {
    let script = [
        ("*MSG? 0;", qresp("3,10001")),
        ("*MSG? 10001;", qresp("1000 head hours reached")),
        ("*MSG? 3;", qresp("Tape tension error")),
        ("*MSG? 20001;", qresp("Power supply OK")),
        ("*MSG? 20002;", qresp("not active")),
        ("PLAY;", OPC.into()),
        ("*MSG? 20002;", qresp("VTR in play mode")),
        ("*MSG? 30000;", qresp("not active")),
        ("*MSG? FFFFFFFF;", qresp("not active")),
    ];
    converse(|| alone(VTI_100), &script);
    assert_eq!(query(&mut deck(), "*MSG? 0"), "0");
}

#[test]
fn upload_of_6_10() {
    let files = Folder([("gui.bin", "\0".repeat(10_004))].into());
    let attach = "{ machine = { device = 'vtr', smdp.uploads.BINARY.file = 'gui.bin' } }";
    let rig = || {
        Rig::with_files(
            crate::PROTOCOLS,
            &format!("protocol = 'smdp'\nattach = [{attach}]"),
            &files,
        )
        .unwrap()
    };
    let full = packet(&format!("*ATN:QRESP;11{}", " 1 ".repeat(170)));
    converse(rig, &[("*UPLOAD? binary,size;", qresp("10004"))]);
    let mut rig = rig();
    assert_eq!(wire(&mut rig, &packet("*UPLOAD? binary;")), format!("{ACK}{full}"));
    (0..28).for_each(|_| assert_eq!(wire(&mut rig, ACK), full));
    assert_eq!(wire(&mut rig, ACK), packet(&format!("*ATN:QRESP;01{}", " 1 ".repeat(72))));
    assert_eq!((wire(&mut rig, ACK), rig.violations), (String::new(), vec![]));
}

#[test]
fn selection_of_6_11() {
    let identity = "Manufacturer:Ghostrack\r\nModel:GR-VTR\r\nDevice ID:vtr\r\n\
                    Serial number:100001\r\nSoftware version:1.0\r\n\
                    Virtual machine type:02\r\nVM subaddress:02";
    let script = [
        ("*ADDSEL 02,on;", OPC.into()),
        ("*IDN?;", qresp(identity)),
        ("*ADDSEL 02,off;", OPC.into()),
        ("*ADDSEL 05,on;", OPC.into()),
        ("SIZE?;", qresp("32,32,2")),
        ("*ADDSEL 05,off;", OPC.into()),
    ];
    converse(multidrop, &script);
}

#[test]
fn coded_binary_of_9_2_4() {
    let rig = || alone("device = 'vtr'\nsmdp.uploads.pair.hex = '69 FA'");
    converse(rig, &[("*UPLOAD? pair;", packet("*ATN:QRESP;01\x2A\x36\x5C"))]);
}

#[test]
fn packets_of_9_2_5_where_the_semicolon_is_missing() {
    let request = b"\x16\x02*MSG? 3\x03\x16\x16\x06\x16";
    let reply = b"\x16\x06\x16\x16\x02*ATN:QRESP;\x30\x30Tape tension error\r\n\x03\x16";
    let mut rig = alone(VTI_100);
    assert_eq!(rig.ask(request), reply);
    assert_eq!(clauses(&mut rig), ["9.2"]);
    assert_eq!(request.iter().flat_map(|byte| rig.ask([byte])).collect::<Vec<_>>(), reply);
    assert_eq!(rig.ask(request.repeat(2)), reply.repeat(2));
}

#[test]
fn a_custom_machine_has_none_for_what_is_unset() {
    let mut rig = alone("kind = 'custom'\nsmdp.identity.Room = 'B2'");
    let identity = "Manufacturer:NONE|Model:NONE|Device ID:machine|Serial number:NONE|\
                    Software version:NONE|Virtual machine type:NONE|VM subaddress:NONE|Room:B2";
    assert_eq!(query(&mut rig, "*idn?"), identity);
    assert_eq!(exchange(&mut rig, "*TST 1;"), OPC);
    assert_eq!(query(&mut rig, "STATUS?"), "Ready");
}

#[test]
fn default_blocks() {
    let mut rig = deck();
    let mut say = |text: &str| rig.send(Request::Text(text.into()), "").unwrap();
    let binary = settings::parse_hex(&say("*UPLOAD? binary")).unwrap();
    assert_eq!(say("*UPLOAD? binary,size"), binary.len().to_string());
    assert!(binary.starts_with(b"GR-VTR\x00\x01") && binary.ends_with(&[0xFE, 0xFF]));
    let help = say("*UPLOAD? help");
    assert!(help.contains("\nCUE timecode\n") && help.contains("\n3 Tape tension error\n"));
}

#[test]
fn each_refusal_has_its_code() {
    let mut rig = deck();
    for (body, code) in [
        ("FLY;", "1"),
        (";", "1"),
        ("CUE soon;", "2"),
        ("*TST 99;", "2"),
        ("*UPLOAD? nothing;", "2"),
        ("*PIPE SMOKE;00", "2"),
        ("PLAY 1;", "3"),
        ("*ADDSEL 1,on;", "22"),
    ] {
        assert_eq!(error_of(&mut rig, body), code, "{body}");
    }
    raise(&mut rig, "drum_motor");
    assert_eq!(error_of(&mut rig, "PLAY;"), "104");
    rig.panel(0, "CONDITION busy,on");
    assert_eq!(error_of(&mut rig, "STOP;"), "102");
    rig.panel(0, "LOCAL");
    assert_eq!(error_of(&mut rig, "STOP;"), "101");
    assert_eq!((query(&mut rig, "MODE?"), rig.violations), ("stop".to_owned(), vec![]));
}

#[test]
fn full_queues_keep_the_latest_errors_and_the_first_results() {
    let mut rig = deck();
    for number in 0..40 {
        exchange(&mut rig, &format!("X{number};"));
        exchange(&mut rig, if number == 0 { "*TST 4;" } else { "*TST 7;" });
    }
    assert!(query(&mut rig, "*CMDERR?").starts_with("X8 -> "));
    assert!(query(&mut rig, "*TST?").starts_with("Test:4:"));
    assert_eq!((0..40).take_while(|_| query(&mut rig, "*TST?") != "Test:0").count(), 31);
}

#[test]
fn a_test_takes_its_time_and_sees_a_fault() {
    let mut rig = deck();
    assert_eq!(wire(&mut rig, &packet("*TST 23;")), ACK);
    rig.panel(0, "CONDITION drum_motor,on");
    rig.wait(SECOND - Duration::from_millis(1));
    assert_eq!(wire(&mut rig, ""), "");
    rig.wait(Duration::from_millis(1));
    assert_eq!([wire(&mut rig, ""), wire(&mut rig, ACK), wire(&mut rig, ACK)], [OPC, ATN, ""]);
    assert_eq!(query(&mut rig, "*TST?"), "Test:23:Failed. Drum motor error");
    assert_eq!((deadline(&mut rig), rig.violations), (None, vec![]));
}

#[test]
fn reset_flushes_everything() {
    let mut rig = deck();
    raise(&mut rig, "eda");
    assert!(query(&mut rig, "*FLAGS?").ends_with("EDA now: yes|EDA in past: yes"));
    rig.panel(0, "CONDITION eda,off");
    assert_eq!(query(&mut rig, "*MSG? 30000"), "Video errors detected upstream");
    for body in ["FLY;", "*TST 4;", "*RST;"] {
        exchange(&mut rig, body);
    }
    assert!(!query(&mut rig, "*FLAGS?").contains("yes"));
    let buffers = ["*CMDERR?", "*TST?", "*MSG? 30000"].map(|field| query(&mut rig, field));
    assert_eq!(buffers, ["*CMDERR -> No errors in queue", "Test:0", "not active"]);
}

#[test]
fn power_off_is_silence_and_power_on_sets_the_flag() {
    let mut rig = deck();
    exchange(&mut rig, "*RST;");
    wire(&mut rig, &packet("*TST 23;"));
    rig.machine(0).set_power(false);
    rig.machine(0).set_condition(0, true);
    assert_eq!(wire(&mut rig, &packet("*IDN?;")), "");
    rig.machine(0).set_power(true);
    rig.wait(SECOND);
    assert!(query(&mut rig, "*FLAGS?").starts_with("Power cycled on: yes"));
    rig.reset();
    assert!(query(&mut rig, "*FLAGS?").starts_with("Power cycled on: yes"));
}

#[test]
fn attention_can_be_turned_off_and_survives_missed_events() {
    let quiet = "protocol = 'smdp'\nattention = false\nattach = [{ machine.device = 'router' }]";
    for (mut rig, call) in
        [(Rig::new(crate::PROTOCOLS, quiet).unwrap(), ""), (alone("device = 'router'"), ATN)]
    {
        rig.panel(0, "CONDITION fan,on");
        for _ in 0..1000 {
            rig.panel(0, "TAKE 1,1");
        }
        assert_eq!(wire(&mut rig, ""), call);
        wire(&mut rig, ACK);
        assert_eq!(query(&mut rig, "*MSG? 30000"), "Fan stopped");
    }
}

#[test]
fn the_text_pipe_gives_no_response() {
    let mut rig = deck();
    assert_eq!(wire(&mut rig, &packet("*PIPE TEXT;00PLAY")), ACK);
    let replies = "*ATN:PIPE TEXT;00play\r\nERROR: the form is CUE timecode\r\n";
    assert_eq!(exchange(&mut rig, "*PIPE text;00MODE?\r\nCUE\r\n"), packet(replies));
    assert_eq!(rig.violations, []);
}

#[test]
fn announcements_go_unasked() {
    let mut rig = deck();
    for (protocol, message) in [("nvsp", "X"), ("smdp", "\x16"), ("smdp", "*ATN:PIPE LOG;hello")] {
        rig.machine(0)
            .announce(Announcement { protocol: protocol.into(), message: message.into() });
    }
    assert_eq!(wire(&mut rig, ""), packet("*ATN:PIPE LOG;00hello"));
    assert_eq!((wire(&mut rig, ACK), rig.notices.len()), (String::new(), 1));
}

#[test]
fn rules_add_and_override_commands() {
    let mut rig = alone(
        r#"device = "vtr"
        rules = [
            { protocol = "smdp", request = "*STATUS?", reply = "Fine", delay = "1s" },
            { protocol = "smdp", request = "DUMP?", reply_hex = "69 FA" },
            { protocol = "smdp", request = "GO {tc}", do = 'command(`CUE ${tc}`)' },
            { protocol = "smdp", request = "*PIPE ECHO;{data}", reply = "{data}" },
        ]"#,
    );
    assert_eq!(wire(&mut rig, &packet("*STATUS?;")), ACK);
    rig.wait(SECOND);
    assert_eq!(wire(&mut rig, ACK), qresp("Fine"));
    assert_eq!(exchange(&mut rig, "DUMP?;"), packet("*ATN:QRESP;01*6\\"));
    assert_eq!(exchange(&mut rig, "GO 01:00:00:10;"), OPC);
    assert_eq!(error_of(&mut rig, "GO away;"), "104");
    assert_eq!(exchange(&mut rig, "*PIPE ECHO;00hi"), packet("*ATN:PIPE ECHO;00hi"));
    assert_eq!(rig.violations, []);
}
