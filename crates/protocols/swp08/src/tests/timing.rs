//! Pauses, deadlines, power cycles and a rack that is late.

use std::time::Duration;

use super::*;

/// A connect of source 3 to destination 2, in two halves.
const CONNECT: [&str; 2] = ["10 02 02 00 00", "01 02 05 F6 10 03"];

fn wait(rig: &mut Rig, millis: u64) {
    rig.wait(Duration::from_millis(millis));
}

fn paced(keys: &str) -> Rig {
    let bus = format!(
        "protocol = 'swp08'\n{keys}\nattach = [{{ machine = {{ device = 'router', sources = 2048 }} }}]"
    );
    Rig::new(crate::PROTOCOLS, &bus).unwrap()
}

#[test]
fn acknowledgements_overtake_paused_replies_and_news_does_not() {
    let mut rig = router("swp08.reply_pause = '42ms'");
    assert_eq!(say(&mut rig, "02 00 00 00 0A"), NOTHING);
    wait(&mut rig, 1);
    assert_eq!(say(&mut rig, "02 00 00 01 0B"), NOTHING);
    rig.panel(0, "TAKE 1,2,1");
    wait(&mut rig, 40);
    assert_eq!(heard_by(&mut rig, 0), NOTHING);
    wait(&mut rig, 1);
    assert_eq!(heard_by(&mut rig, 0), ["04 00 00 00 0A"]);
    wait(&mut rig, 1);
    assert_eq!(heard_by(&mut rig, 0), ["04 00 00 01 0B", "04 00 00 01 00"]);
}

#[test]
fn paused_and_paced_replies_stop_with_the_power_or_a_reset() {
    let stops: [fn(&mut Rig); 2] = [|rig| rig.machine(0).set_power(false), Rig::reset];
    for stop in stops {
        for mut rig in [router("swp08.reply_pause = '42ms'"), paced("pace = true")] {
            say_as(&mut rig, 0, "64 00 02");
            wait(&mut rig, 10);
            stop(&mut rig);
            rig.heard();
            wait(&mut rig, 3000);
            assert_eq!(rig.heard(), b"");
            rig.machine(0).set_power(true);
            say_as(&mut rig, 0, "61");
            assert_eq!(rules_broken(&rig), NOTHING);
        }
    }
}

#[test]
fn our_own_lateness_opens_no_gap_and_loses_no_acknowledgement() {
    let mut rig = router("");
    say(&mut rig, "61");
    wire(&mut rig, CONNECT[0]);
    rig.pause();
    rig.feed(Peer(0), hex(&format!("{} 10 06", CONNECT[1])));
    wait(&mut rig, 3000);
    rig.resume();
    assert_eq!(heard_by(&mut rig, 0), ["ACK", "04 00 00 01 02"]);
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn the_time_to_acknowledge_counts_from_when_the_reply_has_left() {
    for (millis, offences) in [(3900, 0), (4100, 1)] {
        let mut rig = paced("reply_delay = '3s'");
        say_as(&mut rig, 0, "61");
        wait(&mut rig, millis);
        say_as(&mut rig, 0, "61");
        assert_eq!(rig.violations.len(), offences, "{millis}");
    }
}

#[test]
fn a_controller_that_polls_and_never_acknowledges_is_caught() {
    let mut rig = router("");
    for _ in 0..12 {
        say(&mut rig, "01 00 00 00");
        wait(&mut rig, 100);
    }
    assert_eq!(rules_broken(&rig), ["SW-P-08, acknowledgement"]);
}

#[test]
fn a_frame_that_a_power_cycle_or_a_reset_cuts_is_neither_obeyed_nor_blamed() {
    let cuts: [fn(&mut Rig); 3] = [
        |rig| {
            wire(rig, CONNECT[0]);
            [false, true].into_iter().for_each(|on| rig.machine(0).set_power(on));
        },
        |rig| {
            rig.machine(0).set_power(false);
            wire(rig, CONNECT[0]);
            rig.machine(0).set_power(true);
        },
        |rig| {
            wire(rig, CONNECT[0]);
            rig.reset();
        },
    ];
    for (cut, rest) in cuts.into_iter().flat_map(|cut| [(cut, CONNECT[1]), (cut, "")]) {
        let mut rig = router("");
        cut(&mut rig);
        assert_eq!(wire(&mut rig, rest), "");
        assert_eq!(say(&mut rig, "01 00 00 01"), ["03 00 07 01 7F"]);
        assert_eq!(rules_broken(&rig), NOTHING);
    }
}

#[test]
fn a_violation_after_a_reset_between_frames_counts() {
    let mut rig = router("");
    say(&mut rig, "61");
    rig.reset();
    assert_eq!(wire(&mut rig, "10 02 61 01 9F 10 03"), "10 15");
    assert_eq!(rules_broken(&rig), ["SW-P-08, checksum"]);
}
