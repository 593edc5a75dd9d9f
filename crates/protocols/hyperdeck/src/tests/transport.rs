use super::*;

#[test]
fn transport_info_has_every_field_in_order() {
    let mut deck = deck("");
    deck.order(&["play:|speed: 200|loop: true|"]);
    deck.pass(5500);
    assert_eq!(
        deck.say("transport info"),
        "208 transport info:|status: play|speed: 200|slot id: 1|slot name: sd1|clip id: 2|\
         single clip: false|display timecode: 10:00:01:00|timecode: 00:00:11:00|\
         video format: 1080p25|loop: true|timeline: 275|input video format: 1080p25|\
         dynamic range: Rec709|reference locked: true||"
    );
}

#[test]
fn each_order_has_its_status() {
    let mut deck = deck("");
    for (command, shown) in [
        ("play: clip id: 3 single clip: true loop: true", "play 100 true true"),
        ("play: speed: 0", "stopped 0 true true"),
        ("shuttle: speed: -5000", "shuttle -5000 true true"),
        ("stop", "stopped 0 false false"),
        ("jog: timecode: -00:00:00:01", "jog 0 false false"),
        ("preview: enable: true", "preview 0 false false"),
        ("stop", "preview 0 false false"),
        ("goto: clip id: 1", "stopped 0 false false"),
        ("record", "record 0 false false"),
        ("preview: enable: false", "stopped 0 false false"),
    ] {
        deck.order(&[command]);
        assert_eq!(deck.transport(&["status", "speed", "loop", "single clip"]), shown, "{command}");
    }
}

#[test]
fn goto_counts_clips_frames_and_time() {
    let mut deck = deck("");
    for (place, frame) in [
        ("clip id: end", "350"),
        ("clip id: -1", "250"),
        ("clip: end", "349"),
        ("clip: 10", "260"),
        ("clip: +5", "265"),
        ("timeline: end", "499"),
        ("timeline: -99", "400"),
        ("timecode: 00:00:01:00", "25"),
        ("timecode: +00:00:01:01", "51"),
        ("timecode: 10:00:00:05", "255"),
        ("slot id: 1", "0"),
    ] {
        deck.order(&[&format!("goto: {place}")]);
        assert_eq!(deck.transport(&["timeline"]), frame, "{place}");
    }
}

#[test]
fn what_does_not_exist_is_out_of_range_and_changes_nothing() {
    let mut deck = deck("");
    deck.order(&["goto: clip id: 3"]);
    let before = deck.machine(0).state();
    for command in [
        "goto: clip id: +1",
        "goto: clip id: 0",
        "goto: clip: 150",
        "goto: timeline: 500",
        "goto: timecode: 01:00:00:00",
        "jog: timecode: -00:01:00:00",
        "play: speed: 5001 loop: true",
        "play: clip id: 4",
        "slot select: slot id: 3",
        "playrange set: clip id: 3 count: 2",
        "playrange set: timeline in: -1 timeline out: 5",
        "clips get: clip id: 4",
        "clips remove: clip id: 4",
    ] {
        assert_eq!(deck.say(command), "109 out of range|", "{command}");
    }
    assert_eq!(deck.machine(0).state(), before);
    assert!(deck.violations.is_empty());
}

#[test]
fn a_play_range_is_set_in_three_ways() {
    let mut deck = deck("");
    assert_eq!(deck.say("playrange"), "219 playrange info:|timeline in: none|timeline out: none||");
    for range in [
        "clip id: 2 count: 1",
        "in: 00:00:10:00 out: 00:00:14:00",
        "timeline in: 250 timeline out: 350",
    ] {
        deck.order(&["playrange clear", &format!("playrange set: {range}"), "play"]);
        assert_eq!(
            deck.say("playrange"),
            "219 playrange info:|timeline in: 250|timeline out: 350||"
        );
        deck.pass(60_000);
        assert_eq!(deck.transport(&["status", "timecode"]), "stopped 00:00:13:24");
    }
}

