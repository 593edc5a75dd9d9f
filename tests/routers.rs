//! Routers' names, from spreadsheets and on every wire, and the bound on a rack's memory.

use std::fs;

use crate::support::{Ended, Rack};

const ROUTER: &str = "[machines.matrix]\ndevice = 'router'\n";

fn start_with_file(keys: &str, names: &[u8]) -> Result<Rack, Ended> {
    Rack::try_start(&format!("{ROUTER}{keys}"), |_, folder| {
        fs::write(folder.join("names.csv"), names).unwrap();
    })
}

#[test]
fn names_come_from_a_spreadsheet() {
    let keys = "source_names_file = 'names.csv'\ndestination_names_file = 'names.csv'";
    let file = b"Studio A;\r\n;\r\nNo.;Name\r\n1;Cam\xE9ra 1\r\n3;CAM 2, wide\r\n";
    let rack = start_with_file(keys, file).unwrap();
    rack.command("matrix", "TAKE \"CAM 2, wide\",Caméra 1");
    assert_eq!(
        ["ROUTE? 1", "SRCNAME? 1", "DSTNAME? 2"].map(|query| rack.command("matrix", query)),
        ["3", "Caméra 1", "DST2"]
    );
}

#[test]
fn a_spreadsheet_with_two_readings_is_refused() {
    let ended = start_with_file("source_names_file = 'names.csv'", b"0,A\n1,B").err().unwrap();
    ended.fails(2, &["names.csv: line 1", "count from 1", "source_names_file"]);
}

#[test]
fn a_file_given_as_a_name_is_warned_of() {
    let rack = start_with_file("source_names = 'names.csv'", b"A").unwrap();
    assert_eq!(rack.command("matrix", "SRCNAME? 1"), "names.csv");
    crate::support::eventually("the warning", || rack.log().find("source_names_file"));
}

#[test]
fn a_rack_too_large_for_memory_is_refused() {
    let lists = |value: &str| -> String {
        (0..256)
            .map(|n| format!("variables.v{n} = {{ value = {value}, count = 4096 }}\n"))
            .collect()
    };
    for keys in [
        "count = 20000\nsources = 2048\ndestinations = 2048\nlevels = 16".to_owned(),
        format!("count = 100\n{}", lists("0")),
        lists(&format!("'{}'", "x".repeat(1000))),
    ] {
        let ended = Rack::try_start(&format!("{ROUTER}{keys}"), |_, _| {}).err().unwrap();
        ended.fails(2, &["of memory", "512"]);
    }
}

#[test]
fn text_is_transliterated_on_every_ascii_wire() {
    let bus = |protocol| {
        format!(
            "buses.{protocol} = {{ protocol = '{protocol}', transport = 'tcp://127.0.0.1:0', attach = ['m'] }}\n"
        )
    };
    let rack = Rack::start(&format!(
        "machines.m = {{ device = 'router', model = 'Régie', source_names = ['A', 'Caméra 1'] }}\n{}",
        ["esbus", "smdp", "hpil", "nvsp", "swp08"].map(bus).concat()
    ));
    for (bus, address) in
        [("esbus", "0x8280"), ("smdp", ""), ("hpil", "1"), ("nvsp", "1"), ("swp08", "0")]
    {
        let to = ["--address", address];
        let send = |text| rack.send(bus, &[&to[..2 * address.len().min(1)], &[text]].concat()).ok();
        assert_eq!(send("SRCNAME? 2"), "Camera 1", "{bus}");
        rack.command("m", "TAKE 1,1");
        send("TAKE Camera 1,1");
        assert_eq!(rack.command("m", "ROUTE? 1"), "2", "{bus}");
    }
    for (bus, arguments) in [
        ("smdp", &["*IDN?"][..]),
        ("hpil", &[]),
        ("nvsp", &["--address", "1", "ID?"]),
        ("esbus", &["--address", "0x8280", "ID?"]),
    ] {
        assert!(rack.send(bus, arguments).ok().contains("Regie"), "{bus}");
    }
}
