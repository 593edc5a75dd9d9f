//! The bus controller never drives the wrong deck, nor any deck twice.

use super::controller::{controller, play};
use super::*;

/// Our bus controller in one rack, and its tributaries in another.
struct Network {
    controller: Rig,
    tributaries: Rig,
}

impl Network {
    /// Decks 0 and 1 (slots 0 and 1) behind 8280, and panels (slots 2 and 3) at 8290 and 8292.
    fn new(links: &str) -> Self {
        let tributaries = bus("attach = [
            { machine = { device = 'vtr', count = 2 }, address = 0x8280, virtual_machine = 0 },
            { machine = { device = 'esbus-panel', count = 2 }, address = 0x8290 }]");
        let mut network =
            Self { controller: controller(&format!("links = [{links}]")), tributaries };
        network.run(50);
        network
    }

    fn run(&mut self, millis: u32) {
        for _ in 0..2 * millis {
            self.tributaries.feed(face::Peer(0), self.controller.heard_symbols());
            self.controller.feed(face::Peer(0), self.tributaries.heard_symbols());
            self.controller.wait(Duration::from_micros(500));
            self.tributaries.wait(Duration::from_micros(500));
        }
    }

    fn press(&mut self, slot: usize, button: &str) {
        self.tributaries.panel(slot, &format!("PRESS {button}"));
        self.run(100);
    }

    /// What the decks do, and what the panels show.
    fn state(&self) -> [String; 4] {
        assert_eq!([&self.controller.violations, &self.tributaries.violations], [&[]; 2]);
        [(0, "MODE?"), (1, "MODE?"), (2, "TALLY?"), (3, "TALLY?")]
            .map(|(slot, query)| self.tributaries.panel(slot, query))
    }
}

const TWO_DECKS: &str =
    "{ from = 0x8290, to = 0x8280 }, { from = 0x8292, to = 0x8280, to_machine = 1 }";

#[test]
fn a_link_to_a_machine_that_does_not_exist_moves_nothing() {
    let mut network = Network::new("{ from = 0x8290, to = 0x8280, to_machine = 9 }");
    (0..2).for_each(|_| network.press(2, "PLAY"));
    assert_eq!(network.state()[..2], ["stop", "stop"]);
    let mut rig = vtr();
    assert_eq!(rig.say("82 80 02 02 07 09 EE 02 01 43 BC"), "04 04");
    assert_eq!(rig.panel(0, "MODE?"), "stop");
}

#[test]
fn selections_are_learnt_again_after_the_controller_starts_again() {
    for is_restart in [false, true] {
        let mut network = Network::new(TWO_DECKS);
        network.press(3, "PLAY");
        if is_restart {
            network.controller = controller(&format!("links = [{TWO_DECKS}]"));
            network.tributaries.connect(face::Peer(0));
        } else {
            network.controller.reset();
        }
        network.run(50);
        network.press(3, "FF");
        assert_eq!(network.state(), ["stop", "ff", "none", "ff"]);
    }
}

#[test]
fn a_power_cycle_between_two_polls_does_not_send_a_message_to_machine_zero() {
    for moment in 0..20 {
        let mut network = Network::new(TWO_DECKS);
        network.press(3, "STOP");
        network.tributaries.panel(3, "PRESS PLAY");
        network.run(moment);
        (0..2).for_each(|slot| network.tributaries.machine(slot).set_power(false));
        (0..2).for_each(|slot| network.tributaries.machine(slot).set_power(true));
        network.run(100);
        assert_eq!(network.state()[0], "stop", "after {moment} ms");
    }
}

#[test]
fn a_group_message_selects_its_machine_in_every_member() {
    let mut network = Network::new(
        "{ from = 0x8290, to = 0x8080 }, { from = 0x8292, to = 0x8280, to_machine = 1 }",
    );
    network.press(3, "STOP");
    network.press(2, "PLAY");
    network.press(3, "FF");
    assert_eq!(network.state()[..2], ["play", "ff"]);
}

/// 8280 is linked to group 1, and has put 8282 and 8284 in it. 8286 is in no group.
fn grouped() -> Rig {
    let mut rig = controller(
        "poll = [0x8280, 0x8282, 0x8284, 0x8286]\nlinks = [{ from = 0x8280, to = 0x8082 }]",
    );
    let assignments = block("15 82 82 81 15 82 84 81");
    play(
        &mut rig,
        &format!(
            "BREAK 82 81 > 07 \n 82 83 > 07 \n 82 85 > 07 \n 82 87 > 07
             82 81 > 08 \n 82 80 09 > {assignments} \n 04
             BREAK 82 82 01 81 > 04 \n BREAK 82 84 01 81 > 04"
        ),
    );
    rig
}

#[test]
fn clause_8_5_1_a_groups_nak_is_followed_by_break_and_a_poll_of_each() {
    let mut rig = grouped();
    play(
        &mut rig,
        "BREAK 82 83 > 04 \n 82 85 > 04 \n 82 87 > 04
         82 81 > 08 \n 82 80 09 > 02 02 44 01 B9 \n 04
         BREAK 80 82 02 02 44 01 B9 > 05
         BREAK 82 81 > 04 \n 82 83 > 04 \n 82 85 > 05 \n 82 87 > 05
         82 84 02 02 44 01 B9 > 04
         BREAK 82 83 > 04",
    );
    assert_eq!(rig.violations, []);
}

