//! SMPTE RP 113, sections 3 to 6, clause by clause. Section 7 is with the bus controller.

use super::*;
use face::Peer;

const PLAY: &str = "02 01 43 BC";

/// Decks at 8280 and 8282, with their RST collected.
fn pair() -> Rig {
    let mut rig = bus("attach = [{ machine = { device = 'vtr', count = 2 } }]");
    assert_eq!(rig.say("BREAK 82 81 82 83"), "07 07");
    rig
}

fn modes(rig: &Rig) -> [String; 2] {
    [0, 1].map(|slot| rig.panel(slot, "MODE?"))
}

#[test]
fn clause_3_both_address_bytes_have_their_top_bit() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 04"), "");
    assert_eq!(rig.say("BREAK 82 81"), "05");
    assert_eq!(rig.clauses(), ["3"]);
}

#[test]
fn clauses_3_1_and_3_2_even_selects_and_odd_polls() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 81"), "04");
    assert_eq!(rig.say("82 80"), "");
    assert_eq!(rig.say("02 01 00 FF"), "04");
}

#[test]
fn clause_3_3_a_group_is_not_polled() {
    let mut rig = vtr();
    assert_eq!(rig.say("80 81"), "");
    assert_eq!(rig.clauses(), ["3.3"]);
}

#[test]
fn clause_3_4_all_8064_addresses_on_one_bus() {
    let mut rig = bus("attach = [{ machine = { kind = 'custom', count = 8064 } }]");
    let polls =
        (0x82..=0xFF).flat_map(|high| (0x81..=0xFF).step_by(2).flat_map(move |low| [high, low]));
    rig.say("BREAK");
    assert_eq!(rig.ask(polls.collect::<Vec<u8>>()), [0x07; 8064]);
    assert!(
        refusal("attach = [{ machine = { kind = 'custom', count = 8065 } }]").contains("run out")
    );
}

#[test]
fn clause_3_5_groups_63_64_and_127() {
    for (join, address) in [("BF", "80 FE"), ("C0", "81 80"), ("FF", "81 FE")] {
        let mut rig = pair();
        assert_eq!(rig.say(&format!("82 80 01 {join} BREAK {address} {PLAY}")), "04");
        assert_eq!(modes(&rig), ["play", "stop"]);
    }
}

#[test]
fn clauses_4_and_6_2_1_break_makes_active_from_every_state() {
    let mut rig = vtr();
    for prelude in ["82", "82 80", "82 90", "80 80", "82 80 01", "82 80 02 05 20", "82 80 03 41"] {
        rig.say(&format!("BREAK {prelude}"));
        assert_eq!(rig.say("BREAK 82 81 82 81"), "04 04", "after {prelude}");
    }
    assert!(rig.clauses().is_empty());
}

#[test]
fn clause_5_other_characters_are_reserved() {
    let mut rig = vtr();
    for byte in (0x0A..=0x7F).chain([0]) {
        assert_eq!(rig.say(&format!("BREAK 82 80 {byte:02X} {PLAY}")), "");
        assert_eq!(rig.say("BREAK 82 81"), "05");
        assert_eq!(rig.clauses(), ["5"]);
    }
}

#[test]
fn clauses_6_1_1_and_6_1_2_idle_from_power_on_until_break() {
    let mut rig = bus("attach = [{ machine = { device = 'vtr', count = 2 } }]");
    assert_eq!(rig.say("82 81"), "");
    assert_eq!(rig.clauses(), ["6.1.2"]);
    assert_eq!(rig.say("BREAK 82 81"), "07");
    power_cycle(&rig, 0);
    assert_eq!(rig.say("82 83 82 81"), "07", "only the one that kept its power is ACTIVE");
    assert_eq!(rig.say("BREAK 82 81"), "07");
    assert!(rig.clauses().is_empty());
}

