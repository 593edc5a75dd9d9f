//! The bus controller, with the test as the tributaries on its wire.

use super::*;

const CYCLE: Duration = Duration::from_millis(20);

/// Plays a script: each line is what the controller must send next, then `>` and any answer.
pub(super) fn play(rig: &mut Rig, script: &str) {
    for line in script.lines().filter(|line| !line.trim().is_empty()) {
        let (expected, answer) = line.split_once('>').unwrap_or((line, ""));
        let mut heard = Vec::new();
        for _ in 0..1000 {
            heard.extend(rig.heard_symbols());
            if heard.len() >= symbols(expected).len() {
                break;
            }
            rig.wait(Duration::from_micros(100));
        }
        assert_eq!(Hex(&heard).to_string(), hex(expected), "at `{}`", line.trim());
        rig.feed(face::Peer(0), symbols(answer));
    }
}

pub(super) fn controller(rest: &str) -> Rig {
    bus(&format!("role = 'controller'\n{rest}"))
}

/// Two tributaries linked both ways, both of which have answered a poll.
fn linked() -> Rig {
    let mut rig = controller("links = [{ from = 0x8280, to = 0x8282 }]");
    play(&mut rig, "BREAK 82 81 > 07 \n 82 83 > 07");
    rig
}

#[test]
fn clause_7_1_it_starts_with_break_and_again_after_a_reset() {
    let mut rig = controller("poll = [0x8280]");
    play(&mut rig, "BREAK 82 81 > 07 \n 82 81 > 04");
    rig.reset();
    play(&mut rig, "BREAK 82 81");
}

#[test]
fn a_system_service_reset_waits_for_the_first_message_after_each_start() {
    let mut rig = controller(
        "links = [{ from = 0x8280, from_machine = 1, to = 0x8290 }]
         attach = [{ machine.device = 'vtr', address = 0x8290 }]",
    );
    let starts: [fn(&mut Rig); 3] = [|_| (), Rig::reset, |rig| rig.connect(face::Peer(0))];
    for start in starts {
        start(&mut rig);
        play(
            &mut rig,
            "BREAK 82 81 > 04 \n 82 81 > 08 \n 82 80 02 01 03 FC > 04 \n BREAK 82 81 > 04",
        );
    }
}

#[test]
fn clause_7_2_silence_is_followed_by_break() {
    let mut rig = controller("poll = [0x8280]");
    play(&mut rig, "BREAK 82 81");
    // BREAK and the address take four words to send, and the answer one to arrive.
    rig.wait(SIX_WORDS * 11 / 6 - Duration::from_micros(1));
    assert_eq!(rig.say(""), "");
    rig.wait(Duration::from_micros(2));
    assert_eq!(rig.say(""), "BREAK");
    play(
        &mut rig,
        &format!(
            "82 81 > 08 \n 82 80 09 \n BREAK \n 82 81 > 08 \n 82 80 09 > {}",
            block("15 82 80 81")
        ),
    );
    play(&mut rig, "04 \n 01 81 \n BREAK");
    rig.wait(SIX_WORDS * 5);
    assert_eq!(
        rig.notices,
        ["8280 does not answer its poll", "8280 answers its poll", "8280 did not acknowledge GRP"]
    );
}

#[test]
fn it_polls_some_more_often_and_rests_between_cycles() {
    let mut rig = controller("poll = [0x8280, 0x8282, 0x8280]");
    play(&mut rig, "BREAK 82 81 > 04 \n 82 83 > 04 \n 82 81 > 04");
    rig.wait(CYCLE - Duration::from_nanos(1));
    assert_eq!(rig.say(""), "");
    rig.wait(Duration::from_nanos(1));
    assert_eq!(rig.say(""), "82 81");
}

