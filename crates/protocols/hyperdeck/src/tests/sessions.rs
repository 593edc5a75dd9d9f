use face::Peer;
use line::Symbol;
use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

fn news_of(deck: &mut Rig, peer: u32) -> String {
    text(deck.heard_by(Peer(peer)).into_iter().map(Symbol::plain).collect())
}

#[test]
fn it_greets_and_answers_many_commands_in_order() {
    let mut deck = rig("");
    assert_eq!(deck.news(), GREETING);
    assert_eq!(
        deck.say("ping|nonsense|play: speed: fast|device info"),
        "200 ok|100 syntax error|102 invalid value|204 device info:|protocol version: 1.11|\
         model: HyperDeck Studio Mini|unique id: 7c2e0d000001|slot count: 2|software version: 7.1||"
    );
    assert_eq!(deck.violations.len(), 1);
    assert_eq!(deck.violations[0].message, "`speed` takes a whole number");
}

#[test]
fn a_second_client_is_rejected_and_obeyed_in_nothing() {
    let mut deck = deck("");
    deck.feed(Peer(1), b"play\r\n");
    deck.pass(50);
    assert_eq!(news_of(&mut deck, 1), "120 connection rejected|");
    assert!(!deck.is_connected(Peer(1)));
    assert_eq!(deck.transport(&["status"]), "stopped");
    assert!(deck.violations.is_empty());
}

#[test]
fn a_client_that_overtakes_its_own_hanging_up_is_let_in_afresh() {
    let mut deck = deck("");
    deck.order(&["notify: transport: true"]);
    deck.feed(Peer(1), b"play\r\n");
    deck.disconnect(Peer(0));
    assert_eq!(news_of(&mut deck, 1), format!("{GREETING}{OK}"));
}

#[test]
fn each_of_several_clients_has_its_own_notifications_and_override() {
    let mut deck = deck("hyperdeck.max_clients = 3\nlocal = true");
    deck.feed(Peer(1), b"notify: transport: true\n");
    deck.feed(Peer(2), b"remote: override: true\nplay\n");
    assert_eq!(deck.say("stop"), "111 remote control disabled|");
    assert_eq!(
        news_of(&mut deck, 1),
        format!("{GREETING}{OK}508 transport info:|status: play|speed: 100||")
    );
    assert_eq!(news_of(&mut deck, 2), format!("{GREETING}{OK}{OK}"));
}

#[test]
fn quit_is_answered_and_nothing_after_it() {
    let mut deck = rig("reply_delay = '20ms'");
    deck.say("quit|play");
    deck.pass(20);
    assert_eq!([deck.news(), deck.panel(0, "MODE?")], [&format!("{GREETING}{OK}"), "stop"]);
    assert!(!deck.is_connected(Peer(0)));
}

#[test]
fn the_watchdog_closes_a_silent_client_but_not_for_our_lateness() {
    let mut deck = deck("");
    deck.order(&["watchdog:|period: 6|"]);
    deck.pause();
    deck.pass(5000);
    deck.say("ping");
    deck.pass(5000);
    deck.resume();
    deck.pass(5999);
    assert!(deck.is_connected(Peer(0)));
    deck.pass(1);
    assert!(!deck.is_connected(Peer(0)));

    deck.connect(Peer(0));
    deck.news();
    deck.order(&["watchdog: period: 1", "watchdog: period: -1"]);
    deck.pass(60_000);
    assert!(deck.is_connected(Peer(0)) && deck.violations.is_empty());
}

#[test]
fn the_power_takes_its_clients_and_nothing_begun_without_it_is_obeyed() {
    let mut deck = deck("");
    deck.machine(0).set_power(false);
    deck.pass(1);
    assert!(!deck.is_connected(Peer(0)));
    assert_eq!(deck.say("record|play:"), "");
    deck.machine(0).set_power(true);
    assert_eq!(deck.say("speed: 50|"), format!("{GREETING}100 syntax error|"));
    assert_eq!(deck.transport(&["status"]), "stopped");
    assert!(deck.violations.is_empty());
}

#[test]
fn a_reset_is_news_to_a_client_that_stays() {
    let mut deck = deck("");
    deck.order(&["play", "notify: transport: true"]);
    deck.reset();
    assert_eq!(deck.news(), "508 transport info:|status: stopped|speed: 0||");
}

