//! `*RST`, the power, a reset and a slow supervisor, each in the middle of an exchange.

use super::*;

fn deck_with(keys: &str) -> Rig {
    let bus = format!("protocol = 'smdp'\n{keys}\nattach = [{{ machine.device = 'vtr' }}]");
    Rig::new(crate::PROTOCOLS, &bus).unwrap()
}

fn power_cycle(rig: &mut Rig) {
    [false, true].into_iter().for_each(|on| rig.machine(0).set_power(on));
}

#[test]
fn clause_6_1_reset_cancels_a_packet_that_is_leaving_or_waits_to() {
    for keys in ["pace = true", "reply_delay = '100ms'"] {
        let mut rig = deck_with(keys);
        wire(&mut rig, &packet("*UPLOAD? binary;"));
        rig.wait(SECOND / 100);
        assert!(wire(&mut rig, &packet("*RST;")).len() < 30);
        rig.wait(SECOND);
        assert_eq!((wire(&mut rig, ACK), rig.violations), (format!("{ACK}{OPC}"), vec![]));
    }
}

#[test]
fn so_does_the_power() {
    let mut rig = deck_with("pace = true");
    wire(&mut rig, &packet("*UPLOAD? binary;"));
    rig.machine(0).set_power(false);
    rig.wait(SECOND);
    assert_eq!(wire(&mut rig, ""), "");
}

#[test]
fn a_packet_whose_start_was_missed_is_neither_obeyed_nor_blamed() {
    let whole = packet("PLAY;");
    for (start, rest) in (1..whole.len()).map(|at| whole.split_at(at)) {
        for interrupt in [power_cycle, Rig::reset] {
            let mut rig = deck();
            wire(&mut rig, start);
            interrupt(&mut rig);
            assert_eq!(wire(&mut rig, rest), "", "{start:?}");
            assert_eq!((query(&mut rig, "MODE?"), rig.violations), ("stop".to_owned(), vec![]));
        }
    }
    let mut rig = deck();
    rig.machine(0).set_power(false);
    wire(&mut rig, "\x16\x02PLA");
    rig.machine(0).set_power(true);
    assert_eq!(wire(&mut rig, "Y;\x03\x16"), "");
    assert_eq!((exchange(&mut rig, "STOP;"), rig.violations), (OPC.to_owned(), vec![]));
}

#[test]
fn the_rest_of_a_sequence_does_not_pass_for_a_whole_command() {
    let mut rig = alone("device = 'router'");
    wire(&mut rig, &packet("SALVO;103:1,1"));
    power_cycle(&mut rig);
    assert_eq!(error_of(&mut rig, "SALVO;004:2"), "104");
    wire(&mut rig, &packet("SALVO;103:1,1"));
    power_cycle(&mut rig);
    wire(&mut rig, &packet("SALVO;103:1,1"));
    assert_eq!(exchange(&mut rig, "SALVO;004:2"), OPC, "unless it is sent again from its start");
    assert_eq!((query(&mut rig, "ROUTE? 2"), rig.violations), ("14".to_owned(), vec![]));
}

#[test]
fn clause_9_2_2_a_late_nack_brings_its_own_packet_again() {
    let piped = packet("*ATN:PIPE TEXT;00stop\r\n");
    for (answers, again) in [([NACK, ACK], piped.as_str()), ([ACK, NACK], ATN)] {
        let mut rig = deck();
        assert_eq!(wire(&mut rig, &packet("*PIPE TEXT;00MODE?")), format!("{ACK}{piped}"));
        rig.panel(0, "CONDITION head_hours,on");
        rig.wait(Duration::from_millis(350));
        assert_eq!(wire(&mut rig, ""), ATN);
        assert_eq!(wire(&mut rig, &answers.concat()), again);
        assert_eq!(wire(&mut rig, ACK), "");
        assert_eq!((query(&mut rig, "MODE?"), rig.violations), ("stop".to_owned(), vec![]));
    }
}

#[test]
fn a_call_that_nobody_was_there_to_hear_does_not_take_a_responses_nack() {
    let mut rig = deck_with("medium = 'uart'");
    rig.panel(0, "CONDITION head_hours,on");
    rig.wait(60 * SECOND);
    wire(&mut rig, &packet("MODE?;"));
    rig.wait(SECOND);
    assert_eq!(wire(&mut rig, NACK), qresp("stop").repeat(2));
}

#[test]
fn a_pause_of_ours_is_no_haste() {
    let mut rig = deck();
    rig.pause();
    for _ in 0..2 {
        wire(&mut rig, &packet("MODE?;"));
        rig.wait(SECOND);
    }
    rig.resume();
    assert_eq!(rig.violations, []);
}
