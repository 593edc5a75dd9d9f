use super::*;

#[test]
fn interrogate_and_connect_in_both_forms() {
    let mut rig = router("sources = 1000\ndestinations = 1000");
    assert_eq!(say(&mut rig, "02 01 27 2C 04"), ["04 01 27 2C 04"]);
    assert_eq!(rig.panel(0, "ROUTE? 301,2"), "901");
    assert_eq!(say(&mut rig, "01 01 20 2C"), ["03 01 27 2C 04"]);
    assert_eq!(say(&mut rig, "81 00 01 01 2C"), ["83 00 01 01 2C 03 84 00"]);
}

#[test]
fn a_destination_with_no_source() {
    assert_eq!(say(&mut router(""), "01 00 00 05"), ["03 00 07 05 7F"]);
    assert_eq!(say(&mut router("sources = 1024"), "01 00 00 05"), ["83 00 00 00 05 FF FF 00"]);
    assert_eq!(say(&mut router("swp08.no_source = 0"), "01 00 00 05"), ["03 00 00 05 00"]);
}

#[test]
fn a_small_router_dumps_bytes_if_it_can() {
    let mut rig = router("destinations = 3\ndiagonal = true");
    assert_eq!(say(&mut rig, "15 01"), ["16 01 03 00 00 01 02"]);
    assert_eq!(say(&mut rig, "95 00 01"), ["97 00 01 03 00 00 00 00 00 01 00 02"]);
    rig.panel(0, "TAKE 0,2");
    rig.heard();
    assert_eq!(say(&mut rig, "15 01"), ["17 01 03 00 00 00 00 03 FF 00 02"]);
}

#[test]
fn long_lists_come_in_parts_of_128_bytes_at_most() {
    let mut rig = router("sources = 2048\ndestinations = 2048\ndiagonal = true");
    for (request, parts, last) in [
        ("15 00", 35, "17 00 08 07 F8 07 F8 07 F9"),
        ("95 00 00", 35, "97 00 00 08 07 F8 07 F8 07 F9"),
        ("64 00 00", 69, "6A 00 00 07 F8 08 53 52 43 32"),
        ("E4 00 00 02", 205, "EA 00 00 02 07 F8 08 53 52 43 32 30 34 31 20"),
    ] {
        let replies = say(&mut rig, request);
        assert!(replies.iter().all(|reply| hex(reply).len() <= 128));
        assert_eq!((replies.len(), &replies[replies.len() - 1][..last.len()]), (parts, last));
    }
}

#[test]
fn names_are_cut_or_padded() {
    let mut rig = router(
        "sources = 2\ndestinations = 1\nsource_names = ['CAMERA 1', 'é']\ndestination_names = ['TX']",
    );
    assert_eq!(say(&mut rig, "64 01 00"), ["6A 01 00 00 00 02 43 41 4D 45 65 20 20 20"]);
    assert_eq!(say(&mut rig, "E4 00 01 00"), ["EA 00 01 00 00 00 02 43 41 4D 45 65 20 20 20"]);
    assert_eq!(say(&mut rig, "66 00 01"), ["6B 00 01 00 00 01 54 58 20 20 20 20 20 20"]);
    assert_eq!(
        say(&mut rig, "E6 00 02"),
        ["EB 00 02 00 00 01 54 58 20 20 20 20 20 20 20 20 20 20"]
    );
}

#[test]
fn the_protocol_request() {
    let lists = "62 0D 0B 03 04 16 17 62 63 6A 6B 83 84 97 EA EB 01 02 15 61 64 66 81 82 95 E4 E6";
    assert_eq!(say(&mut router(""), "61"), [lists]);
    assert_eq!(say(&mut router("swp08.protocol_reply = false"), "61"), NOTHING);
}

