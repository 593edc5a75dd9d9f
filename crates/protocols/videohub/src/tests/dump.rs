use super::*;

const SMALL: &str = "sources = 2\ndestinations = 1\nname = 'hub'\nvideohub.unique_id = 'a0b2'\n";
const TABLES: &str = "INPUT LABELS:|0 Input 1|1 Input 2||OUTPUT LABELS:|0 Output 1||VIDEO OUTPUT LOCKS:|0 U||VIDEO OUTPUT ROUTING:|0 0||";

fn dump(device: &str, keys: &str) -> String {
    heard_by(&mut unread(device, &format!("{SMALL}{keys}")), 0)
}

fn headers(dump: &str) -> String {
    dump.split('|').filter(|line| line.ends_with(':')).collect()
}

#[test]
fn version_2_7() {
    assert_eq!(
        dump("videohub", ""),
        format!(
            "PROTOCOL PREAMBLE:|Version: 2.7||VIDEOHUB DEVICE:|Device present: true|\
             Model name: Smart Videohub CleanSwitch 12x12|Friendly name: hub|Unique ID: a0b2|\
             Video inputs: 2|Video processing units: 0|Video outputs: 1|Video monitoring outputs: 0|\
             Serial ports: 0||{TABLES}CONFIGURATION:|Take Mode: true||END PRELUDE:||"
        )
    );
}

#[test]
fn version_2_3_just_stops() {
    assert_eq!(
        dump("videohub", "model = 'Régie'\nvideohub.version = 2.3"),
        format!(
            "PROTOCOL PREAMBLE:|Version: 2.3||VIDEOHUB DEVICE:|Device present: true|Model name: Régie|\
             Video inputs: 2|Video processing units: 0|Video outputs: 1|Video monitoring outputs: 0|\
             Serial ports: 0||{TABLES}"
        )
    );
}

#[test]
fn version_2_8_runs_two_blocks_together() {
    let text = dump("videohub-12g", "");
    assert!(
        text.contains("|Video inputs: 2|Video outputs: 1||NETWORK:|Interface Count: 1|"),
        "{text}"
    );
    assert!(text.contains("|Static Gateway: 192.0.2.1||INPUT LABELS:|0 Input 01|"), "{text}");
    assert!(text.ends_with("||CONFIGURATION:|Take Mode: true|TAKE MODE:|0 true||END PRELUDE:||"));
    let text = dump("videohub-12g", "videohub.empty_line_before_take_mode = true");
    assert!(text.ends_with("Take Mode: true||TAKE MODE:|0 true||END PRELUDE:||"));
}

#[test]
fn the_universal_videohub() {
    let text = dump("videohub-universal", "");
    assert_eq!(
        headers(&text),
        "PROTOCOL PREAMBLE:VIDEOHUB DEVICE:INPUT LABELS:VIDEO INPUT STATUS:OUTPUT LABELS:\
         VIDEO OUTPUT LOCKS:VIDEO OUTPUT ROUTING:VIDEO OUTPUT STATUS:SERIAL PORT LABELS:\
         SERIAL PORT LOCKS:SERIAL PORT ROUTING:SERIAL PORT DIRECTIONS:SERIAL PORT STATUS:ALARM STATUS:"
    );
    for line in ["|1 BNC|", "|287 Remote 288|", "|287 -1|", "|0 auto|", "|0 RS422|", "|Fan 0: ok|"]
    {
        assert!(text.contains(line), "{line}");
    }
}

#[test]
fn each_machine_has_a_unique_id() {
    let id = |device, name| {
        let dump = heard_by(&mut unread(device, &format!("name = '{name}'")), 0);
        dump.split('|').find_map(|line| line.strip_prefix("Unique ID: ")).unwrap().to_owned()
    };
    assert_ne!(id("videohub", "hub-1"), id("videohub", "hub-2"));
    assert_eq!([id("videohub", "a").len(), id("videohub-12g", "a").len()], [12, 32]);
}

#[test]
fn an_output_with_no_source() {
    assert!(dump("router", "").contains("ROUTING:|0 0||"));
    assert!(dump("router", "videohub.no_source = -1").contains("ROUTING:|0 -1||"));
}

#[test]
fn without_hardware_there_is_no_more_until_it_appears() {
    for (condition, word) in [("no_hardware", "false"), ("needs_update", "needs_update")] {
        let mut rig = hub(SMALL);
        rig.panel(0, &format!("CONDITION {condition},on"));
        let absent = format!("VIDEOHUB DEVICE:|Device present: {word}||");
        assert_eq!(heard_by(&mut rig, 0), absent);
        assert_eq!(connect(&mut rig, 1, 1), format!("PROTOCOL PREAMBLE:|Version: 2.7||{absent}"));
        assert_eq!(say(&mut rig, "PING:||INPUT LABELS:||"), "ACK||NAK||");
        rig.panel(0, &format!("CONDITION {condition},off"));
        assert_eq!(heard_by(&mut rig, 1), dump("videohub", "").split_once("||").unwrap().1);
    }
}
