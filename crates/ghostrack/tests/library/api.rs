//! A rack inside a test, as a user of the crate would have it.

use std::net::TcpStream;
use std::time::Duration;

use ghostrack::{Builder, Error, Party, Rack};
use serde_json::json;

use crate::support::deck::{ACK, DONE, PLAY, PROFILE, SLOPPY_PLAY};
use crate::support::{Wire, http};

fn plays_for_a_minute(rack: &Rack) {
    let mut wire = Wire::open(rack.endpoint("a").unwrap());
    wire.exchange(PLAY, DONE);
    wire.send(ACK);
    rack.advance(Duration::from_secs(60)).unwrap();
    assert_eq!(rack.command("deck", "TC?").unwrap(), "01:01:00:00");
    assert_eq!(rack.violations().unwrap(), []);
}

#[test]
fn in_a_plain_test() {
    plays_for_a_minute(&Rack::start(PROFILE).unwrap());
}

#[tokio::test]
async fn in_an_async_test_however_many_calls_it_makes() {
    let rack = Rack::start(PROFILE).unwrap();
    (0..500).for_each(|_| assert_eq!(rack.command("deck", "MODE?").unwrap(), "stop"));
    plays_for_a_minute(&rack);
}

#[test]
fn racks_share_nothing() {
    let racks: Vec<Rack> = (0..20).map(|_| Rack::start(PROFILE).unwrap()).collect();
    std::thread::scope(|scope| {
        racks.iter().for_each(|rack| drop(scope.spawn(|| plays_for_a_minute(rack))))
    });
}

#[test]
fn dropping_it_closes_its_ports_and_removes_its_links() {
    let folder = tempfile::tempdir().unwrap();
    let link = folder.path().join("deck");
    let builder =
        Builder::from_text(PROFILE).set(&format!("buses.b.transport=pty:{}", link.display()));
    let rack = builder.set("control.listen=0").start().unwrap();
    assert_eq!(http(rack.url().unwrap(), "GET", "/v1/ready", &[], "").status, 200);
    let mut controller = Wire::open(rack.endpoint("a").unwrap());
    controller.exchange(PLAY, DONE);
    let mut page =
        Wire::from(TcpStream::connect(rack.url().unwrap().trim_start_matches("http://")).unwrap());
    page.exchange(b"GET /v1/ready HTTP/1.1\r\nHost: localhost\r\n\r\n", b"HTTP/1.1 200");
    let address = rack.address("a").unwrap().to_owned();
    assert!(link.exists());
    drop(rack);
    assert!(link.symlink_metadata().is_err());
    assert_eq!(controller.read_to_end(), b"");
    assert!(page.read_to_end().ends_with(b"}"));
    let again =
        Builder::from_text(PROFILE).set(&format!("buses.a.transport=tcp://{address}")).start();
    assert_eq!(again.unwrap().address("a").unwrap(), address);
}

#[test]
fn state_faults_violations_and_reset() {
    let rack = Rack::start(PROFILE).unwrap();
    assert_eq!(rack.url(), None);
    rack.set("deck", json!({"timecode": "01:02:03:04"})).unwrap();
    assert_eq!(rack.state("deck").unwrap()["timecode"], "01:02:03:04");
    let mut wire = Wire::open(rack.endpoint("a").unwrap());
    rack.faults("a", json!({"nak": true, "times": 1})).unwrap();
    wire.exchange(PLAY, b"\x16\x15\x16");
    wire.exchange(SLOPPY_PLAY, DONE);
    let violation = &rack.violations().unwrap()[0];
    assert_eq!((&*violation.bus, violation.by), ("a", Party::Controller));
    rack.reset().unwrap();
    assert_eq!(
        (rack.violations().unwrap(), rack.command("deck", "MODE?").unwrap()),
        (vec![], "stop".into())
    );
}

#[test]
fn mistakes_name_their_cause() {
    let error = Rack::start("machines.deck.device = 'vtx'").unwrap_err();
    assert!(
        matches!(&error, Error::Profile(report) if report.contains("did you mean `vtr`")),
        "{error}"
    );
    let rack = Rack::start(PROFILE).unwrap();
    assert!(
        matches!(rack.command("dek", "PLAY"), Err(Error::Invalid(cause)) if cause.contains("`deck`"))
    );
    assert!(matches!(rack.command("deck", "FLY"), Err(Error::Refused(_))));
    assert!(matches!(rack.endpoint("c"), Err(Error::Invalid(_))));
}