#[test]
fn an_older_deck_reboots_for_a_new_file_format() {
    let mut deck = deck("hyperdeck.reboots = true");
    deck.order(&["configuration: file format: QuickTimeProResHQ"]);
    assert_eq!(deck.say("configuration: file format: DNxHD220"), "213 deck rebooting|");
    assert!(!deck.is_connected(Peer(0)));
    assert!(deck.say("configuration").contains("|file format: DNxHD220|"));
}

#[test]
fn a_fault_refuses_one_command() {
    for (fault, reply) in [("nak", "108 internal error|"), ("busy", "150 invalid state|")] {
        let mut deck = deck("");
        deck.inject(&format!("{fault} = true\ntimes = 1")).unwrap();
        assert_eq!([deck.say("play"), deck.panel(0, "MODE?")], [reply, "stop"]);
        deck.order(&["play"]);
    }
}

#[test]
fn rules_come_first_and_see_the_one_line_form() {
    let mut deck = deck(
        r#"rules = [
            { protocol = "hyperdeck", request = "uptime", reply = "215 uptime:\nuptime: 42\n\n" },
            { protocol = "hyperdeck", request = "play: speed: 7", do = 'command("CLIP 3")' },
            { protocol = "hyperdeck", request = "record", do = 'throw "no"' },
            { protocol = "hyperdeck", after = "1s", send = "599 hello" },
        ]"#,
    );
    assert_eq!(
        ["uptime", "play:|speed: 7|", "record"].map(|command| deck.say(command)),
        ["215 uptime:|uptime: 42||", OK, "150 invalid state|"]
    );
    deck.pass(1000);
    assert_eq!([deck.news(), deck.panel(0, "CLIP?")], ["599 hello|", "3"]);
}

#[test]
fn the_journal_has_a_line_for_each_message() {
    let mut deck = deck("");
    ["play:|speed: 50|loop: true|", "remote", "jump \u{1b}"]
        .iter()
        .for_each(|it| drop(deck.say(it)));
    assert_eq!(
        deck.story[1..6],
        [
            "play: speed: 50, loop: true",
            "200 ok",
            "remote",
            "210 remote info: enabled: true, override: false",
            "jump \\x1b (a command starts with a name of words, and then a colon if it has parameters)",
        ]
    );
}

/// Known commands with their own keys, and values of every form.
fn commands() -> impl Strategy<Value = String> {
    const VALUES: &[&str] = &[
        "true",
        "false",
        "0",
        "1",
        "2",
        "-1",
        "+1",
        "end",
        "300",
        "-5000",
        "9223372036854775807",
        "-9223372036854775808",
        "00:00:02:00",
        "+99:99:99:99",
        "A.mov",
        "exFAT",
        "720p50",
        "",
    ];
    let verbs =
        crate::wire::Verb::ALL.iter().filter(|verb| !["quit", "watchdog"].contains(&verb.name()));
    let parameters = vec((any::<prop::sample::Index>(), prop::sample::select(VALUES)), 0..3);
    (prop::sample::select(verbs.copied().collect::<Vec<_>>()), parameters).prop_map(
        |(verb, parameters)| {
            let parameters = parameters.iter().filter(|_| !verb.keys().is_empty());
            let lines = parameters
                .map(|(key, value)| format!("{}: {value}\n", key.get(verb.keys()).name()));
            format!("{}:\n{}\n", verb.name(), lines.collect::<String>())
        },
    )
}

proptest! {
    #![proptest_config(rack::rig::seeded(32))]

    #[test]
    fn each_command_gets_one_reply_however_it_is_split(commands in vec(commands(), 80), size in 1..40_usize) {
        let (bytes, mut split) = (commands.concat().into_bytes(), deck(""));
        let replies = text(bytes.chunks(size).flat_map(|part| split.ask(part)).collect());
        let is_head = |line: &&str| line.starts_with(['1', '2']) && line.get(3..4) == Some(" ") && !line.contains(": ");
        prop_assert_eq!(replies.split('|').filter(is_head).count(), commands.len());
        prop_assert_eq!(replies, text(deck("").ask(&bytes)));
    }
}
