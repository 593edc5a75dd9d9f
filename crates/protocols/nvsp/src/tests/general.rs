//! The messages of NP0009.

use super::*;

const REAL_ROUTER: &str = "device = 'router'
nvsp.manufacturer_id = 0
nvsp.device_id = 0x2B
nvsp.versions = [
    { firmware_type = 0, part_number = 'SV0770-01', revision = 'A0', version = '1.2.0.0' },
    { part_number = 'SV0794-07', revision = 'A', version = '6.2.0.63', text = 'App' },
]";

#[test]
fn literal_frames_whole_byte_by_byte_and_back_to_back() {
    let exchanges = [
        ("FF FE 01 F0 00 01 01 F1", "FF F0 00 FE 01 06 D9 01 00 20 00 20 0F"),
        ("FF FE 0F F0 00 01 01 FF", "FF F0 00 FE 0F 01 04 02"),
        ("FF FE 01 F0 00 01 01 F2", "FF F0 00 FE 01 02 80 03 74"),
        ("FF FE 01 F0 00 05 50 00 00 00 00 44", "FF F0 00 FE 01 01 04 F4"),
        ("FF FE 01 F0 00 06 50 00 00 01 00 07 4D", "FF F0 00 FE 01 03 81 01 07 7B"),
        ("FF FE 01 F0 00 01 10 00", "FF F0 00 FE 01 03 90 FF 01 82"),
    ];
    let mut rig = bus("");
    for (request, reply) in exchanges {
        assert_eq!(hex(&rig.ask(bytes(request))), reply);
        let singly: Vec<u8> = bytes(request).into_iter().flat_map(|b| rig.ask([b])).collect();
        assert_eq!(hex(&singly), reply);
    }
    let (requests, replies): (Vec<_>, Vec<_>) = exchanges.into_iter().unzip();
    assert_eq!(hex(&rig.ask(bytes(&requests.join(" ")))), replies.join(" "));
}

#[test]
fn versions_of_a_real_router() {
    let mut rig = alone(REAL_ROUTER);
    assert_eq!(ask(&mut rig, 1, "10"), "90 00 2B");
    assert_eq!(ask(&mut rig, 1, "11"), "91 00 00 03 02 01 02 00 00 01 03 1A 06 02 00");
    let boot = b"SV0770-01\0\0\0\0\0\0\0A0\0\0\0\x01\0\x02\0\0\0\0\0";
    let application = b"SV0794-07\0\0\0\0\0\0\0A\0\0\0\0\x06\0\x02\0\0\0\x3FApp\0";
    let (boot, application) = (hex(boot), hex(application));
    let request = bytes("FF FE 01 F0 00 02 15 00 06");
    let whole = rig.ask(&request);
    let reply = unframe("F0 00 FE 01", &whole).concat();
    assert_eq!(hex(&reply), format!("95 00 00 00 00 {boot} 00 01 {application}"));
    assert_eq!(request.iter().flat_map(|byte| rig.ask([byte])).collect::<Vec<_>>(), whole);
    assert_eq!(rig.ask(request.repeat(2)), whole.repeat(2));
    assert_eq!(
        ask(&mut rig, 1, "15 01"),
        format!("95 00 01 00 00 00 {boot} 00 01 01 {application}")
    );
}

#[test]
fn many_versions_are_split_over_messages() {
    let versions = "{ part_number = 'SV1234-567890' },".repeat(16);
    let mut rig = alone(&format!("device = 'vtr'\nnvsp.versions = [{versions}]"));
    let reply = unframe("F0 00 FE 01", &rig.ask(frame("FE 01 F0 00", &[0x15, 0])));
    let shapes: Vec<_> = reply.iter().map(|message| (message[1], message.len())).collect();
    assert_eq!(shapes, [(2, 3 + 7 * 31), (1, 3 + 7 * 31), (0, 3 + 2 * 31)]);
    assert!(ask(&mut rig, 1, "11").starts_with("91 00 01 04 D2 38 4E 5A 00 01"));
}

#[test]
fn an_older_product_has_no_extended_version() {
    for device in ["router", "vtr"] {
        let mut rig = alone(&format!("device = '{device}'\nnvsp.extended_version = false"));
        assert_eq!(ask(&mut rig, 1, "15 00"), "80 09");
    }
}