/// Tech 3245 chapter 4, 5.2.1 to 5.2.3, with STANDARD PLAY for START and its tally for STARTED.
#[test]
fn the_exchanges_of_chapter_4_on_the_wire() {
    let mut rig = controller(
        "poll = [0x80A0, 0x80AC]\nlinks = [{ from = 0x80A0, from_machine = 2, to = 0x80AC }]",
    );
    play(
        &mut rig,
        "BREAK 80 A1 > 07
         80 AD > 04
         80 A1 > 08
         80 A0 09 > 02 02 07 02 F5
         04
         09 > 02 01 43 BC
         04
         BREAK 80 AC 02 01 43 BC > 04
         BREAK 80 AD > 08
         80 AC 09 > 02 03 23 47 43 50
         04
         BREAK 80 A0 02 05 07 02 23 47 43 45 > 04
         BREAK 80 A1 > 08
         80 A0 09 > 02 01 41 BE
         04
         BREAK 80 AC 02 01 41 BE > 04
         BREAK 80 AD > 08
         80 AC 09 > 02 03 23 47 41 52
         04
         BREAK 80 A1 > 04
         80 A0 02 03 23 47 41 52 > 04",
    );
    assert!(rig.notices.is_empty());
}

#[test]
fn the_exchanges_of_chapter_4_with_our_own_telecine() {
    let mut rig = controller(
        "poll = [0x80A0]
         links = [{ from = 0x80A0, from_machine = 2, to = 0x80AC }]
         attach = [{ machine = { device = 'telecine' }, address = 0x80AC }]",
    );
    play(
        &mut rig,
        "BREAK 80 A1 > 07
         80 A1 > 08
         80 A0 09 > 02 05 07 02 43 22 47 46
         04
         BREAK 80 A0 02 05 07 02 23 47 43 45 > 04",
    );
    assert_eq!(rig.panel(0, "MODE?"), "play");
    assert_eq!(rig.violations, []);
}

#[test]
fn a_bad_block_gets_nak_and_a_refused_one_is_sent_three_times() {
    let mut rig = linked();
    let again = "BREAK 82 82 02 01 43 BC > 05 \n";
    play(&mut rig, "82 81 > 08 \n 82 80 09 > 02 01 43 00 \n 05 \n BREAK 82 83 > 04");
    play(
        &mut rig,
        &format!("82 81 > 08 \n 82 80 09 > 02 01 43 BC \n 04 \n {} BREAK 82 83", again.repeat(3)),
    );
    play(&mut rig, " > 05 \n 82 81 > 04 \n 82 83 > 04");
    assert_eq!(rig.notices, ["8282 would not take a message, which was dropped"]);
}

#[test]
fn a_message_is_kept_for_one_that_refused_it_because_it_was_busy() {
    let mut rig = linked();
    let again = "BREAK 82 82 02 01 43 BC > 05 \n".repeat(3);
    play(
        &mut rig,
        &format!("82 81 > 08 \n 82 80 09 > 02 01 43 BC \n 04 \n {again} BREAK 82 83 > 05"),
    );
    play(&mut rig, "82 81 > 04 \n 82 83 > 06 \n 82 81 > 04 \n 82 83 > 04 \n 82 82 02 01 43 BC");
}

#[test]
fn a_busy_destination_is_waited_for() {
    let mut rig = linked();
    play(&mut rig, "82 81 > 04 \n 82 83 > 06 \n 82 81 > 08 \n 82 80 09 > 02 01 43 BC \n 04");
    play(&mut rig, "BREAK 82 83 > 04 \n 82 82 02 01 43 BC");
}

#[test]
fn segments_are_joined_and_cut_again() {
    let mut rig = linked();
    let nothing = |count| "20 ".repeat(count);
    let (first, last) =
        (block(&format!("04 01 {}", nothing(200))), block(&format!("05 00 {}", nothing(100))));
    play(&mut rig, &format!("82 81 > 08 \n 82 80 09 > {first} \n 04 \n 09 > {last} \n 04"));
    let (first, last) =
        (block(&format!("04 01 {}", nothing(254))), block(&format!("05 00 {}", nothing(46))));
    play(&mut rig, &format!("BREAK 82 82 {first} > 04 \n {last} > 04"));
}

