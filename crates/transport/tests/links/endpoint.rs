use ghostrack_transport::Endpoint;
use line::Medium;

use crate::support::{open, options, refusal};

fn endpoint(text: &str) -> Endpoint {
    text.parse().unwrap()
}

#[test]
fn read_as_people_write_them() {
    for (written, meant) in [
        ("pty:", "pty:"),
        ("PTY", "pty:"),
        ("pty:///tmp/Deck", "pty:/tmp/Deck"),
        (" serial:/dev/ttyUSB0 ", "serial:/dev/ttyUSB0"),
        ("TCP://:7401", "tcp://127.0.0.1:7401"),
        ("tcp:7401", "tcp://127.0.0.1:7401"),
        ("tcp://LocalHost:0/", "tcp://localhost:0"),
        ("rfc2217://[0::1]:23", "rfc2217://[::1]:23"),
        ("UDP:52381", "udp://127.0.0.1:52381"),
        ("tcp_connect://moxa:4001", "tcp-connect://moxa:4001"),
        ("rfc2217-connect://10.0.0.9:950", "rfc2217-connect://10.0.0.9:950"),
    ] {
        assert_eq!(endpoint(written).to_string(), meant);
        assert_eq!(endpoint(written), endpoint(meant));
    }
}

#[test]
fn mistakes_come_with_a_fix() {
    for (written, fix) in [
        ("", "write pty:PATH"),
        ("sctp://:1", "tcp://HOST:PORT"),
        ("/dev/ttyUSB0", "write serial:/dev/ttyUSB0"),
        ("127.0.0.1:7401", "write tcp://127.0.0.1:7401"),
        ("telnet://host:23", "write rfc2217://host:23"),
        ("serial:", "serial:/dev/ttyUSB0"),
        ("tcp://host", "the port is missing"),
        ("tcp://[::1]", "the port is missing"),
        ("tcp://host:70000", "up to 65535"),
        ("tcp://::1:23", "write [::1]:23"),
        ("tcp://*:23", "0.0.0.0"),
        ("tcp-connect://host:0", "port 0 cannot be dialled"),
    ] {
        let error = written.parse::<Endpoint>().unwrap_err();
        assert!(error.to_string().contains(fix) && error.help.is_some(), "{written}: {error}");
    }
}

#[test]
fn numbered_for_each() {
    let third = |text| endpoint(text).nth(2).map(|endpoint| endpoint.to_string());
    assert_eq!(third("tcp://h:7401").unwrap(), "tcp://h:7403");
    assert_eq!(third("rfc2217://h:0").unwrap(), "rfc2217://h:0");
    assert_eq!(third("tcp-connect://h:4001").unwrap(), "tcp-connect://h:4003");
    assert_eq!(third("pty:/tmp/deck").unwrap(), "pty:/tmp/deck-3");
    assert_eq!(third("pty:").unwrap(), "pty:");
    assert!(third("tcp://h:65534").unwrap_err().message.contains("65535"));
    assert!(third("serial:/dev/ttyUSB0").unwrap_err().to_string().contains("one bus for each"));
}

#[test]
fn what_two_buses_can_share() {
    let is_exclusive = |text| endpoint(text).is_exclusive();
    assert_eq!(["pty:", "tcp://:0", "tcp-connect://:1"].map(is_exclusive), [false; 3]);
    assert_eq!(["pty:a", "tcp://:1", "serial:a"].map(is_exclusive), [true; 3]);
}

#[tokio::test]
async fn clients_take_what_the_ready_file_prints() {
    let pty = open("pty:").await;
    let medium = |text: &str| Endpoint::for_client(text).map(|endpoint| endpoint.medium());
    assert_eq!(medium(&pty.endpoint()), Ok(Medium::Stream));
    assert_eq!(medium(&format!("serial:{}", pty.endpoint())), Ok(Medium::Stream));
    assert_eq!(medium("/dev/serial/by-path/pci-0:1:1.0-port0"), Ok(Medium::Uart));
    assert_eq!(medium("rfc2217://127.0.0.1:1"), Ok(Medium::Telnet));
    assert_eq!(medium("rfc2217-connect:1"), Ok(Medium::Telnet));
    assert_eq!(Endpoint::for_client("[::1]:7401"), "tcp://[::1]:7401".parse());
    assert!(["", "pty:", "tcp://:0", "sctp://:1"].iter().all(|text| medium(text).is_err()));
}

#[tokio::test]
async fn a_tilde_is_the_home_folder_and_a_windows_name_is_doubted() {
    let home = std::env::home_dir().unwrap();
    assert_eq!(endpoint("pty:~/vtr"), Endpoint::Pty(Some(home.join("vtr"))));
    assert_eq!(Endpoint::for_client("~/absent"), Ok(Endpoint::Serial(home.join("absent"))));
    assert!(endpoint(r"pty:C:\vtr").doubt().unwrap().message.contains("Windows path"));
    let refusal = refusal("serial:COM3", &options()).await;
    assert!(refusal.contains("Windows port") && !refusal.contains("wait"), "{refusal}");
}
