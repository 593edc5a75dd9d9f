use serde_json::json;

use super::{Bench, controller};
use crate::{Event, Origin, Reason};

#[test]
fn a_take_routes_one_level_or_all() {
    let mut router = Bench::new("router", "");
    assert_eq!(
        router.run(
            "ROUTE? 4 | TAKE 3,4 | TAKE 9,4,2 | ROUTE? 4 | ROUTE? 4,2 | TAKE 0,4,1 | ROUTE? 4,1"
        ),
        "0 3 9 0"
    );
    assert_eq!(router.events()[2], Event::Routed { destination: 3, level: 1, source: Some(8) });
    assert_eq!(
        ["TAKE 33,1", "TAKE 1,0", "TAKE 1,1,3", "ROUTE? 65537"]
            .map(|command| router.refusal(command)),
        [Reason::BadParameter; 4]
    );
}

#[test]
fn names_stand_for_numbers() {
    let mut router = Bench::new("router", "source_names = ['VTR', 'Cam 1']");
    assert_eq!(
        router.run("DSTNAME 2,PGM | TAKE cam 1,pgm | ROUTE? 2 | SRCNAME? 2 | SRCNAME? 3"),
        "2 Cam 1 SRC3"
    );
}

#[test]
fn a_salvo_is_all_or_nothing() {
    let mut router = Bench::new("router", "");
    router.run("LOCK 3,2");
    assert_eq!(
        [router.refusal("SALVO 1:1,2:2,3:3"), router.refusal("SALVO 1:1,2:99")],
        [Reason::Held, Reason::BadParameter]
    );
    assert_eq!(
        router.run("ROUTE? 1 | SALVO 1:1,2:2,3:3:1 | ROUTE? 1 | ROUTE? 3,1 | ROUTE? 3,2"),
        "0 1 3 0"
    );
}

#[test]
fn a_lock_stops_everyone_and_a_protect_all_but_its_owner() {
    let mut router = Bench::new("router", "");
    let mut obeys =
        |origin: Origin, command: &str| router.machine.command(command, &origin).is_ok();
    assert!(obeys(controller(1), "LOCK 1") && obeys(controller(1), "PROTECT 2"));
    assert!(!obeys(controller(1), "TAKE 1,1") && !obeys(Origin::Panel, "TAKE 1,1"));
    assert!(obeys(controller(1), "TAKE 1,2") && !obeys(controller(2), "TAKE 1,2"));
    assert!(!obeys(controller(2), "RELEASE 2") && !obeys(controller(2), "LOCK 2"));
    assert!(obeys(Origin::Panel, "RELEASE 1") && obeys(controller(2), "TAKE 1,1"));
    assert_eq!(router.run("LOCK? 1 | LOCK? 2"), "none protect,bus:0001");
}

#[test]
fn the_largest_router_and_no_larger() {
    let mut router =
        Bench::new("router", "sources = 2048\ndestinations = 2048\nlevels = 16\ndiagonal = true");
    assert_eq!(
        router.run("ROUTE? 2048,16 | TAKE 1,2048 | ROUTE? 2048,16 | SIZE?"),
        "2048 1 2048,2048,16"
    );
    for setting in
        ["sources = 2049", "destinations = 0", "levels = 17", "level_names = ['a', 'b', 'c']"]
    {
        assert!(Bench::try_new("router", setting).is_err(), "{setting}");
    }
}

#[test]
fn a_patch_sets_routes_wholly_or_not_at_all() {
    let mut router = Bench::new("router", "");
    assert!(router.patch(json!({"routes": [[1, 33]]})).is_err());
    router.patch(json!({"routes": [[0, 7], [5]], "source_names": ["A"]})).unwrap();
    assert_eq!(router.run("ROUTE? 1,1 | ROUTE? 2,1 | ROUTE? 1,2 | SRCNAME? 1"), "0 7 5 A");
}
