use serde_json::json;

use super::{Bench, controller};
use crate::router::Axis;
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
        Bench::new("router", "sources = 2048\ndestinations = 2048\nlevels = 64\ndiagonal = true");
    assert_eq!(
        router.run("ROUTE? 2048,64 | TAKE 1,2048 | ROUTE? 2048,64 | SIZE?"),
        "2048 1 2048,2048,64"
    );
    for setting in
        ["sources = 2049", "destinations = 0", "levels = 65", "level_names = ['a', 'b', 'c']"]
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

#[test]
fn text_is_whole_for_the_panel_and_transliterated_for_a_controller() {
    let mut router = Bench::new("router", "model = 'Régie'\nsource_names = ['Caméra 1']");
    let mut at_panel = |command| router.machine.command(command, &Origin::Panel);
    assert_eq!(at_panel("SRCNAME? 1").unwrap().unwrap(), "Caméra 1");
    assert_eq!(at_panel("ID?").unwrap().unwrap(), "Ghostrack,Régie,200001,1.0");
    assert!(at_panel("TAKE é\x1b,1").unwrap_err().detail.contains("no source é?,"));
    assert_eq!(router.run("SRCNAME? 1 | ID?"), "Camera 1 Ghostrack,Regie,200001,1.0");
    let refusal = router.machine.command("TAKE é,1", &controller(0)).unwrap_err();
    assert!(refusal.detail.contains("no source e,"));
}

#[test]
fn the_name_most_like_the_one_written_is_taken() {
    let names =
        r#"source_names = ['Caméra', 'Côte', 'Cote', 'CAM 2, wide', '1', 'A:B', '19"', '"Q"']"#;
    let mut router = Bench::new("router", names);
    for (order, source) in [
        ("TAKE CAMÉRA,1", "1"),
        ("TAKE cote,1", "3"),
        ("TAKE CÔTE,1", "2"),
        ("TAKE camera,1", "1"),
        (r#"TAKE "CAM 2, wide",1"#, "4"),
        ("TAKE '1',1", "5"),
        ("TAKE 1,1", "1"),
        (r#"SALVO 2:2, "A:B" : 1"#, "6"),
        (r#"TAKE 19",1"#, "7"),
        (r#"TAKE "Q",1"#, "8"),
    ] {
        assert_eq!(router.run(&format!("{order} | ROUTE? 1")), source, "{order}");
    }
    assert_eq!(router.run(r#"DSTNAME 2,"A, B" | DSTNAME? "a, b""#), "A, B");
}

#[test]
fn a_number_that_is_only_a_name_is_explained() {
    let mut router = Bench::new("router", "source_names = ['101']");
    assert_eq!(
        router.machine.command("TAKE 101,1", &Origin::Panel).unwrap_err().detail,
        r#"there is no source 101, use 1 to 32, or "101" in quotes for the name"#
    );
}

#[test]
fn default_names_follow_their_pattern() {
    let keys = "default_source_name = 'In ## A'\ndefault_destination_name = ''";
    assert_eq!(
        Bench::new("router", keys).run("SRCNAME? 7 | DSTNAME? 1 | SRCNAME? 32"),
        "In 07 A  In 32 A"
    );
}

#[test]
fn names_and_holds_are_events() {
    let mut router = Bench::new("router", "");
    router.run("SRCNAME 2,A | RELEASE 3");
    router.patch(json!({"destination_names": ["DST1", "B"]})).unwrap();
    let renamed = |axis| Event::Renamed { axis, index: 1 };
    assert_eq!(
        router.events(),
        [renamed(Axis::Source), Event::Held { destination: 2 }, renamed(Axis::Destination)]
    );
}