#[test]
fn clause_6_1_1_another_select_or_group_makes_idle() {
    for other in ["82 90", "80 84"] {
        let mut rig = vtr();
        assert_eq!(rig.say(&format!("{other} {PLAY} 82 81")), "");
        assert_eq!(rig.clauses(), ["6.1.2"]);
        assert_eq!(rig.say("BREAK 82 81"), "04");
        assert_eq!(rig.panel(0, "MODE?"), "stop");
    }
}

#[test]
fn clause_6_1_1_an_exception_in_active_is_everybodys() {
    for (trouble, rule) in [("!82", "EBU Tech 3245 chapter 5, 1.4"), ("7F", "5"), ("09", "6.2.2")] {
        let mut rig = pair();
        assert_eq!(rig.say(trouble), "");
        assert_eq!(rig.say("BREAK 82 81 82 83 82 81"), "05 05 04");
        assert_eq!(rig.clauses(), [rule]);
    }
}

#[test]
fn clause_6_2_2_a_gap_inside_an_address() {
    let mut rig = vtr();
    rig.say("82");
    rig.wait(SIX_WORDS);
    assert_eq!(rig.say("81 82"), "04");
    rig.wait(TIME_OUT);
    assert_eq!(rig.say("81"), "");
    assert_eq!(rig.say("BREAK 82 81"), "05");
    assert_eq!(rig.clauses(), ["6.2.2"]);
}

#[test]
fn clause_6_3_1_answers_in_their_priority() {
    let mut rig = vtr();
    power_cycle(&rig, 0);
    rig.panel(0, "CONDITION busy,on");
    rig.panel(0, "CONDITION humidity,on");
    assert_eq!(rig.say("BREAK 7F BREAK 82 81"), "07");
    assert_eq!(rig.say("7F BREAK 82 81 82 81"), "05 06");
    rig.panel(0, "CONDITION busy,off");
    assert_eq!(rig.say("82 81 82 81"), "08 08");
    assert_eq!(rig.collect(), [hex("2C 18 'Condensation_on_the_drum'")]);
    assert_eq!(rig.say("82 81"), "04");
}

#[test]
fn clause_6_3_1_a_select_clears_nak_but_not_rst() {
    let mut rig = vtr();
    assert_eq!(rig.say("7F BREAK 82 80 BREAK 82 81"), "04");
    power_cycle(&rig, 0);
    assert_eq!(rig.say("BREAK 82 80 BREAK 82 81"), "07");
}

#[test]
fn clause_6_3_1_others_stay_active_through_a_poll_and_its_answer() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 91 82 93 08 82 81"), "04");
    assert!(rig.clauses().is_empty());
}

#[test]
fn clause_6_4_1_only_the_one_selected_obeys() {
    let mut rig = pair();
    assert_eq!(rig.say("82 82"), "");
    rig.wait(Duration::from_secs(60));
    assert_eq!(rig.say(PLAY), "04");
    assert_eq!(modes(&rig), ["stop", "play"]);
    assert_eq!(rig.say("06 BREAK 82 81 82 83"), "04 05");
    assert_eq!(rig.clauses(), ["6.4.1"]);
}

#[test]
fn clause_6_4_1_1_blocks_of_1_and_256_bytes() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 80 02 01 20 DF"), "04");
    assert_eq!(rig.say(&format!("02 00 {} 43 DD", "20 ".repeat(255))), "04");
    assert_eq!(rig.panel(0, "MODE?"), "play");
}

#[test]
fn clause_6_4_1_1_an_error_gets_nak_and_idle() {
    for (bad, rule) in
        [("02 01 43 BD", "6.4.1.1"), ("02 01 !43 BC", "EBU Tech 3245 chapter 5, 1.4")]
    {
        let mut rig = vtr();
        assert_eq!(rig.say(&format!("82 80 {bad} {PLAY}")), "05");
        assert_eq!(rig.say("BREAK 82 81 82 81"), "05 04");
        // Sending again with no BREAK is a second breach.
        assert_eq!((rig.panel(0, "MODE?").as_str(), rig.clauses()), ("stop", vec![rule, "7.2"]));
    }
}

