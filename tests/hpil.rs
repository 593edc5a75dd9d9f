//! HP-IL through the built binary: links, rings, and the files that its devices keep.

mod files;
mod images;

use std::fs;
use std::net::TcpListener;
use std::path::Path;

use rustix::process::Signal;
use serde_json::json;

use crate::support::{Rack, Wire, eventually, hex};

const TCP: &str = "transport = 'tcp://127.0.0.1:0'";

/// One machine called `it`, on a bus called `loop`.
fn profile(machine: &str, bus: &str) -> String {
    format!(
        "[machines.it]\n{machine}\n[buses.loop]\nprotocol = 'hpil'\nattach = [{{ machine = 'it' }}]\n{bus}"
    )
}

fn disc(image: &Path, more: &str) -> String {
    profile(&format!("device = 'hp9114'\nimage = '{}'\n{more}", image.display()), TCP)
}

/// Each word is a frame that must come back as it went, or `sent>returned`.
#[track_caller]
fn circulate(wire: &mut Wire, script: &str) {
    let bytes = |frame| u16::from_str_radix(frame, 16).unwrap().to_be_bytes();
    for word in script.split_whitespace() {
        let (sent, returned) = word.split_once('>').unwrap_or((word, word));
        wire.exchange(&bytes(sent), &bytes(returned));
    }
}

fn write_data(wire: &mut Wire, bytes: &[u8]) {
    bytes.iter().for_each(|&byte| wire.exchange(&[0, byte], &[0, byte]));
}

#[test]
fn send_lists_and_drives_the_loop_on_every_link() {
    for transport in [TCP, "transport = 'pty:'", "transport = 'rfc2217://127.0.0.1:0'"] {
        for (bus, controller) in
            [("loop", "loop"), ("as-pilbox", "pilbox"), ("pilbox", "as-pilbox")]
        {
            let rack =
                Rack::start(&profile("device = 'vtr'", &format!("{transport}\nlink = '{bus}'")));
            let listing = rack.send("loop", &["--link", controller]).ok();
            assert_eq!(listing, "1   54  instrument    GR-VTR", "{transport}, {bus}");
            assert_eq!(rack.violations(), [""; 0], "{transport}, {bus}");
        }
    }
}

#[test]
fn send_gives_replies_and_refusals() {
    let rack = Rack::start(&profile("device = 'router'\ncount = 2", TCP));
    rack.send("loop", &["--address", "2", "TAKE 3,4"]).ok();
    assert_eq!(rack.command("it-2", "ROUTE? 4"), "3");
    assert_eq!(rack.send("loop", &["--set", "addressing=extended", "SIZE?"]).ok(), "32,32,2");
    rack.send("loop", &["TAKE 99,1"]).fails(1, &["there is no source 99"]);
}

#[test]
fn the_api_shows_on_the_loop_and_the_loop_in_the_api() {
    let rack = Rack::start(&format!("clock.mode = 'manual'\n{}", profile("device = 'vtr'", TCP)));
    let mut wire = rack.connect("loop");
    circulate(&mut wire, "490 500 581>582 600");
    rack.patch("it", json!({"conditions": ["humidity"]}));
    circulate(&mut wire, "600>700 441 500 561>0C2 0C2>540 418 500");
    rack.patch("it", json!({"conditions": []}));
    rack.command("it", "CUE 01:00:10:00");
    rack.advance("1m");
    wire.expect(&hex("07 00"));
    circulate(&mut wire, "410 43F");
    assert_eq!(rack.violations(), ["HP-IL 2.6"]);
    assert!(rack.get("/v1/journal?machine=it").to_string().contains("SST"));
}

#[test]
fn a_ring_is_joined_in_any_order_and_again_after_a_break() {
    for host in ["127.0.0.1", "[::1]"] {
        // A machine without IPv6 has nothing to test the second time round.
        let Ok(reserved) = TcpListener::bind(format!("{host}:0")) else { continue };
        let next = reserved.local_addr().unwrap();
        drop(reserved);
        let bus = format!("transport = 'tcp://{host}:0'\nnext = '{next}'");
        let rack = Rack::start(&profile("device = 'printer'", &bus));
        rack.connect("loop").send(&hex("06 00"));

        let listener = TcpListener::bind(next).unwrap();
        listener.set_nonblocking(true).unwrap();
        for _ in 0..2 {
            let mut outward = rack.connect("loop");
            let (inward, _) = eventually("the rack to dial", || {
                outward.send(&hex("06 00"));
                listener.accept().ok()
            });
            outward.send(&hex("05 9E"));
            let heard = Wire::from(inward).read_until(&hex("05"));
            assert!(heard.chunks_exact(2).all(|frame| frame == [0x06, 0x00]), "{heard:02X?}");
        }
        drop(listener);
        let listing = rack.send("loop", &["--listen", &format!("tcp://{next}")]).ok();
        assert_eq!(listing, "1   2E  printer       PRINTER");
    }
}

#[test]
fn a_real_box_is_switched_off_when_the_rack_stops() {
    let mut rack = Rack::start(&profile(
        "device = 'printer'",
        &format!("{TCP}\nlink = 'pilbox'\nbaud = 9600"),
    ));
    let mut wire = rack.connect("loop");
    wire.expect(&hex("32 94"));
    wire.send(&hex("94"));
    wire.read_until(&hex("32 95"));
    wire.send(&hex("95"));
    for (from_box, from_host) in [
        ("32 9A", "0D 9A"),
        ("36 81", "0D 82"),
        ("30 C1", "0D C1"),
        ("34 E3", "0D 20 AE"),
        ("AE", "34 C0"),
        ("31 41", "0D 41"),
        ("35 63", "0D 20 6E"),
        ("6E", "35 40"),
    ] {
        wire.exchange(&hex(from_box), &hex(from_host));
    }
    rack.stop(Signal::TERM);
    assert_eq!(wire.read_to_end(), hex("32 54"));
}

