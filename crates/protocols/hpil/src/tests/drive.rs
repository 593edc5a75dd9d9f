use machines::peripherals::Drive;

use super::*;

const DISC: &str = "device = 'hp9114'";

fn seek(rig: &mut Rig, record: u16) {
    rig.expect("421 500 4A4 500");
    rig.data(&record.to_be_bytes());
}

/// What SDA gives after the DDT `command`.
fn talk(rig: &mut Rig, command: &str, limit: usize) -> Vec<u8> {
    rig.expect(&format!("441 500 {command} 500"));
    rig.read_at_most(0x560, limit)
}

fn stored(rig: &Rig, record: u32) -> Vec<u8> {
    rig.machine(0).mechanism::<Drive>().unwrap().read(record).unwrap().to_vec()
}

fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|at| (at % 251) as u8).collect()
}

#[test]
fn records_are_written_as_they_fill_and_read_ahead() {
    let mut rig = addressed(DISC);
    seek(&mut rig, 5);
    rig.expect("4A2 500");
    rig.data(&pattern(300));
    assert_eq!((stored(&rig, 5), stored(&rig, 6)), (pattern(256), vec![0; 256]));
    rig.expect("4A8 500");
    seek(&mut rig, 5);
    assert_eq!(talk(&mut rig, "4C2", 256), pattern(256));
    assert_eq!(talk(&mut rig, "4C3", 9), [0, 7, 0]);
    assert_eq!(talk(&mut rig, "4C0", 44), pattern(300)[256..]);
    assert_eq!((rig.status(), rig.violations), (vec![0], vec![]));
}

#[test]
fn a_partial_write_keeps_the_rest_of_its_records() {
    let mut rig = addressed(DISC);
    rig.expect("421 500 4A5 500");
    seek(&mut rig, 2);
    rig.expect("4A6 500 4A3 500 0FF 4A0 500 041 242");
    assert_eq!(stored(&rig, 2)[254..], [0xFF, 0x41]);
    assert_eq!(stored(&rig, 3)[..2], [0x42, 0xFF]);
    assert_eq!(talk(&mut rig, "4C3", 9), [0, 3, 1]);
    assert_eq!(stored(&rig, 2463), [0xFF; 256]);
}

#[test]
fn rewinding_zeroes_the_pointer_and_reading_ends_a_partial_write() {
    let mut rig = addressed(DISC);
    rig.expect("421 500 4A3 500 009 4A7 500 4A6 500 241");
    assert_eq!(talk(&mut rig, "4C3", 9), [0, 0, 1]);
    rig.expect("4C0 500 421 500 4A8 500");
    assert_eq!(talk(&mut rig, "4C3", 9), [0, 1, 1]);
}

#[test]
fn the_two_buffers() {
    let mut rig = addressed(DISC);
    rig.expect("421 500 4A1 500 041 042 4AA 500");
    assert_eq!(talk(&mut rig, "4C0", 2), b"AB");
    assert_eq!(talk(&mut rig, "4C1", 999), [0; 254]);
    rig.expect("4C5 500");
    assert_eq!(talk(&mut rig, "4C1", 2), b"AB");
    rig.expect("421 500 4A9 500 4A1 500 043 441 500 4C4 500");
    assert_eq!(talk(&mut rig, "4C0", 2), b"CB");
    rig.expect("414 500");
    assert_eq!([talk(&mut rig, "4C0", 1), talk(&mut rig, "4C1", 1)], [[0], [0]]);
    assert_eq!(stored(&rig, 0), [0; 256]);
}

#[test]
fn only_the_disc_knows_its_geometry() {
    let mut disc = addressed(DISC);
    assert_eq!(talk(&mut disc, "4C6", 99), [0, 0, 0, 0x4D, 0, 0, 0, 2, 0, 0, 0, 0x10]);
    assert_eq!(talk(&mut disc, "4C7", 99), [0x09, 0x9F]);
    assert_eq!(disc.read_at_most(0x562, 99), b"HP9114B\r\n");
    let mut cassette = addressed("device = 'hp82161a'");
    cassette.expect("441 500 562 563>010 010>540 4C6 500 560>540 4C7 500 560>540");
    seek(&mut cassette, 512);
    assert_eq!([cassette.status(), cassette.status()], [[28], [0]]);
}