#[test]
fn messages_change_the_linkage_directory() {
    let mut rig = controller(
        "poll = [0x8280]\nattach = [{ machine = { device = 'vtr' }, address = 0x8290 }]",
    );
    play(&mut rig, "BREAK 82 81 > 08");
    let mut ask = |message: &str, answer: &str| {
        play(
            &mut rig,
            &format!(
                "82 80 09 > {} \n 04 \n {} > 04 \n BREAK 82 81 > 08",
                block(message),
                block(answer)
            ),
        );
    };
    ask("10 82 80 00 82 90 00 13", "14 00 01 82 80 00 82 90 00");
    ask("10 82 80 00 82 80 00", "08 01 07 10 82 80 00 82 80 00");
    ask("10 82 80 00 82 A0 00", "08 01 07 10 82 80 00 82 A0 00");
    ask("11 82 80 00 82 90 00 13", "14 00 00");
    ask("10 82 80 00 82 90 00 12 13", "14 00 00");
    play(&mut rig, &format!("82 80 09 > {} \n 04 \n BREAK 82 81 > 08", block("43")));
    assert_eq!(rig.notices, ["8280/0 has no linkage, so its messages are dropped"]);
    play(
        &mut rig,
        &format!("82 80 09 > {} \n 04 \n BREAK 82 81", block("10 82 80 00 82 90 00 43")),
    );
    assert_eq!(rig.panel(0, "MODE?"), "play");
}

#[test]
fn a_link_to_a_group_reaches_the_wire_and_our_own_machines() {
    let mut rig = controller(
        "poll = [0x8280]
         links = [{ from = 0x8280, to = 0x8082 }]
         attach = [{ machine = { device = 'vtr', count = 2 }, address = 0x8290 }]",
    );
    play(&mut rig, &format!("BREAK 82 81 > 08 \n 82 80 09 > {} \n 04", block("15 82 92 81 43")));
    play(&mut rig, "BREAK 80 82 02 01 43 BC \n BREAK");
    assert_eq!([0, 1].map(|slot| rig.panel(slot, "MODE?")), ["stop", "play"]);
}

#[test]
fn its_blocks_can_be_given_a_bad_checksum() {
    let mut rig = linked();
    rig.inject("bad_checksum = true\ntimes = 1").unwrap();
    play(&mut rig, "82 81 > 08 \n 82 80 09 > 02 01 43 BC \n 04");
    play(&mut rig, "BREAK 82 82 02 01 43 BD > 05 \n BREAK 82 82 02 01 43 BC");
}

#[test]
fn it_gives_our_own_referee_nothing_to_report() {
    let mut ours = controller("poll = [0x8290]\nlinks = [{ from = 0x8280, to = 0x8282 }]");
    let mut theirs = bus("attach = [{ machine = { device = 'vtr', count = 2 } }]");
    for step in 0..400 {
        match step {
            100 => _ = theirs.panel(0, "CONDITION humidity,on"),
            200 => power_cycle(&theirs, 1),
            _ => {}
        }
        theirs.feed(face::Peer(0), ours.heard_symbols());
        ours.feed(face::Peer(0), theirs.heard_symbols());
        ours.wait(Duration::from_micros(500));
        theirs.wait(Duration::from_micros(500));
    }
    assert!(
        theirs.story.iter().any(|line| line.contains("select 8282; block [FAILURE Condensation"))
    );
    assert_eq!(theirs.violations, []);
}

#[test]
fn wrong_keys_are_refused() {
    assert!(refusal("poll = [0x8280]").contains("role = \"controller\""));
    for (keys, complaint) in [
        ("", "nobody to poll"),
        ("poll = [0x8281]", "poll[0]: 0x8281 is not"),
        ("poll = [0x8280]\npoll_interval = '0ms'", "too short"),
        ("links = [{ from = 0x8280, to = 0x8280 }]", "links[0]: 8280/0 cannot be linked to itself"),
    ] {
        let refusal = refusal(&format!("role = 'controller'\n{keys}"));
        assert!(refusal.contains(complaint), "{refusal}");
    }
}