#[test]
fn a_kill_leaves_every_acknowledged_record_and_nothing_else_changed() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("disc.dat");
    let mut expected = vec![0x55; 6 * 256 + 100];
    fs::write(&image, &expected).unwrap();
    let mut rack = Rack::start(&disc(&image, ""));
    let mut wire = rack.connect("loop");
    circulate(&mut wire, "422 500 4A4 500 000 002 4A2 500");
    for (record, filler) in [(2, 0xA1), (3, 0xB2)] {
        write_data(&mut wire, &[filler; 256]);
        expected[record * 256..][..256].fill(filler);
        assert_eq!(fs::read(&image).unwrap(), expected);
    }
    write_data(&mut wire, &[0xC3; 255]);
    rack.stop(Signal::KILL);
    assert_eq!(fs::read(&image).unwrap(), expected);

    let rack = Rack::start(&disc(&image, ""));
    circulate(&mut rack.connect("loop"), "422 500 4A4 500 000 003 442 500 4C2 500 560>0B2");
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_gives_an_error_status() {
    use std::os::fd::AsRawFd;

    use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

    // A file that cannot grow stands for a full disc.
    let full = memfd_create("full", MemfdFlags::ALLOW_SEALING | MemfdFlags::CLOEXEC).unwrap();
    fcntl_add_seals(&full, SealFlags::GROW).unwrap();
    let path = format!("/proc/{}/fd/{}", std::process::id(), full.as_raw_fd());

    let rack = Rack::start(&disc(Path::new(&path), ""));
    let mut wire = rack.connect("loop");
    circulate(&mut wire, "422 500 4A2 500 241 442 500 561>015 015>540");
    circulate(&mut wire, "4C3 500 560>000 000>000 000>001 001>540");
    eventually("the log", || rack.log().contains("record 0 was not written").then_some(()));
    drop(rack);

    let rack = Rack::start(&profile(&format!("device = 'printer'\noutput = '{path}'"), TCP));
    circulate(&mut rack.connect("loop"), "423 500 041 443 500 561>082");
    assert_eq!(rack.get("/v1/machines/it")["text"], "A");
}

#[test]
fn two_racks_cannot_write_one_image() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("disc.dat");
    let _writer = Rack::start(&disc(&image, ""));
    let second = Rack::try_start(&disc(&image, ""), |_, _| {});
    let refusal = second.err().unwrap();
    assert!(refusal.stderr.contains("disc.dat"), "{refusal:#?}");

    let reader = Rack::start(&disc(&image, "read_only = true"));
    circulate(&mut reader.connect("loop"), "422 500 4A2 500 241 442 500 561>01D");
    assert_eq!(fs::read(&image).unwrap(), [0_u8; 0]);
}

#[test]
fn an_image_brings_its_own_geometry_unless_it_has_none() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("disc.dat");
    for (geometry, last_record) in
        [([125_u32, 1, 64], "1F 3F"), ([0; 3], "09 9F"), ([2; 3], "09 9F")]
    {
        let header = [&[0x80][..], &[0; 23], &geometry.map(u32::to_be_bytes).concat()].concat();
        fs::write(&image, &header).unwrap();
        assert_eq!(Rack::start(&disc(&image, "")).send("loop", &["DDT 7"]).ok(), last_record);
        assert_eq!(fs::read(&image).unwrap(), header);
    }
}

#[test]
fn printers_add_to_their_own_files() {
    let machine = "device = 'printer'\ncount = 2\noutput = '{name}.txt'";
    let rack = Rack::start_with(&profile(machine, TCP), |_, folder| {
        fs::write(folder.join("it-2.txt"), "earlier\n").unwrap();
    });
    rack.send("loop", &["--address", "2", "Hello"]).ok();
    assert_eq!(fs::read_to_string(rack.path("it-2.txt")).unwrap(), "earlier\nHello\n");
    assert_eq!(rack.get("/v1/machines/it-2")["text"], "Hello\n");
    assert_eq!(rack.request("PATCH", "/v1/machines/it-2", json!({"output": "x"})).status / 100, 4);
}

#[test]
fn a_test_sets_the_reading() {
    let rack = Rack::start(&profile("device = 'multimeter'", TCP));
    rack.patch("it", json!({"reading": -12.5}));
    assert_eq!(rack.send("loop", &["F1RA"]).ok(), "-1.25000E+1");
}

#[cfg(target_os = "linux")]
#[test]
fn the_speed_of_a_box_is_found() {
    use std::io::{Read, Write};

    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let port = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
    let bus = format!("transport = 'serial:{port}'\nbaud = 'auto'");
    let rack = Rack::start(&profile("device = 'printer'", &bus));
    let (mut master, mut heard) = (fs::File::from(master), [0; 2]);
    // The box is set to 9600 baud, and answers only there.
    while heard != [0x32, 0x95] {
        master.read_exact(&mut heard).unwrap();
        if rustix::termios::tcgetattr(&master).unwrap().output_speed() == 9600 {
            master.write_all(&heard[1..]).unwrap();
        }
    }
    master.write_all(&hex("36 81")).unwrap();
    master.read_exact(&mut heard).unwrap();
    assert_eq!(heard, [0x0D, 0x82]);
    eventually("the log", || rack.log().contains("answers at 9600 baud").then_some(()));

    let bus = format!("{TCP}\nbaud = 'auto'");
    let refusal = Rack::try_start(&profile("device = 'printer'", &bus), |_, _| {}).err().unwrap();
    assert!(refusal.stderr.contains("only the speed of a PIL-Box"), "{refusal:#?}");
}
