//! What `--uart` costs a round trip.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Command;
use std::time::Instant;

use crate::report::{MANY_ROUNDS, Target, interleaved, median, row};
use crate::server::{Core, pin};

const PROFILE: &str = "control.listen = '127.0.0.1:0'
    machines.deck.device = 'vtr'
    buses.deck = { protocol = 'sony9pin', transport = 'pty:', attach = ['deck'] }";
const EXCHANGES_PER_ROUND: usize = 5000;

/// The median round trip of a 9-pin time request on a pty, with the flag and without. Each round
/// starts a rack that runs [`client`] as its command. Both are on one core, where any cost shows most.
pub(crate) fn round_trip() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("rack.toml"), PROFILE).unwrap();
    pin(Core::Server);
    let [[uart], [plain]] = interleaved(MANY_ROUNDS, [&["--uart"][..], &[]], |flags| {
        let mut rack = Command::new(env!("CARGO_BIN_EXE_ghostrack"));
        rack.current_dir(&folder).args(["run", "rack.toml"]).args(*flags).arg("--");
        let ended = rack.arg(std::env::current_exe().unwrap()).arg("pty-client").output().unwrap();
        assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
        [String::from_utf8_lossy(&ended.stdout).trim().parse().unwrap()]
    });
    pin(Core::Client);
    row(
        "9-pin on a pty with `--uart`, p50",
        "µs",
        uart,
        ("a plain pty", plain),
        Target::AtMost(1.05),
    );
}

/// Prints its median round trip in µs.
pub(crate) fn client() {
    let path = std::env::var_os("GHOSTRACK_ENDPOINT_DECK").unwrap();
    let mut port = File::options().read(true).write(true).open(path).unwrap();
    let times = (0..EXCHANGES_PER_ROUND).map(|_| {
        let (started, mut reply) = (Instant::now(), [0; 7]);
        port.write_all(&[0x61, 0x0C, 0x01, 0x6E]).unwrap();
        port.read_exact(&mut reply).unwrap();
        assert_eq!(reply[0], 0x74);
        started.elapsed().as_secs_f64() * 1e6
    });
    println!("{}", median(times.collect()));
}