#[test]
fn the_end_of_the_medium() {
    let mut rig = addressed(DISC);
    seek(&mut rig, 2463);
    assert_eq!((talk(&mut rig, "4C2", 256).len(), rig.status()), (256, vec![0]));
    assert_eq!((rig.read(), rig.status()), (String::new(), vec![17]));
    seek(&mut rig, 2463);
    rig.expect("4AB 500 000 001");
    assert_eq!(rig.status(), [0]);
    rig.expect("421 500 4AB 500 000 002");
    assert_eq!(rig.status(), [28]);
    rig.expect("421 500 4A2 500");
    rig.data(&pattern(512));
    assert_eq!((rig.status(), stored(&rig, 2463)), (vec![28], pattern(256)));
    rig.expect("421 500 4A7 500");
    assert_eq!(talk(&mut rig, "4C3", 9), [0, 0, 0]);
}

#[test]
fn closing_a_partial_write_fails_only_beyond_the_last_record() {
    for (beyond, status) in [("", 0), ("042", 28), ("4AA 500", 28)] {
        let mut rig = addressed(DISC);
        seek(&mut rig, 2463);
        rig.expect(&format!("4A3 500 0FF 4A6 500 041 {beyond} 4A8 500"));
        assert_eq!((rig.status(), stored(&rig, 2463)[255]), (vec![status], 0x41), "{beyond}");
    }
}

#[test]
fn a_protected_medium_is_not_touched() {
    let mut rig = addressed("device = 'hp9114', read_only = true");
    for writing in ["4A5 500", "4A2 500 241", "4A6 500 041 4A8 500"] {
        rig.expect(&format!("421 500 {writing}"));
        assert_eq!((rig.status(), stored(&rig, 0)), (vec![29], vec![0; 256]));
    }
}

#[test]
fn what_follows_a_failed_record_does_not_take_its_place() {
    let mut rig = addressed(DISC);
    rig.patch("conditions = ['stall']");
    rig.expect("421 500 4A2 500");
    rig.data(&pattern(256));
    rig.patch("conditions = []");
    rig.data(&[7; 256]);
    assert_eq!((rig.status(), stored(&rig, 0)), (vec![18], vec![0; 256]));
}

#[test]
fn a_partial_write_whose_record_was_not_loaded_writes_nothing() {
    let mut rig = addressed(DISC);
    rig.panel(0, "EJECT");
    rig.expect("421 500 4A6 500");
    rig.panel(0, "LOAD");
    rig.expect("241");
    assert_eq!([rig.status(), rig.status(), rig.status()], [[20], [23], [0]]);
    assert_eq!(stored(&rig, 0), [0; 256]);
}

#[test]
fn a_header_is_repaired_only_on_request() {
    for (repair, tracks) in [(false, 0), (true, 77)] {
        let mut rig = addressed(&format!("{DISC}, repair_header = {repair}"));
        rig.expect("421 500 4A2 500 080 200");
        assert_eq!(stored(&rig, 0)[27], tracks);
    }
}

#[test]
fn the_directory_shows_in_the_state_and_to_send() {
    let mut rig = addressed(DISC);
    assert_eq!(rig.text("DIR", ""), Err("the medium is not formatted".to_owned()));
    rig.expect("421 500 4A5 500 4A7 500 4A2 500");
    rig.data(b"\x80\0WORK  \0\0\0\x02\x10\0\0\0\0\0\0\x01");
    rig.expect("4A8 500");
    seek(&mut rig, 2);
    rig.expect("4A6 500 4A3 500 000 4A0 500");
    rig.data(b"NOTES     \0\x01\0\0\0\x03\0\0\0\x02\x85\x07\x04\x12\0\0\x80\x01\0\0\0\0");
    rig.expect("4A8 500");
    let state = rig.state();
    assert_eq!([&state["label"], &state["directory"][0]["type"]], ["WORK", "TEXT"]);
    let listing = "Volume WORK\nNOTES       TEXT         512  85-07-04 12:00:00";
    assert_eq!(rig.text("dir", "").unwrap(), listing);
    assert!(rig.text("hello", "").unwrap_err().starts_with("a drive takes no text"));
    assert_eq!(rig.violations, []);
}
