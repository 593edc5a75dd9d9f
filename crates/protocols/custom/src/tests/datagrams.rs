use super::*;

const UDP: &str = "medium = 'datagram'";

#[test]
fn with_no_frame_a_reply_has_a_line_ending_if_the_request_had() {
    let mut rig = echo_on(UDP, "").unwrap();
    assert_eq!([say(&mut rig, 1, "a\nb"), say(&mut rig, 2, "c\n")], ["a\nb", "c\r\n"]);
    assert_eq!(heard(&mut rig, 1), "");
    assert_eq!(say(&mut echo_on(UDP, "frame = '{message}'").unwrap(), 0, "c\n"), "c\n");
}

#[test]
fn a_datagram_is_never_joined_to_the_next() {
    let mut rig = echo_on(UDP, "frame = '<{length:1d}{message}>'").unwrap();
    assert_eq!(
        ["<2a", "b>", "<1ab>", "<2ab>"].map(|it| say(&mut rig, 0, it)),
        ["", "", "", "<2ab>"]
    );
    assert_eq!(rig.violations.len(), 3);
}

#[test]
fn a_datagram_may_be_stuffed() {
    let mut rig =
        echo_on(UDP, "frame_hex = '10 02 {message} 10 03', stuffing.10 = '10 10'").unwrap();
    assert_eq!(exchange(&mut rig, "10 02 10 10 10 03"), "10 02 10 10 10 03");
    assert_eq!(rig.story[0], "10");
}
