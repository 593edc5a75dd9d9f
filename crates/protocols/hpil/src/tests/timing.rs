//! A rack that is late, and machines that are switched or reset in mid-exchange.

use std::time::Duration;

use face::Peer;

use super::*;

const VTR: &[&str] = &["device = 'vtr'"];
const LONG: Duration = Duration::from_secs(2);

fn rules(rig: &Rig) -> Vec<&'static str> {
    rig.violations.iter().map(|violation| violation.rule).collect()
}

#[test]
fn a_pause_of_ours_within_a_frame_is_no_gap() {
    let mut rig = rig("", VTR);
    rig.ask([0x04]);
    rig.pause();
    rig.feed(Peer(0), [0x90]);
    rig.wait(LONG);
    rig.resume();
    assert_eq!((rig.heard(), rules(&rig)), (vec![0x04, 0x90], vec![]));
    assert_eq!(rig.story, ["IFC", "IFC"]);
}

#[test]
fn a_controller_that_gave_up_on_a_paused_rack_is_not_hasty() {
    let mut rig = addressed(VTR[0]);
    rig.pause();
    rig.feed(Peer(0), [0x04, 0x41]);
    rig.wait(LONG);
    rig.feed(Peer(0), [0x04, 0x3F]);
    rig.resume();
    assert_eq!((rig.heard(), rules(&rig)), (vec![0x04, 0x41, 0x04, 0x3F], vec![]));
}

#[test]
fn a_frame_that_began_while_a_device_was_off_is_lost() {
    for (link, first, second) in [("loop", 0x05, 0x81), ("as-pilbox", 0x36, 0x81)] {
        let mut rig = rig(&format!("link = '{link}'"), VTR);
        rig.patch("power = false");
        rig.ask([first]);
        rig.patch("power = true");
        assert_eq!(rig.ask([second]), [0_u8; 0], "{link}");
        assert_eq!(rig.ask([first, second]).last(), Some(&0x82), "{link}");
        assert_eq!(rules(&rig), [""; 0]);
    }
}

#[test]
fn switching_any_device_off_loses_the_frame_on_its_way() {
    let mut rig = rig("reply_delay = '100ms'", &["device = 'vtr', count = 2"]);
    rig.expect("43F>-");
    rig.patch("power = 'cycle'");
    rig.wait(LONG);
    assert_eq!(rig.heard(), [0_u8; 0]);
    rig.expect("45F>-");
    rig.wait(LONG);
    assert_eq!((rig.heard(), rules(&rig)), (vec![0x04, 0x5F], vec![]));
}

#[test]
fn a_box_stays_in_step_when_a_frame_is_lost() {
    let mut rig = rig("link = 'as-pilbox'\nreply_delay = '100ms'", VTR);
    for frame in [&[0x30, 0xC1][..], &[0x34, 0xE3]] {
        rig.wait(LONG);
        rig.ask(frame.to_vec());
    }
    rig.patch("power = 'cycle'");
    rig.ask([0xE3]);
    rig.wait(LONG);
    assert_eq!(rig.heard(), [0xE3]);
}

#[test]
fn ifc_ends_a_delayed_frame_but_not_another_ifc() {
    let mut rig = rig("reply_delay = '300ms'", VTR);
    for frame in ["041>-", "490>-", "490>-"] {
        rig.expect(frame);
        rig.wait(Duration::from_millis(10));
    }
    rig.wait(LONG);
    assert_eq!((rig.heard(), rules(&rig)), (vec![0x04, 0x90, 0x04, 0x90], vec![]));
}

#[test]
fn a_reset_excuses_the_exchange_that_it_broke_and_no_other() {
    let mut rig = addressed(VTR[0]);
    rig.expect("441 500 562>047");
    rig.reset();
    rig.expect("542 047 43F 500");
    assert_eq!(rules(&rig), [""; 0]);
    rig.reset();
    rig.expect("441 563>054");
    assert_eq!(rules(&rig), ["HP-IL 2.6"]);
}