#[test]
fn drop_frame_has_a_semicolon_and_a_minute_is_a_distance() {
    let mut deck = deck("frame_rate = '59.94df'\nclips = [{ name = 'A', length = '5m' }]");
    deck.order(&["goto: timecode: 00:00:10;59", "goto: timecode: +00:01:00:00"]);
    assert_eq!(deck.transport(&["timecode", "video format"]), "00:01:10;59 1080p5994");
}

#[test]
fn with_remote_off_only_an_override_changes_state() {
    let mut deck = deck("");
    deck.order(&["remote: enable: false", "ping", "notify: slot: false"]);
    assert_eq!([deck.say("play"), deck.panel(0, "LOCAL?")], ["111 remote control disabled|", "on"]);
    deck.order(&["remote: override: true", "play"]);
    assert_eq!(deck.say("remote"), "210 remote info:|enabled: false|override: true||");
}

#[test]
fn settings_are_the_machines_and_change_wholly_or_not_at_all() {
    let mut deck = deck("");
    deck.order(&[
        "configuration: video input: HDMI record prefix: Cam A",
        "play option: stop mode: black",
    ]);
    assert_eq!(deck.say("configuration: audio input: XLR file format: AVI"), "102 invalid value|");
    assert_eq!(
        deck.say("configuration"),
        "211 configuration:|audio input: embedded|video input: HDMI|file format: QuickTimeProResHQ|\
         audio codec: PCM|timecode input: embedded|timecode preset: 00:00:00:00|\
         audio input channels: 2|record trigger: none|record prefix: Cam A|append timestamp: false||"
    );
    assert_eq!(deck.say("play option"), "220 play option info:|stop mode: black||");
    assert_eq!(deck.panel(0, "SETUP? video_input"), "HDMI");
}

#[test]
fn it_can_play_on_startup() {
    let mut deck = deck("");
    deck.order(&["goto: clip id: 3", "play on startup: enable: true single clip: true"]);
    assert_eq!(
        deck.say("play on startup"),
        "218 play on startup:|enable: true|single clip: true||"
    );
    deck.machine(0).set_power(false);
    deck.machine(0).set_power(true);
    deck.pass(11_000);
    assert_eq!([deck.panel(0, "MODE?"), deck.panel(0, "TC?")], ["play", "00:00:01:00"]);
}

#[test]
fn every_listed_command_is_known() {
    let listing = deck("").say("commands");
    let names: Vec<&str> = listing
        .split("<command name=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
        .collect();
    assert_eq!(names.len(), 36);
    assert!(deck("").say("?").starts_with("201 help:|help|commands|"));
    let needs_a_parameter = |name: &&str| deck("").say(name) == "100 syntax error|";
    assert_eq!(
        names.into_iter().filter(needs_a_parameter).collect::<Vec<_>>(),
        [
            "preview",
            "playrange set",
            "clips add",
            "clips remove",
            "slot select",
            "goto",
            "jog",
            "format",
            "watchdog"
        ]
    );
}

#[test]
fn a_number_of_any_size_is_out_of_range_and_no_violation() {
    let mut deck = deck("");
    for number in ["4294967296", "9223372036854775808", &"9".repeat(60)] {
        for command in [
            "goto: timeline: #",
            "goto: timeline: +#",
            "goto: clip: -#",
            "goto: clip id: #",
            "clips get: clip id: #",
            "slot info: slot id: #",
            "play: speed: #",
            "shuttle: speed: -#",
            "playrange set: clip id: 2 count: #",
            "playrange set: timeline in: -# timeline out: #",
            "watchdog: period: #",
        ] {
            let command = command.replace('#', number);
            assert_eq!(deck.say(&command), "109 out of range|", "{command}");
        }
    }
    assert_eq!(deck.violations, []);
    assert_eq!(deck.say("play: speed: 99999999999999999999x"), "102 invalid value|");
    assert_eq!(deck.violations.len(), 1);
}
