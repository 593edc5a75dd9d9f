use super::*;
use face::Request;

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
