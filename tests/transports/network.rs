use std::net::{Shutdown, TcpListener, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use super::{assert_volume, projector_on, wait_for};
use crate::support::{PATIENCE, Rack, Wire, eventually, hex};

#[test]
fn a_second_connection_takes_over_only_when_it_sends() {
    for transport in ["tcp://:0", "rfc2217://:0"] {
        let rack = Rack::start(&projector_on(transport, ""));
        let mut first = rack.connect("line");
        assert_volume(&mut first, 20);
        drop(rack.connect("line"));
        let mut second = rack.connect("line");
        wait_for(&rack, "connections_total", 3);
        first.exchange(b"VOL 7\rVOL 9", b"OK\r");
        assert_volume(&mut second, 7);
        assert_eq!(first.read_to_end(), b"");
    }
}

#[test]
fn a_half_closed_client_gets_a_delayed_reply() {
    let rack = Rack::start(&projector_on("tcp://:0", "reply_delay = '50ms'"));
    let socket = TcpStream::connect(&rack.endpoint("line")["tcp://".len()..]).unwrap();
    let mut wire = Wire::from(socket.try_clone().unwrap());
    let asked = Instant::now();
    wire.send(b"VOL 7\r");
    socket.shutdown(Shutdown::Write).unwrap();
    assert_eq!(wire.read_to_end(), b"OK\r");
    assert!(asked.elapsed() >= Duration::from_millis(50));
}

#[test]
fn a_paced_reply_is_no_quicker_than_the_wire() {
    let keys = "pace = true\nbaud = 1200\ndata_bits = 8\nparity = 'even'\nstop_bits = 2";
    let rack = Rack::start(&projector_on("tcp://:0", keys));
    let (mut wire, asked) = (rack.connect("line"), Instant::now());
    assert_volume(&mut wire, 20);
    assert!(asked.elapsed() >= Duration::from_millis(170), "17 words of 12 bits");
}

#[test]
fn a_port_in_use_is_a_bad_profile() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let profile = projector_on(&format!("tcp://{}", taken.local_addr().unwrap()), "");
    let refused = Rack::try_start(&profile, |_, _| {}).err().unwrap();
    refused.fails(2, &["already in use", "rack.toml", "port 0"]);
}

#[test]
fn a_plain_telnet_client_is_served() {
    let rack = Rack::start(&projector_on("rfc2217://:0", ""));
    let mut wire = rack.connect("line");
    // DO suppress go-ahead, WILL terminal type, WILL window size, DO status.
    let offer = hex("FF FD 03  FF FB 18  FF FB 1F  FF FD 05");
    wire.exchange(&offer, &hex("FF FB 03  FF FE 18  FF FE 1F  FF FC 05"));
    wire.exchange(b"VOL\xFF\xF1 7\r\0", b"OK\r\0");
    wire.exchange(b"STATUS?\r\0", b"LAMP OFF VOL 007\r\0");
    assert_eq!(rack.violations(), [""; 0]);
}

#[test]
fn other_line_settings_are_answered_and_logged_once() {
    let rack = Rack::start(&projector_on("rfc2217://:0", "baud = 38400"));
    for _ in 0..2 {
        let mut wire = rack.connect("line");
        let (set, answer) = ("FF FA 2C 01 00 00 12 C0 FF F0", "FF FA 2C 65 00 00 12 C0 FF F0");
        wire.exchange(&hex(set), &hex(answer));
        assert_volume(&mut wire, 20);
        assert_volume(&mut wire, 20);
    }
    assert_eq!(rack.log().matches("4800 8N1").count(), 1);
    assert_eq!(rack.violations().len(), 2);
}

#[test]
fn a_dialled_line_is_dialled_again_and_the_machine_remembers() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let transport = format!("tcp-connect://{}", server.local_addr().unwrap());
    let rack = Rack::start(&projector_on(&transport, ""));
    assert_eq!(rack.endpoint("line"), transport);
    let answer = || Wire::from(eventually("the rack to dial", || server.accept().ok()).0);
    answer().exchange(b"VOL 7\r", b"OK\r");
    assert_volume(&mut answer(), 7);
}

#[test]
fn a_request_with_no_reply_does_not_hold_the_next_back() {
    for transport in ["tcp://:0", "rfc2217://:0"] {
        let rack = Rack::start(&projector_on(transport, ""));
        let address = rack.endpoint("line").split_once("://").unwrap().1;
        // Nagle's algorithm is on, as in PyVISA.
        let socket = TcpStream::connect(address).unwrap();
        let mut wire = Wire::from(socket.try_clone().unwrap());
        socket.set_nodelay(false).unwrap();
        // A new connection is acknowledged promptly anyway.
        (0..30).for_each(|_| assert_volume(&mut wire, 20));
        let is_quick = |_| {
            let asked = Instant::now();
            wire.send(b"STAT");
            wire.exchange(b"US?\r", b"LAMP OFF VOL 020\r");
            asked.elapsed() < Duration::from_millis(30)
        };
        assert!((0..50).map(is_quick).filter(|&quick| quick).count() > 5, "{transport}");
    }
}

#[test]
fn a_datagram_is_answered_to_its_sender() {
    let rack = Rack::start(&projector_on("udp://:0", ""));
    for (request, reply) in [("VOL 7\r", "OK\r"), ("STATUS?\r", "LAMP OFF VOL 007\r")] {
        let (socket, mut space) = (UdpSocket::bind("127.0.0.1:0").unwrap(), [0; 64]);
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.send_to(request.as_bytes(), &rack.endpoint("line")["udp://".len()..]).unwrap();
        let length = socket.recv(&mut space).unwrap();
        assert_eq!(&space[..length], reply.as_bytes());
    }
}
