use super::*;

#[test]
fn a_connect_is_told_once_to_everyone_in_its_form() {
    let mut rig = router("");
    [1, 2].into_iter().for_each(|peer| connect(&mut rig, peer));
    rig.disconnect(Peer(2));
    for (request, connected) in
        [("82 00 00 00 01 00 02", "84 00 00 00 01 00 02 00"), ("02 00 00 01 02", "04 00 00 01 02")]
    {
        assert_eq!(say_as(&mut rig, 1, request), ["ACK", connected]);
        assert_eq!(heard_by(&mut rig, 0), [connected]);
        assert_eq!(rig.sent, []);
    }
}

#[test]
fn a_change_from_elsewhere_is_told_in_the_form_that_each_controller_uses() {
    let (standard, extended) = ("04 01 00 01 02", "84 00 01 00 01 00 02 00");
    for (form, forms) in
        [("auto", [standard, extended]), ("standard", [standard; 2]), ("extended", [extended; 2])]
    {
        let mut rig = router(&format!("swp08.tally_form = '{form}'"));
        connect(&mut rig, 1);
        say_as(&mut rig, 1, "81 00 00 00 00");
        rig.panel(0, "TAKE 3,2,2");
        assert_eq!([0, 1].map(|peer| heard_by(&mut rig, peer)), forms.map(|message| [message]));
    }
}

#[test]
fn high_numbers_are_told_in_the_extended_form() {
    let mut rig = router("destinations = 2048");
    connect(&mut rig, 1);
    assert_eq!(say(&mut rig, "02 00 F0 7F 00"), ["04 00 F0 7F 00"]);
    assert_eq!(heard_by(&mut rig, 1), ["84 00 00 07 FF 00 00 00"]);
}

const SMALL: &str = "destinations = 2\nlevels = 1\ndiagonal = true";

#[test]
fn more_changes_than_are_remembered_come_as_a_dump() {
    let mut rig = router(SMALL);
    (0..600).for_each(|_| drop(rig.panel(0, "TAKE 9,2")));
    assert_eq!(heard_by(&mut rig, 0), ["16 00 02 00 00 08"]);
}

#[test]
fn a_reset_that_changes_routes_comes_as_a_dump() {
    let mut rig = router(SMALL);
    say(&mut rig, "02 00 00 01 08");
    rig.reset();
    assert_eq!(heard_by(&mut rig, 0), ["16 00 02 00 00 01"]);
    rig.reset();
    assert_eq!(heard_by(&mut rig, 0), NOTHING);
}

#[test]
fn a_router_that_is_off_tells_its_changes_when_it_comes_on() {
    let mut rig = router(SMALL);
    let changes = settings::Section::from_toml("power = false\nroutes = [[5]]").unwrap();
    rig.machine(0).patch(changes).unwrap();
    assert_eq!(wire(&mut rig, "10 02 61 01 9E 10 03 10 02 61 01 00 10 03"), "");
    rig.machine(0).set_power(true);
    assert_eq!(heard_by(&mut rig, 0), ["16 00 02 00 04 01"]);
}
