use super::*;

#[test]
fn every_client_hears_of_changes_from_anywhere() {
    let mut rig = hub("");
    connect(&mut rig, 1, 1);
    say(&mut rig, "VIDEO OUTPUT ROUTING:|7 2||");
    assert_eq!(heard_by(&mut rig, 1), "VIDEO OUTPUT ROUTING:|7 2||");
    for (command, block) in [
        ("SALVO 1:5,2:6", "VIDEO OUTPUT ROUTING:|4 0|5 1||"),
        ("DSTNAME 2,TX", "OUTPUT LABELS:|1 TX||"),
        ("PROTECT 3", "VIDEO OUTPUT LOCKS:|2 L||"),
        ("RELEASE 3", "VIDEO OUTPUT LOCKS:|2 U||"),
        ("LOCAL", ""),
    ] {
        rig.panel(0, command);
        assert_eq!([0, 1].map(|peer| heard_by(&mut rig, peer)), [block; 2]);
    }
}

#[test]
fn a_bus_shows_one_level_and_routes_all_or_that_one() {
    for (key, other, routes) in [("", "2", ["4", "4"]), (", level = 2", "1", ["9", "4"])] {
        let bus = format!("protocol = 'videohub'\nattach = [{{ machine.device = 'router'{key} }}]");
        let mut rig = Rig::new(PROTOCOLS, &bus).unwrap();
        rig.heard();
        rig.panel(0, &format!("TAKE 9,1,{other}"));
        assert_eq!(
            say(&mut rig, "VIDEO OUTPUT ROUTING:|0 3||"),
            "ACK||VIDEO OUTPUT ROUTING:|0 3||"
        );
        assert_eq!(["ROUTE? 1,1", "ROUTE? 1,2"].map(|query| rig.panel(0, query)), routes);
    }
}

#[test]
fn an_alarm_follows_its_condition() {
    let mut rig = unread("videohub-universal", "");
    rig.heard();
    rig.panel(0, "CONDITION fan,on");
    assert!(heard_by(&mut rig, 0).starts_with("ALARM STATUS:|Fan 0: fail|Fan 1: ok|"));
}

#[test]
fn more_changes_than_are_remembered_come_as_a_dump() {
    let mut rig = hub("");
    rig.panel(0, &format!("SALVO {}9:2", "1:1,".repeat(600)));
    let dump = heard_by(&mut rig, 0);
    assert!(dump.starts_with("VIDEOHUB DEVICE:") && dump.contains("ROUTING:|0 0|1 8|"));
}

#[test]
fn a_reset_that_changes_something_comes_as_a_dump() {
    let mut rig = unread("videohub", "");
    let dump = heard_by(&mut rig, 0);
    for block in ["VIDEO OUTPUT LOCKS:|1 O||", "CONFIGURATION:|Take Mode: false||"] {
        say(&mut rig, block);
        rig.reset();
        assert_eq!(heard_by(&mut rig, 0), dump.split_once("||").unwrap().1);
    }
    rig.reset();
    assert_eq!(heard_by(&mut rig, 0), "");
}

#[test]
fn a_router_that_is_off_is_silent_and_greets_when_it_comes_on() {
    let mut rig = unread("videohub", "power = false");
    assert_eq!(say(&mut rig, "PING:||nonsense||"), "");
    rig.machine(0).set_power(true);
    assert_eq!(heard_by(&mut rig, 0), heard_by(&mut unread("videohub", ""), 0));
    assert_eq!(say(&mut rig, "PING:||"), "ACK||");
    assert_eq!(rules_broken(&rig), [""; 0]);
}

#[test]
fn a_block_that_a_power_cycle_or_a_reset_cuts_is_neither_obeyed_nor_blamed() {
    let interruptions: [fn(&mut Rig); 3] = [
        |rig| [false, true].into_iter().for_each(|on| rig.machine(0).set_power(on)),
        Rig::reset,
        |rig| {
            say(rig, "||");
            rig.machine(0).set_power(false);
            say(rig, "VIDEO OUTPUT ROU");
            rig.machine(0).set_power(true);
            rig.violations.clear();
        },
    ];
    for interrupt in interruptions {
        let mut rig = hub("");
        say(&mut rig, "VIDEO OUTPUT ROU");
        interrupt(&mut rig);
        rig.heard();
        assert_eq!(say(&mut rig, "TING:|0 5||PING:||"), "ACK||");
        assert_eq!((rig.panel(0, "ROUTE? 1").as_str(), rig.violations.len()), ("1", 0));
        say(&mut rig, "TING:||");
        assert_eq!(say(&mut rig, "0 5||"), "NAK||");
        assert_eq!(rig.violations.len(), 1);
    }
}
