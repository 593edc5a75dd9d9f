use face::Request;
use line::Time;

use super::*;

fn text(message: &str) -> Request {
    Request::Text(message.to_owned())
}

#[test]
fn text_in_the_devices_frame() {
    let (mut rig, device) = (projector(), "device = 'projector'");
    assert_eq!(rig.send(text("STATUS?"), device), Ok("LAMP OFF VOL 020".into()));
    assert_eq!(
        rig.send(text("VOL 200"), device),
        Err("the device answered `ERR 2`: refused".into())
    );
    assert_eq!(rig.send(text("VOL 2"), r#"frame = "{message}\r""#), Ok("OK".into()));
    assert!(rig.send(Request::Survey, device).unwrap_err().contains("give a message"));
    assert_eq!(rig.violations, []);
}

#[test]
fn hex_to_an_address() {
    let mut rig = dimmers();
    let send = |rig: &mut Rig, address: u8, message| {
        rig.send(Request::Raw(hex(message)), &format!("device = 'dimmer'\naddress = {address}"))
    };
    assert_eq!(send(&mut rig, 255, "01 01 00 09"), Ok(String::new()));
    assert_eq!(send(&mut rig, 3, "02"), Ok("82 00 00 00 09 00 00 00 00".into()));
    assert!(send(&mut rig, 4, "02").unwrap_err().starts_with("no reply"));
    rig.inject("bad_checksum = true").unwrap();
    assert!(send(&mut rig, 1, "03").unwrap_err().contains("checksum should be 0x08"));
    assert_eq!(rig.violations, []);
}

#[test]
fn a_reply_that_only_silence_ends() {
    let mut rig = echo("reply_frame = '{message}'").unwrap();
    assert_eq!(rig.send(text("abc"), "reply_frame = '{message}'"), Ok("abc".into()));
}

#[test]
fn a_greeting_or_an_acknowledgement_is_not_the_reply() {
    let mut client = shipped("pjlink").client(text("%1CLSS ?"), "device = 'pjlink'").unwrap();
    assert_eq!(
        play(&mut *client, &[(0, b"PJLINK 0\r"), (9, b"%1CLSS=1\r")]),
        Ok("%1CLSS=1".into())
    );
    let mut rig = shipped("visca");
    assert_eq!(rig.send(Request::Raw(hex("81 01 06 04")), "device = 'visca'"), Ok("90 51".into()));
}

/// Gives the client each piece at its time in milliseconds, and runs it to its end.
fn play(client: &mut dyn face::Client, pieces: &[(u64, &[u8])]) -> Result<String, String> {
    let (mut pieces, out) = (pieces.iter().peekable(), &mut Vec::new());
    client.start(Time::ZERO, out);
    loop {
        if let Some(outcome) = client.poll_outcome() {
            return outcome.map_err(|error| error.to_string());
        }
        let due = client.poll_timeout().unwrap();
        match pieces.next_if(|(at, _)| Time::from_millis(*at) < due) {
            Some((at, bytes)) => {
                client.handle_input(Time::from_millis(*at), &line::symbols(bytes), out)
            }
            None => client.handle_timeout(due, out),
        }
    }
}

#[test]
fn slow_busy_and_chatty_equipment() {
    let ask = |pieces: &[(u64, &[u8])]| {
        let client = projector().client(text("VOL 1"), "device = 'projector'\ntimeout = '1s'");
        play(&mut *client.unwrap(), pieces)
    };
    assert_eq!(ask(&[(900, b"O"), (1800, b"K"), (2700, b"\r")]), Ok("OK".into()));
    assert_eq!(ask(&[(1, b"LAMP ON\rO"), (2, b"K\r")]), Ok("OK".into()));
    let chatter: Vec<_> =
        (0..1000).map(|n| (n * 100, &b"ON\rLAMP "[if n == 0 { 3 } else { 0 }..])).collect();
    assert!(ask(&chatter).unwrap_err().contains("sent only `LAMP ON`"));

    let mut rig = dimmers();
    rig.inject("busy = true").unwrap();
    assert!(rig.send(Request::Raw(hex("03")), "device = 'dimmer'").unwrap_err().ends_with("busy"));
}

#[test]
fn a_reply_to_an_earlier_request_is_passed_over() {
    let client = shipped("modbus-tcp").client(Request::Raw(hex("07")), "device = 'modbus-tcp'");
    let replies = hex("00 09 00 00 00 02 01 AA 00 01 00 00 00 02 01 BB");
    assert_eq!(play(&mut *client.unwrap(), &[(1, &replies)]), Ok("BB".into()));
}
