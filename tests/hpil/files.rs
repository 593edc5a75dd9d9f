//! Files moved on and off a medium, and pictures, through `ctl` and the API.

use super::images::{bytes, start};
use super::*;
use crate::support::{Ended, finish, ghostrack};

const DISC: &str = "device = 'hp9114'\nimage = 'a.dat'";

fn files(rack: &Rack, arguments: &str) -> Ended {
    let mut command = ghostrack();
    command.args(["ctl", "--url", rack.url(), "files", "it"]).args(arguments.split_whitespace());
    finish(command.current_dir(rack.path("")))
}

fn program(start: u32) -> Vec<u8> {
    let rest = format!("E080 {start:08X} 00000001 850704120000 8001 00030020 C0000DCD");
    [b"PRIMES    ".to_vec(), bytes(&rest)].concat()
}

#[test]
fn a_file_goes_onto_a_new_disc_and_comes_back() {
    let rack = start(DISC, &[("primes.lif", &program(0))]);
    files(&rack, "put primes.lif").fails(1, &["not formatted"]);
    files(&rack, "format --label WORK --entries 16").ok();
    files(&rack, "put primes.lif").ok();
    files(&rack, "put primes.lif").fails(1, &["already has a file PRIMES"]);
    files(&rack, "put primes.lif --name copy").ok();
    circulate(&mut rack.connect("loop"), "442 500 561>017 017>540 561>000 000>540");
    assert_eq!(
        rack.send("loop", &["DIR"]).ok().lines().nth(2).unwrap()[..17],
        *"COPY        PGM41"
    );

    files(&rack, "get PRIMES").ok();
    assert_eq!(fs::read(rack.path("PRIMES.lif")).unwrap(), program(4));
    files(&rack, "get PRIMES").fails(1, &["cannot write PRIMES.lif"]);
    files(&rack, "delete PRIMES").ok();
    files(&rack, "get PRIMES x").fails(1, &["no file PRIMES"]);
    assert!(files(&rack, "").ok().contains("\"COPY\""));
    assert_eq!(fs::read(rack.path("a.dat")).unwrap()[5 * 256..][..4], program(0)[32..]);
}

#[test]
fn what_cannot_be_done_says_why() {
    let rack = start(DISC, &[("a.dat", &program(0)), ("notes.txt", b"Some plain text")]);
    files(&rack, "list").fails(1, &["single LIF file PRIMES"]);
    files(&rack, "format").ok();
    assert_eq!(rack.command("it", "STATUS?"), "Ready");
    files(&rack, "put notes.txt").fails(1, &["not a LIF file"]);
    rack.patch("it", json!({"conditions": {"write_protected": true}}));
    files(&rack, "format").fails(1, &["write-protected"]);
    rack.command("it", "EJECT");
    files(&rack, "list").fails(1, &["no medium"]);
    assert_eq!(rack.request("GET", "/v1/machines/it/picture.svg", json!(null)).status, 400);
}

#[test]
fn a_plot_is_served_as_svg() {
    let rack = Rack::start(&profile("device = 'hp7470a'", TCP));
    rack.send("loop", &["PA100,100;LB<script>\x03"]).ok();
    let picture = rack.request("GET", "/v1/machines/it/picture.svg", json!(null));
    assert!(picture.head.contains("content-type: image/svg+xml"), "{}", picture.head);
    assert!(picture.body.contains(">&lt;script&gt;</text>"), "{}", picture.body);
    files(&rack, "list").fails(1, &["only a drive has files"]);
}