#[test]
fn a_member_that_reports_rst_is_put_back_in_its_groups() {
    let mut rig = grouped();
    play(&mut rig, "BREAK 82 83 > 07 \n 82 82 01 81 > 04 \n BREAK 82 85 > 04");
}

#[test]
fn and_in_its_virtual_groups() {
    let mut rig = controller("links = [{ from = 0x8280, to = 0x8282 }]");
    let attach = block("09 F1");
    play(
        &mut rig,
        &format!("BREAK 82 81 > 07 \n 82 83 > 07 \n 82 81 > 08 \n 82 80 09 > {attach} \n 04"),
    );
    play(
        &mut rig,
        &format!("BREAK 82 82 {attach} > 04 \n BREAK 82 83 > 07 \n 82 82 {attach} > 04"),
    );
}

#[test]
fn the_tributaries_are_refereed() {
    for (script, rule) in [
        ("82 81 > 55 \n BREAK", "6.3.1"),
        ("82 81 > 04 04", "6"),
        ("82 81 \n BREAK > 04", "7.2"),
        ("82 81 > 08 \n 82 80 09 > 02 01 43 00 \n 05", "6.4.1.2"),
        ("82 81 > 08 \n 82 80 09 > 02 05 43 \n 05 BREAK", "6.4.1.2"),
        ("82 81 > 08 \n 82 80 09 > 04 \n 05 BREAK", "6.4.1.2"),
        ("82 81 > 08 \n 82 80 09 > 02 03 05 00 41 B7 \n 04", "EBU Tech 3245 chapter 4, 3.1.1"),
    ] {
        let mut rig = controller("poll = [0x8280]");
        play(&mut rig, &format!("BREAK 82 81 > 07 \n {script}"));
        rig.wait(SIX_WORDS * 2);
        assert!(rig.violations.iter().all(|violation| violation.by == line::Party::Device));
        assert_eq!(rig.clauses(), [rule], "{script}");
    }
}

#[test]
fn a_late_answer_is_not_taken_for_the_next() {
    let mut rig = controller("links = [{ from = 0x8280, to = 0x8282 }]");
    play(
        &mut rig,
        "BREAK 82 81 > 07 \n 82 83 > 07 \n 82 81 > 08 \n 82 80 09 > 02 02 44 01 B9 \n 04",
    );
    play(&mut rig, "BREAK 82 82 02 02 44 01 B9 \n BREAK");
    rig.wait(SIX_WORDS * 3);
    play(&mut rig, " > 04 \n 82 83");
    assert_eq!(rig.clauses(), ["7.2"]);
}

#[test]
fn a_new_connection_does_not_bring_a_groups_message_again() {
    let mut rig = controller(
        "links = [{ from = 0x8280, to = 0x8080 }]\nattach = [{ machine.device = 'vtr', address = 0x8290 }]",
    );
    for _ in 0..2 {
        play(
            &mut rig,
            "BREAK 82 81 > 08 \n 82 80 09 > 02 02 44 01 B9 \n 04 \n BREAK 80 80 02 02 44 01 B9",
        );
        rig.connect(face::Peer(0));
    }
    rig.wait(FRAME * 10);
    assert_eq!(rig.panel(0, "TC?"), "01:00:00:02");
}

#[test]
fn a_tributary_is_not_blamed_for_our_own_pause_or_delay() {
    let mut rig = controller("poll = [0x8280]");
    play(&mut rig, "BREAK 82 81");
    rig.pause();
    rig.feed(face::Peer(0), [0x04_u8]);
    rig.wait(FRAME * 5);
    rig.resume();
    assert_eq!((&rig.violations, &rig.notices), (&vec![], &vec![]));

    let mut rig = controller("poll = [0x8280]\nreply_delay = '30ms'");
    play(&mut rig, "BREAK 82 81 > 04 \n 82 81 > 04");
    assert_eq!((rig.violations, rig.notices), (vec![], vec![]));
}

#[test]
fn nak_and_busy_refuse_a_tributarys_block() {
    for fault in ["nak", "busy"] {
        let mut rig = controller(
            "links = [{ from = 0x8280, to = 0x8290 }]\nattach = [{ machine.device = 'vtr', address = 0x8290 }]",
        );
        rig.inject(&format!("{fault} = true\ntimes = 1")).unwrap();
        play(&mut rig, "BREAK 82 81 > 07 \n 82 81 > 08 \n 82 80 09 > 02 01 43 BC \n 05");
        assert_eq!(rig.panel(0, "MODE?"), "stop");
        play(&mut rig, "BREAK 82 81 > 08 \n 82 80 09 > 02 01 43 BC \n 04 \n BREAK 82 81");
        assert_eq!(rig.panel(0, "MODE?"), "play");
    }
}

#[test]
fn a_fault_that_names_one_of_our_own_machines_makes_it_busy() {
    let mut rig = controller(
        "links = [{ from = 0x8280, to = 0x8282 }]
         attach = [{ machine.device = 'esbus-panel' }, { machine = { device = 'vtr', name = 'deck' } }]",
    );
    rig.inject("machine = 'deck'\nbusy = true\ntimes = 10").unwrap();
    rig.wait(FRAME);
    rig.panel(0, "PRESS PLAY");
    rig.wait(FRAME * 2);
    assert_eq!(rig.panel(1, "MODE?"), "stop");
    rig.wait(FRAME * 4);
    assert_eq!(rig.panel(1, "MODE?"), "play");
}
