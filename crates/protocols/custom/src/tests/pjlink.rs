use face::Peer;

use super::*;

fn converse(rig: &mut Rig, exchanges: &[(&str, &str)]) {
    for (request, reply) in exchanges {
        assert_eq!(say(rig, 0, &format!("%1{request}\r")), format!("%1{reply}\r"));
    }
}

#[test]
fn every_command_of_class_1() {
    let mut rig = shipped("pjlink");
    assert_eq!(heard(&mut rig, 0), "PJLINK 0\r");
    converse(
        &mut rig,
        &[
            ("POWR ?", "POWR=0"),
            ("INPT 31", "INPT=ERR3"),
            ("powr 1", "POWR=OK"),
            ("POWR ?", "POWR=1"),
            ("POWR 2", "POWR=ERR2"),
            ("INPT 31", "INPT=OK"),
            ("INPT 59", "INPT=ERR2"),
            ("INPT ?", "INPT=31"),
            ("AVMT ?", "AVMT=30"),
            ("AVMT 31", "AVMT=OK"),
            ("AVMT 10", "AVMT=OK"),
            ("AVMT ?", "AVMT=21"),
            ("ERST ?", "ERST=000000"),
            ("LAMP ?", "LAMP=0 1"),
            ("INST ?", "INST=11 12 21 31 32"),
            ("NAME ?", "NAME=Ghostrack"),
            ("INF2 ?", "INF2=PJ-1"),
            ("CLSS ?", "CLSS=1"),
            ("CLSS 2", "CLSS=ERR2"),
            ("ZOOM ?", "ZOOM=ERR1"),
        ],
    );
}

#[test]
fn a_slow_lamp_and_an_idle_controller() {
    let mut rig = shipped("pjlink");
    heard(&mut rig, 0);
    patch(&rig, "variables = { slow_lamp = true, idle_timeout = true }");
    converse(&mut rig, &[("POWR 1", "POWR=OK"), ("POWR ?", "POWR=3"), ("POWR 0", "POWR=ERR3")]);
    rig.wait(millis(10_000));
    converse(&mut rig, &[("POWR ?", "POWR=1")]);
    rig.wait(millis(29_999));
    assert!(rig.is_connected(Peer(0)));
    rig.wait(millis(1));
    assert!(!rig.is_connected(Peer(0)));
}

#[test]
fn each_connection_has_a_challenge_of_its_own() {
    let mut rig =
        bus("{ machine = { device = 'pjlink', variables.password = 'secret' } }").unwrap();
    rig.connect(Peer(1));
    let greetings = [heard(&mut rig, 0), heard(&mut rig, 1)];
    assert_ne!(greetings[0], greetings[1]);
    let challenge = greetings[0].strip_prefix("PJLINK 1 ").unwrap().trim_end();
    let first = format!("{:x}%1POWR ?\r", md5::compute(format!("{challenge}secret")));
    assert_eq!((challenge.len(), say(&mut rig, 0, &first)), (8, "%1POWR=0\r".into()));
    assert_eq!(say(&mut rig, 1, &format!("{first}%1POWR 1\r")), "PJLINK ERRA\r");
    assert!(!rig.is_connected(Peer(1)));
    converse(&mut rig, &[("POWR ?", "POWR=0")]);
}
