use super::*;
use face::Request;

fn say(rig: &mut Rig, text: &str, options: &str) -> Result<String, String> {
    rig.send(Request::Text(text.into()), options)
}

#[test]
fn orders_queries_and_refusals() {
    let mut rig = bus("");
    assert_eq!(say(&mut rig, "TAKE 3,4", ""), Ok(String::new()));
    assert_eq!(say(&mut rig, "ROUTE? 4", ""), Ok("3".into()));
    assert_eq!(say(&mut rig, "PLAY", ""), Err("error 04: unknown command".into()));
    assert_eq!(say(&mut rig, "HELP?", "address = 3"), Ok(rig.panel(1, "HELP?")));
    assert_eq!(say(&mut rig, "PLAY", "address = 9"), Err("no answer from address 9".into()));
    assert!(say(&mut rig, &"x".repeat(241), "").unwrap_err().contains("240 bytes"));
    assert_eq!(rig.violations, []);
}

#[test]
fn general_commands_by_name() {
    let mut rig = bus("");
    assert_eq!(say(&mut rig, "product id", ""), Ok("manufacturer FF, product 01".into()));
    let versions = "firmware 00 type 00: GR-RTR rev A 1.0.0.0 \"Boot\"\n\
                    firmware 00 type 01: GR-RTR rev A 1.0.0.0 \"Application\" (executing)";
    assert_eq!(say(&mut rig, "extended_version", ""), Ok(versions.into()));
}

#[test]
fn a_raw_message_prints_every_message_of_its_reply() {
    let mut rig = alone("device = 'router'\ndestinations = 119");
    let reply = rig.send(Request::Raw(vec![0x5D]), "").unwrap();
    assert_eq!(reply.lines().nth(1), Some("DD 00 00 76 FF FF"));
}

#[test]
fn a_survey_lists_who_is_there() {
    let found = "1: router level 1, 32 x 32\n2: router level 2, 32 x 32\n3: present\n15: present";
    assert_eq!(bus("").send(Request::Survey, ""), Ok(found.into()));
}

#[test]
fn volunteered_text_is_not_the_reply() {
    let mut rig = bus("volunteer = true");
    rig.panel(1, "CONDITION head_hours,on");
    assert_eq!(say(&mut rig, "MODE?", "address = 3"), Ok("stop".into()));
}

#[test]
fn a_spoilt_reply_is_named() {
    let mut rig = bus("");
    rig.inject("bad_checksum = true").unwrap();
    assert!(say(&mut rig, "SIZE?", "").unwrap_err().starts_with("a broken reply: the checksum"));
}

#[test]
fn slow_devices_are_found_and_a_busy_one_is_named() {
    for delay in ["200ms", "900ms"] {
        let mut rig = bus(&format!("reply_delay = '{delay}'"));
        let found = rig.send(Request::Survey, "timeout = '1s'").unwrap();
        assert_eq!(found.lines().count(), 4, "{found}");
        rig.inject("busy = true").unwrap();
        assert_eq!(say(&mut rig, "TAKE 3,4", ""), Err("error 0A: busy".into()));
        assert_eq!(rig.violations, []);
    }
}
