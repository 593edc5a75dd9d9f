//! The requests and replies are the examples of the Modbus application protocol, V1.1b3.

use super::*;

/// The reply to a PDU for unit 1, without the header.
fn ask(rig: &mut Rig, pdu: &str) -> String {
    let pdu = hex(pdu);
    let header = |length: usize| [0x12, 0x34, 0, 0, (length >> 8) as u8, length as u8, 1];
    let reply = rig.ask([&header(pdu.len() + 1), &pdu[..]].concat());
    assert_eq!(reply[..7], header(reply.len() - 6));
    line::Hex(&reply[7..]).to_string()
}

#[test]
fn every_function() {
    let mut rig = shipped("modbus-tcp");
    patch(
        &rig,
        "variables = { 'input_registers[8]' = 10, discrete_inputs = { 198 = true, 204 = true } }",
    );
    for (request, reply) in [
        ("0F 00 13 00 0A 02 CD 01", "0F 00 13 00 0A"),
        ("01 00 13 00 13", "01 03 CD 01 00"),
        ("02 00 C4 00 16", "02 03 04 01 00"),
        ("05 00 AC FF 00", "05 00 AC FF 00"),
        ("01 00 AC 00 01", "01 01 01"),
        ("10 00 01 00 02 04 00 0A 01 02", "10 00 01 00 02"),
        ("06 00 01 00 03", "06 00 01 00 03"),
        ("03 00 00 00 03", "03 06 00 00 00 03 01 02"),
        ("04 00 08 00 01", "04 02 00 0A"),
    ] {
        assert_eq!(ask(&mut rig, request), reply, "{request}");
    }
    assert_eq!((&rig.violations[..], &rig.notices[..]), (&[][..], &[][..]));
}

#[test]
fn every_exception() {
    let mut rig = shipped("modbus-tcp");
    for (request, reply) in [
        ("2B 0E 01 00", "AB 01"),
        ("01 04 A1 00 01", "81 02"),
        ("03 00 FF 00 02", "83 02"),
        ("06 01 00 00 00", "86 02"),
        ("10 00 FF 00 02 04 00 00 00 00", "90 02"),
        ("01 00 00 07 D1", "81 03"),
        ("03 FF FF 00 00", "83 03"),
        ("04 00 00 00 7E", "84 03"),
        ("05 FF FF 12 34", "85 03"),
        ("0F 00 00 00 09 01 FF", "8F 03"),
        ("10 00 00 00 02 02 00 00", "90 03"),
        ("03 00", "83 03"),
    ] {
        assert_eq!(ask(&mut rig, request), reply, "{request}");
    }
    rig.panel(0, "LOCAL");
    assert_eq!(ask(&mut rig, "06 00 01 00 03"), "86 04");
}

#[test]
fn over_tcp_the_server_itself_is_unit_255() {
    let mut rig = shipped("modbus-tcp");
    assert_eq!(
        exchange(&mut rig, "00 07 00 00 00 06 FF 01 00 00 00 01"),
        "00 07 00 00 00 04 FF 01 01 00"
    );
    assert_eq!(exchange(&mut rig, "00 08 00 00 00 06 02 01 00 00 00 01"), "");
}

#[test]
fn on_a_serial_line_unit_0_is_everybody() {
    let mut rig = bus("{ machine = { device = 'modbus-rtu', count = 2 } }").unwrap();
    rig.ask(hex("00 06 00 01 00 03 99 DA"));
    rig.wait(millis(4));
    assert_eq!(rig.heard(), b"");
    assert!((0..2).all(|slot| rig.machine(slot).state()["variables"]["holding_registers"][1] == 3));
}