#[test]
fn clause_6_4_1_1_a_gap_inside_a_block() {
    let mut rig = vtr();
    rig.say("82 80 02 01");
    rig.wait(SIX_WORDS);
    assert_eq!(rig.say("20 DF 02 01"), "04");
    rig.wait(TIME_OUT);
    assert_eq!(rig.say("43 BC BREAK 82 81"), "05");
    assert_eq!((rig.panel(0, "MODE?").as_str(), rig.clauses()), ("stop", vec!["6.4.1.1"]));
}

#[test]
fn clause_6_4_1_2_a_message_is_kept_until_acknowledged() {
    let mut rig = vtr();
    let answer = "02 03 23 21 02 B7";
    assert_eq!(rig.say("82 80 09"), "02 01 00 FF");
    assert_eq!(rig.say("04 02 02 22 21 BB BREAK 82 81"), "04 08");
    assert_eq!(rig.say("82 80 09"), answer);
    assert_eq!(rig.say("05 09"), answer);
    assert!(rig.clauses().is_empty());
    assert_eq!(rig.say("BREAK 82 81 82 80 09"), format!("08 {answer}"));
    assert_eq!(rig.clauses(), ["8.7"]);
    rig.wait(Duration::from_secs(1));
    assert_eq!(rig.clauses(), ["8.7"]);
    assert_eq!(rig.say("04 BREAK 82 81"), "04");
    assert!(rig.clauses().is_empty());
}

#[test]
fn clause_6_4_1_2_acknowledging_an_empty_block_loses_nothing() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 80 09"), "02 01 00 FF");
    rig.panel(0, "CONDITION head_hours,on");
    assert_eq!(rig.say("04 BREAK 82 81"), "08");
}

#[test]
fn clause_6_4_1_3_every_form_of_grp() {
    for (assignments, in_1, in_2) in [
        ("01 81", true, false),
        ("01 81 01 82", true, true),
        ("01 80", true, true),
        ("01 80 01 01", false, true),
        ("01 80 01 00", false, false),
    ] {
        for (group, member) in [("80 82", in_1), ("80 84", in_2), ("80 80", true)] {
            let mut rig = vtr();
            let acknowledgements = rig.say(&format!("82 80 {assignments} BREAK {group} {PLAY}"));
            assert_eq!(acknowledgements, if assignments.len() == 5 { "04" } else { "04 04" });
            assert_eq!(rig.panel(0, "MODE?") == "play", member, "{assignments}, then {group}");
        }
    }
}

#[test]
fn clause_6_4_1_3_a_gap_after_grp_and_groups_at_power_up() {
    let mut rig = pair();
    assert_eq!(rig.say("82 82 01 81 BREAK 82 80 01"), "04");
    rig.wait(TIME_OUT);
    assert_eq!(rig.say("81 BREAK 82 81"), "05");
    assert_eq!(rig.clauses(), ["6.4.1.3"]);
    power_cycle(&rig, 1);
    rig.say(&format!("BREAK 80 82 {PLAY}"));
    assert_eq!(modes(&rig), ["stop", "stop"]);
}

#[test]
fn clause_6_4_1_4_escape_carries_text_until_break() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 80 03 'PLAY' 0D 0A 'MODE?' 0D 0A"), hex("04 'play' 0D 0A"));
    rig.wait(Duration::from_secs(1));
    assert_eq!(rig.say("82 81"), "");
    assert!(rig.say("0A").starts_with(&hex("'ERROR_unknown_command'")));
    assert!(rig.say("'STOP' !00 0D").starts_with(&hex("'ERROR_the_line_arrived_damaged'")));
    assert_eq!(rig.say("BREAK 82 81"), "04");
    assert!(rig.clauses().is_empty());
}

#[test]
fn clause_6_4_2_an_address_does_not_end_select() {
    let mut rig = vtr();
    assert_eq!(rig.say("82 80 82 81"), "");
    assert_eq!(rig.clauses(), ["6.1.2"]);
}

