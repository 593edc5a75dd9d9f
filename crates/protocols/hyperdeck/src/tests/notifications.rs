use super::*;

#[test]
fn only_what_changed_follows_the_reply() {
    let mut deck = deck("");
    deck.order(&[
        "play",
        "stop",
        "notify:|transport: true|remote: true|configuration: true|playrange: true|",
        "stop",
    ]);
    for (command, news) in [
        ("play", "508 transport info:|status: play|speed: 100||"),
        ("play: loop: true", "508 transport info:|loop: true||"),
        ("configuration: audio input: XLR", "511 configuration:|audio input: XLR||"),
        ("playrange set: clip id: 1", "515 playrange info:|timeline in: 0|timeline out: 250||"),
        ("remote: enable: false", "510 remote info:|enabled: false||"),
        ("remote: override: true", "510 remote info:|override: true||"),
    ] {
        assert_eq!(deck.say(command), format!("{OK}{news}"));
    }
    deck.order(&["notify: transport: false", "stop"]);
}

#[test]
fn the_panel_and_the_passing_of_clips_are_news_too() {
    let mut deck = deck("hyperdeck.active_slot = true");
    deck.order(&["notify: transport: true"]);
    deck.panel(0, "PLAY");
    deck.pass(9999);
    assert_eq!(deck.news(), "508 transport info:|status: play|speed: 100||");
    deck.pass(1);
    assert_eq!(deck.news(), "508 transport info:|clip id: 2||");
    deck.pass(60_000);
    assert_eq!(
        deck.news(),
        "508 transport info:|clip id: 3||508 transport info:|status: stopped|speed: 0||"
    );
    deck.panel(0, "SLOT 2");
    assert_eq!(deck.news(), "508 transport info:|active slot: 2|slot name: sd2|clip id: none||");
}

#[test]
fn a_loop_comes_round_to_its_first_clip() {
    let mut deck = deck("");
    deck.order(&["play: clip id: 3 loop: true", "notify: transport: true"]);
    deck.pass(6000);
    assert_eq!(deck.news(), "508 transport info:|clip id: 1||");
}

#[test]
fn the_timecode_comes_once_a_frame_at_any_speed() {
    let mut deck = deck("");
    deck.order(&["notify: display timecode: true timeline position: true", "play"]);
    deck.pass(40);
    assert_eq!(
        deck.news(),
        "513 display timecode:|display timecode: 00:00:00:01||514 timeline position:|timeline: 1||"
    );
    deck.order(&["play: speed: 1000"]);
    deck.pass(1000);
    assert_eq!(deck.news().matches("513 ").count(), 25);
    deck.order(&["stop"]);
    deck.call(|face, _| assert_eq!(face.poll_machine_timeout(), None));
}

#[test]
fn a_slot_tells_of_its_disc_and_its_room() {
    let mut deck = deck("");
    deck.order(&["notify: slot: true", "record"]);
    deck.pass(1000);
    assert_eq!(deck.news(), "502 slot info:|slot id: 1|recording time: 43179||");
    deck.panel(0, "DISC 2,empty");
    assert_eq!(
        deck.news(),
        "502 slot info:|slot id: 2|status: empty|volume name: |recording time: 0|video format: none||"
    );
}

#[test]
fn an_old_deck_has_no_timecode_notifications() {
    let mut deck = deck("hyperdeck.protocol_version = '1.8'");
    assert_eq!(deck.say("notify: display timecode: true"), "101 unsupported parameter|");
    assert!(deck.say("notify").starts_with("209 notify:|transport: false|slot: false|remote: false|configuration: false|dropped frames: false|playrange"));
}
