use super::*;

const DONE: &str = "90 41 FF 90 51 FF";
const WHERE: &str = "81 09 06 12 FF";

#[test]
fn commands_inquiries_and_errors() {
    let mut rig = shipped("visca");
    for (request, reply) in [
        ("88 30 01 FF", "88 30 02 FF"),
        ("81 01 06 02 05 05 00 01 02 03 0F 0F 0F 00 FF", DONE),
        ("81 01 04 47 01 02 03 04 FF", DONE),
        ("81 01 04 3F 01 05 FF", DONE),
        ("81 01 06 04 FF", DONE),
        (WHERE, "90 50 00 00 00 00 00 00 00 00 FF"),
        ("81 01 04 3F 02 05 FF", DONE),
        (WHERE, "90 50 00 01 02 03 0F 0F 0F 00 FF"),
        ("81 09 04 47 FF", "90 50 01 02 03 04 FF"),
        ("81 01 04 0B 02 FF", DONE),
        ("81 09 04 4B FF", "90 50 00 00 00 09 FF"),
        ("81 01 04 35 01 FF", DONE),
        ("81 09 04 35 FF", "90 50 01 FF"),
        ("81 01 7F FF", "90 60 02 FF"),
        ("81 21 FF", "90 61 05 FF"),
        ("82 09 04 00 FF", ""),
        ("81 01 04 00 03 FF", DONE),
        ("81 09 04 00 FF", "90 50 03 FF"),
        ("81 01 06 04 FF", "90 61 41 FF"),
    ] {
        assert_eq!(exchange(&mut rig, request), reply, "{request}");
    }
}

#[test]
fn it_moves_until_it_is_stopped() {
    let mut rig = shipped("visca");
    exchange(&mut rig, "81 01 06 01 02 01 01 01 FF 81 01 04 07 20 FF");
    rig.wait(millis(100));
    exchange(&mut rig, "81 01 06 01 02 01 03 03 FF 81 01 04 07 00 FF");
    assert_eq!(rig.machine(0).next_change(), None);
    assert_eq!(exchange(&mut rig, WHERE), "90 50 0F 0F 0E 00 00 00 01 00 FF");
    assert_eq!(exchange(&mut rig, "81 09 04 47 FF"), "90 50 00 00 08 00 FF");
}

#[test]
fn a_datagram_is_answered_with_a_header_if_it_has_one() {
    let mut rig = bus_with("medium = 'datagram'", "{ machine.device = 'visca' }").unwrap();
    for (request, reply) in [
        ("81 09 04 00 FF", "90 50 02 FF"),
        ("02 00 00 01 00 00 00 00 01", "02 01 00 01 00 00 00 00 01"),
        ("01 10 00 05 00 00 00 FF 81 09 04 00 FF", "01 11 00 04 00 00 00 FF 90 50 02 FF"),
        (
            "01 00 00 05 00 00 01 00 81 01 06 04 FF",
            "01 11 00 03 00 00 01 00 90 41 FF 01 11 00 03 00 00 01 00 90 51 FF",
        ),
    ] {
        assert_eq!(exchange(&mut rig, request), reply, "{request}");
    }
}