#[test]
fn clauses_6_5_1_and_6_5_1_1_a_group_obeys_in_silence() {
    let mut rig = pair();
    assert_eq!(rig.say(&format!("80 80 02 01 20 DF {PLAY}")), "");
    assert_eq!(modes(&rig), ["play", "play"]);
}

#[test]
fn clauses_6_5_1_1_and_6_5_2_a_group_speaks_only_on_error() {
    let mut rig = pair();
    assert_eq!(rig.say(&format!("82 82 01 81 BREAK 80 82 02 01 43 00 {PLAY}")), "04 05");
    assert_eq!(rig.say("BREAK 82 81 82 83"), "04 05");
    rig.say("80 80 02 01");
    rig.wait(TIME_OUT);
    assert_eq!(rig.say("43 BC BREAK 82 81 82 83 80 80 09"), "05 05");
    assert_eq!(modes(&rig), ["stop", "stop"]);
    assert_eq!(rig.clauses(), ["6.4.1.1", "6.4.1.1", "6.5.1"]);
}

#[test]
fn clause_6_5_1_2_a_group_escapes_in_silence() {
    let mut rig = pair();
    assert_eq!(rig.say("80 80 03 'PLAY' 0D 'TC?' 0D"), "");
    assert_eq!(modes(&rig), ["play", "play"]);
}

#[test]
fn clause_7_2_silence_calls_for_a_break() {
    let mut rig = pair();
    rig.machine(0).set_power(false);
    assert_eq!(rig.say("82 81 BREAK 82 83"), "04");
    assert!(rig.clauses().is_empty());
    assert_eq!(rig.say("82 81 82 83"), "04");
    assert_eq!(rig.clauses(), ["7.2"]);
}

#[test]
fn clause_7_2_every_request_left_unanswered_calls_for_a_break() {
    for request in [PLAY, "09", "01 81"] {
        let mut rig = vtr();
        rig.say("82 80");
        power_cycle(&rig, 0);
        assert_eq!(rig.say(&format!("{request} {request}")), "");
        assert_eq!(rig.clauses(), ["7.2"], "{request} after a power cycle");
        rig.machine(0).set_power(false);
        assert_eq!(rig.say(&format!("BREAK 82 80 {request} BREAK 82 80 {request}")), "");
        assert!(rig.clauses().is_empty());
        rig.say(request);
        assert_eq!(rig.clauses(), ["7.2"], "{request} while off");
        rig.say(&format!("BREAK 82 90 {request} {request}"));
        assert!(rig.clauses().is_empty(), "8290 is not ours, and may have answered");
    }
}

#[test]
fn a_new_connection_keeps_groups_and_a_reset_does_not() {
    let mut rig = vtr();
    rig.say("82 80 01 81 02 09");
    rig.connect(Peer(0));
    assert_eq!(rig.say(&format!("BREAK 80 82 {PLAY} BREAK 82 81")), "04");
    assert_eq!(rig.panel(0, "MODE?"), "play");
    rig.reset();
    assert_eq!(rig.say(&format!("BREAK 80 82 {PLAY} BREAK 82 81")), "07");
    assert_eq!(rig.panel(0, "MODE?"), "stop");
    rig.call(|face, _| {
        assert_eq!((face.poll_line_timeout(), face.poll_machine_timeout()), (None, None))
    });
}

#[test]
fn the_journal_reads_as_words() {
    let mut rig = vtr();
    rig.story.clear();
    rig.say("82 80 02 03 43 22 41 57 09");
    rig.say("04 03 'TC?' 0D");
    let story = [
        "select 8280; block [STANDARD_PLAY, READ ltc]; TEN",
        "ACK",
        "block [FIELD_ITEM_RESPONSE ltc 01:00:00:00]",
        "ACK; ESC; text TC?\\r",
        "ACK",
        "text 01:00:00:00\\r\\n",
    ];
    assert_eq!(rig.story, story);
}