#[test]
fn each_fault_has_its_error_and_clause() {
    let too_long = format!("7A{}", " 41".repeat(241));
    for (address, message, error, clause) in [
        (1, "01 00", "80 06", Some("6.1")),
        (1, "10 00", "80 06", Some("6.2")),
        (1, "11 00", "80 06", Some("6.3")),
        (1, "15", "80 06", Some("6.4")),
        (1, "15 02", "80 01", Some("6.4")),
        (1, "", "80 06", Some("4.1")),
        (1, &too_long, "80 06", Some("4.1")),
        (1, "13", "80 09", Some("8.0")),
        (1, "12", "80 09", None),
        (1, "33", "80 04", None),
        (1, "50 00", "80 06", None),
        (3, "50 00 00 00 00", "80 09", None),
        (3, "02", "80 09", None),
    ] {
        let mut rig = bus("");
        assert_eq!(ask(&mut rig, address, message), error, "{message}");
        assert_eq!(clauses(&mut rig), Vec::from_iter(clause), "{message}");
    }
}

#[test]
fn text_commands() {
    let mut rig = bus("");
    assert_eq!(ask(&mut rig, 3, &text("play")), "04");
    assert_eq!(ask(&mut rig, 3, &text("MODE?")), "83 70 6C 61 79");
    assert_eq!(ask(&mut rig, 15, &text("MODE?")), "83 73 74 6F 70");
    assert_eq!(ask(&mut rig, 3, &text("FLY")), "80 04");
    assert_eq!(ask(&mut rig, 3, &text("CUE soon")), "80 01");
    rig.panel(1, "CONDITION busy,on");
    assert_eq!(ask(&mut rig, 3, &text("STOP")), "80 0A");
    rig.panel(1, "LOCAL");
    assert_eq!(ask(&mut rig, 3, &text("STOP")), "80 02");
    assert_eq!(ask(&mut rig, 3, &text("LOCAL?")), "83 6F 6E");
}

#[test]
fn a_custom_machine_may_speak_unicode() {
    let mut rig = alone("kind = 'custom'\nnvsp.unicode = true");
    assert_eq!(ask(&mut rig, 1, &text("LOCAL?")), "84 00 6F 00 66 00 66");
}

#[test]
fn addressing_modes() {
    let mut rig = bus("");
    assert_eq!(ask_as(&mut rig, "01 02 F0 05", "10"), "90 FF 01");
    assert_eq!(ask_as(&mut rig, "02 03 F0 05", "10"), "90 FF 02");
    assert_eq!(ask_as(&mut rig, "FB 03 F0 05", "10"), "90 FF 02");
    assert_eq!(ask_as(&mut rig, "FB 40 F0 05", "10"), "90 FF 03");
    assert_eq!(ask_as(&mut rig, "FB 01 F0 05", "51 00 00"), "80 0B");
    for nobody in ["02 01 F0 00", "FB 0F F0 00", "FC FC F0 00", "FD FD F0 00", "FE 04 F0 00"] {
        assert_eq!(ask_as(&mut rig, nobody, "10"), "", "{nobody}");
    }
    assert_eq!(rig.violations, []);
    assert_eq!(ask_as(&mut rig, "02 03 F0 05", "01"), "80 0B");
    assert_eq!(clauses(&mut rig), ["6.1"]);
}

#[test]
fn direct_addressing_reaches_a_lone_machine() {
    let mut rig = alone("device = 'vtr'");
    assert_eq!(ask_as(&mut rig, "FC FC F0 00", "10"), "90 FF 02");
    assert_eq!(ask_as(&mut rig, "FC 01 F0 00", "10"), "80 0B");
    assert_eq!(clauses(&mut rig), ["appendix 3"]);
}

#[test]
fn bad_settings_name_their_cause() {
    let vtr = "machine = { device = 'vtr' }";
    let own = |key| format!("attach = [{{ machine = {{ device = 'router', nvsp.{key} }} }}]");
    for (keys, cause) in [
        (
            own("messages.tkae = 1"),
            "nvsp.messages.tkae: unknown message `tkae`; did you mean `take`?",
        ),
        (own("messages.take = 0x51"), "messages.take: `take` and `destination_status` both"),
        (format!("attach = [{{ {vtr} }}, {{ {vtr}, card = 1 }}]"), "attach[1].card: duplicate"),
        (
            format!("attach = [{{ {vtr}, direct = true }}, {{ {vtr}, direct = true }}]"),
            "both answer",
        ),
        ("attach = [{ machine.device = 'router', address = 255 }]".to_owned(), "run out"),
        (own("device_id = 0xFE"), "reserved"),
        (
            "[[attach]]\nmachine = { device = 'vtr', nvsp.versions = [{ part_number = 'é' }] }"
                .into(),
            "nvsp.versions[0].part_number",
        ),
    ] {
        let problem = Rig::new(crate::PROTOCOLS, &format!("protocol = 'nvsp'\n{keys}"))
            .err()
            .unwrap()
            .to_string();
        assert!(problem.contains(cause), "{problem}");
    }
}