#[test]
fn what_the_router_lacks_gets_63_and_is_no_offence() {
    let mut rig = router("");
    for request in [
        "7E",
        "E1",
        "01 00 00 20",
        "01 02 00 00",
        "01 10 00 00",
        "02 00 00 00 20",
        "82 00 00 FF FF 00 00",
        "95 00 FF",
        "64 00 03",
    ] {
        assert_eq!(say(&mut rig, request), [format!("63 {}", &request[..2])]);
    }
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn a_wrong_length_or_a_reply_gets_63_and_is_an_offence() {
    for request in ["02 00 00 01", "61 00", "81 00", "04 00 00 01 01", "64 01"] {
        let mut rig = router("");
        assert_eq!(say(&mut rig, request), [format!("63 {}", &request[..2])]);
        assert_eq!(rules_broken(&rig), ["SW-P-08, commands"]);
    }
}

#[test]
fn a_short_name_request_may_be_accepted() {
    let mut rig = router("sources = 1\ndestinations = 1\nswp08.short_name_request = 'accept'");
    assert_eq!(say(&mut rig, "64 00"), ["6A 00 00 00 00 01 53 52 43 31"]);
    assert_eq!(say(&mut rig, "66 00"), ["6B 00 00 00 00 01 44 53 54 31"]);
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn source_names_may_come_back_on_another_level() {
    let mut rig = router("sources = 1\nswp08.source_names_level = 16");
    assert_eq!(say(&mut rig, "64 00 00"), ["6A 0F 00 00 00 01 53 52 43 31"]);
    assert_eq!(say(&mut rig, "E4 00 00 00"), ["EA 00 0F 00 00 00 01 53 52 43 31"]);
}

#[test]
fn a_refused_connect_gets_the_tally_that_stands() {
    for hindrance in
        ["LOCK 2", "PROTECT 2", "LOCAL", "CONDITION crosspoint_card,on", "CONDITION busy,on"]
    {
        let mut rig = router("diagonal = true");
        connect(&mut rig, 1);
        rig.panel(0, hindrance);
        assert_eq!(say(&mut rig, "02 00 00 01 09"), ["03 00 00 01 01"], "{hindrance}");
        assert_eq!((heard_by(&mut rig, 1).len(), rig.notices.len()), (0, 1));
    }
}

#[test]
fn each_router_is_a_matrix() {
    let mut rig = Rig::new(crate::PROTOCOLS,
        "protocol = 'swp08'
        attach = [{ machine = { device = 'router', count = 2 } }, { machine.device = 'router', address = 200 }]",
    )
    .unwrap();
    assert_eq!(say(&mut rig, "02 10 00 00 04"), ["04 10 00 00 04"]);
    rig.panel(2, "TAKE 7,1,1");
    assert_eq!(heard_by(&mut rig, 0), ["84 C8 00 00 00 00 06 00"]);
    assert_eq!([0, 1, 2].map(|slot| rig.panel(slot, "ROUTE? 1")), ["0", "5", "7"]);
    rig.machine(0).set_power(false);
    assert_eq!(say_as(&mut rig, 0, "01 00 00 00"), NOTHING);
    assert_eq!(say(&mut rig, "01 20 00 00"), ["63 01"]);
}

#[test]
fn rules_come_first() {
    let mut rig = router(
        r#"rules = [
            { protocol = "swp08", request_hex = "61", reply_hex = "62 01 01 03 01", delay = "5ms" },
            { protocol = "swp08", request_hex = "70 {s}", do = 'command(`TAKE ${s},1,1`)' },
            { protocol = "swp08", after = "1s", send_hex = "09 00 00" },
        ]"#,
    );
    assert_eq!(say(&mut rig, "61"), NOTHING);
    rig.wait(std::time::Duration::from_millis(5));
    assert_eq!(heard_by(&mut rig, 0), ["62 01 01 03 01"]);
    assert_eq!(say(&mut rig, "70 05"), ["04 00 00 00 04"]);
    assert_eq!(say(&mut rig, "70 FF"), ["63 70"]);
    rig.wait(std::time::Duration::from_secs(1));
    assert_eq!(heard_by(&mut rig, 0), ["09 00 00"]);
}

#[test]
fn a_byte_dump_holds_64_tallies() {
    let mut rig = router("sources = 65\ndestinations = 65\ndiagonal = true");
    rig.feed(Peer(0), hex("10 02 15 00 02 E9 10 03"));
    let heard = heard_by(&mut rig, 0);
    assert_eq!((&heard[1][..14], hex(&heard[1]).len()), ("16 00 40 00 00", 68));
    assert_eq!(heard[2..], ["16 00 01 40 40"]);
}

#[test]
fn dumps_may_always_be_words() {
    let mut rig = router("destinations = 1\nlevels = 1\ndiagonal = true\nswp08.word_dumps = true");
    assert_eq!(say(&mut rig, "15 00"), ["17 00 01 00 00 00 00"]);
    say(&mut rig, "02 00 00 00 01");
    rig.reset();
    assert_eq!(heard_by(&mut rig, 0), ["17 00 01 00 00 00 00"]);
}

#[test]
fn levels_above_16_take_the_extended_form() {
    let mut rig = router("sources = 2\nlevels = 64\nswp08.source_names_level = 64");
    rig.panel(0, "TAKE 2,1,17");
    assert_eq!(heard_by(&mut rig, 0), ["84 00 10 00 00 00 01 00"]);
    assert_eq!(say(&mut rig, "82 00 3F 00 00 00 01"), ["84 00 3F 00 00 00 01 00"]);
    assert_eq!(say(&mut rig, "81 00 40 00 00"), ["63 81"]);
    assert!(say(&mut rig, "64 00 00")[0].starts_with("EA 00 3F 00"));
}

#[test]
fn a_sound_name_request_may_be_refused() {
    let mut rig = router("swp08.name_request = 'refuse'");
    for request in ["64 00 01", "66 00 01", "E4 00 00 01", "E6 00 01"] {
        assert_eq!(say(&mut rig, request), [format!("63 {}", &request[..2])]);
    }
    assert_eq!(rules_broken(&rig), NOTHING);
}

#[test]
fn pushed_names_are_taken_or_refused_and_are_no_offence() {
    for (setting, answer, names) in
        [("accept", &[][..], ["TX", "Ré"]), ("refuse", &["63 6B"], ["DST2", "DST3"])]
    {
        let mut rig = router(&format!("swp08.pushed_names = '{setting}'"));
        assert_eq!(say(&mut rig, "6B 00 00 00 01 02 54 58 20 20 52 E9 00 00"), answer);
        assert_eq!(say(&mut rig, "6B 00 00 00 1F 02 54 58 20 20 52 E9 00 00"), ["63 6B"]);
        assert_eq!(["DSTNAME? 2", "DSTNAME? 3"].map(|query| rig.panel(0, query)), names);
        assert_eq!((rig.panel(0, "DSTNAME? 32"), rules_broken(&rig)), ("DST32".into(), vec![]));
    }
}
