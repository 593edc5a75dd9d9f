use super::*;

const LOOP: &[&str] =
    &["device = 'vtr'", "device = 'hp82161a'", "device = 'printer'", "device = 'multimeter'"];

#[test]
fn the_loop_is_listed_over_every_link() {
    for (bus, controller) in [("loop", "loop"), ("as-pilbox", "pilbox"), ("pilbox", "as-pilbox")] {
        let mut rig = rig(&format!("link = '{bus}'"), LOOP);
        let listing = rig.send(Request::Survey, &format!("link = '{controller}'")).unwrap();
        let expected = [
            "1   54  instrument    GR-VTR",
            "2   10  mass storage",
            "3   2E  printer       PRINTER",
            "4   51  instrument    HP3468A",
        ];
        assert_eq!(listing.lines().collect::<Vec<_>>(), expected, "{bus}");
        assert_eq!(rig.text("MODE?", &format!("link = '{controller}'")).unwrap(), "stop");
        assert_eq!(rig.violations, []);
    }
}

#[test]
fn text_suits_the_device() {
    let mut rig = rig("", LOOP);
    rig.write("ID?\n");
    assert_eq!(rig.text("PLAY", "").unwrap(), "");
    assert_eq!(rig.text("MODE?", "address = 1").unwrap(), "play");
    assert_eq!(rig.text("Hello", "address = 3").unwrap(), "");
    assert_eq!(rig.panel(2, "LINE?"), "Hello");
    assert_eq!(rig.text("N3", "address = 4").unwrap(), "+1.23500E+0");
    assert_eq!(rig.text("SDI", "address = 22\naddressing = 'default'").unwrap(), "HP3468A");
    assert_eq!(rig.violations, []);
}

#[test]
fn failures_name_their_cause() {
    let mut rig = rig("", LOOP);
    assert_eq!(rig.text("PLYA", "").unwrap_err(), "unknown command PLYA, did you mean PLAY");
    assert!(rig.text("F9", "address = 4").unwrap_err().contains("syntax error"));
    assert_eq!(rig.text("SDI", "address = 2").unwrap_err(), "the device does not answer SDI");
    assert!(rig.text("ID?", "address = 5").unwrap_err().starts_with("there is no device 5"));
    assert!(rig.text("ID?", "link = 'pilbox'").unwrap_err().starts_with("no PIL-Box answered"));
    rig.patch("local = true");
    assert_eq!(rig.text("PLAY", "").unwrap_err(), "the machine is in local mode");
    rig.patch("power = false");
    assert!(rig.text("ID?", "").unwrap_err().starts_with("IFC did not come back"));
}

#[test]
fn messages_by_name() {
    let mut rig = rig(
        "",
        &[
            "device = 'vtr', hpil.subsets = 'C1,4 T1-4 L1 SR2 RL2 AA1 PP1 PD1 DT1'",
            "device = 'hp9114'",
        ],
    );
    assert_eq!(rig.text("GET", "").unwrap(), "");
    assert_eq!(rig.panel(0, "MODE?"), "play");
    assert_eq!(rig.text("ddt 7", "address = 2").unwrap(), "09 9F");
    assert_eq!(rig.text("TCT", "").unwrap(), "the device took control, and passed it back");
    assert_eq!(rig.text("TCT", "address = 2").unwrap_err(), "the device did not take control");
    rig.text("PPE 10", "").unwrap();
    rig.patch("conditions = ['humidity']");
    assert_eq!(rig.text("IDY", "").unwrap(), "IDY 04 SRQ");
    assert_eq!(rig.text("EAR", "").unwrap(), "service requested");
    assert_eq!(rig.text("SST", "").unwrap(), "C2");
    rig.text("GTL", "").unwrap();
    assert_eq!(rig.state()["local"], true);
    rig.text("LPD", "").unwrap();
    assert_eq!((rig.text("IDY", "").unwrap(), rig.violations), ("IDY 00".to_owned(), vec![]));
}

#[test]
fn hex_is_frames_or_with_an_address_data() {
    let mut rig = rig("", LOOP);
    let frames = Request::Raw(vec![0x05, 0x81, 0x04, 0x42, 0x05, 0x63]);
    assert_eq!(rig.send(frames, "").unwrap(), "05 85 04 42 00 10 05 40");
    let data = Request::Raw(b"MODE?".to_vec());
    assert_eq!(rig.send(data.clone(), "address = 1").unwrap(), "73 74 6F 70 0D 0A");
    assert!(rig.send(data, "").unwrap_err().contains("is not a frame"));
    assert_eq!(rig.violations, []);
}

#[test]
fn long_loops_get_two_byte_addresses() {
    let mut rig = rig("", &["device = 'router', count = 40"]);
    rig.text("TAKE 2,1", "address = 40").unwrap();
    assert_eq!(rig.panel(39, "ROUTE? 1"), "2");
    assert!(
        rig.send(Request::Survey, "").unwrap().ends_with("40 (1.09)  52  instrument    GR-RTR")
    );
}

#[test]
fn a_unit_is_one_device_with_several_functions() {
    let entry =
        |device, unit| format!("{{ machine = {{ device = '{device}' }}, unit = '{unit}' }}");
    let attach = [entry("vtr", "a"), entry("router", "a"), entry("telecine", "b")].join(",");
    let mut rig =
        Rig::new(crate::PROTOCOLS, &format!("protocol = 'hpil'\nattach = [{attach}]")).unwrap();
    let listing = rig.send(Request::Survey, "addressing = 'multiple'").unwrap();
    let addresses: Vec<_> = listing.lines().map(|line| &line[..8]).collect();
    assert_eq!(addresses, ["1 (1.00)", "2 (1.01)", "3 (2.00)"]);
}

#[test]
fn a_slow_loop_is_waited_for() {
    for (bus, controller) in [("loop", "loop"), ("as-pilbox", "pilbox")] {
        let mut rig = rig(&format!("link = '{bus}'\nreply_delay = '600ms'"), LOOP);
        let keys = format!("link = '{controller}'\ntimeout = '1s'");
        assert_eq!(rig.send(Request::Survey, &keys).unwrap().lines().count(), 4, "{bus}");
        assert_eq!((rig.text("MODE?", &keys).unwrap(), rig.violations), ("stop".into(), vec![]));
    }
}

#[test]
fn a_reply_that_is_not_ready_is_asked_for_again() {
    let rules = "[{ protocol = 'hpil', request = 'SLOW?', do = 'let x = 1' }, { every = '300ms', protocol = 'hpil', send = 'late' }]";
    let mut rig = rig("", &[&format!("device = 'vtr', rules = {rules}")]);
    assert_eq!(rig.text("SLOW?", "").unwrap(), "late");
    assert_eq!(
        rig.text("SLOW?", "timeout = '100ms'").unwrap_err(),
        "the device gave no reply in time"
    );
    rig.wait(std::time::Duration::from_secs(1));
    assert_eq!((rig.text("MODE?", "").unwrap(), rig.violations), ("stop".into(), vec![]));
}

#[test]
fn a_busy_device_fails_an_order_but_an_earlier_refusal_does_not() {
    let mut rig = addressed("device = 'vtr'");
    rig.write("PLYA\n");
    assert_eq!(rig.text("PLAY", "").unwrap(), "");
    rig.inject("busy = true").unwrap();
    assert!(rig.text("STOP", "").unwrap_err().starts_with("the device refused the command"));
    assert_eq!(rig.panel(0, "MODE?"), "play");
}
