//! How fast `ghostrack decode` reads, and in how much memory.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::report::{Target, interleaved, row};

/// A debug build only shows that the measure works.
const EXCHANGES: u32 = if cfg!(debug_assertions) { 30_000 } else { 300_000 };

/// Sony 9-pin time code polls, as a recording, as pcapng and as pasted hex, are decoded and refereed
/// with the listing sent to /dev/null. The speed is the file's size over the time of the whole
/// process. The memory is its peak once the recording has been piped in, against a tenth of it.
pub(crate) fn decode() {
    let folder = tempfile::tempdir().unwrap();
    let [long, short, pcapng, pasted] =
        ["long", "short", "pcapng", "pasted"].map(|name| folder.path().join(name));
    write_recording(&long, EXCHANGES);
    write_recording(&short, EXCHANGES / 10);
    assert!(command(&long).arg("--pcapng").arg(&pcapng).status().unwrap().success());
    let exchange = "TX: 61 0C 01 6E\nRX: 74 04 00 00 00 01 79\n";
    fs::write(&pasted, exchange.repeat(EXCHANGES as usize)).unwrap();

    let speeds = interleaved(3, [&long, &pcapng, &pasted], |path| {
        let started = Instant::now();
        assert!(command(path).status().unwrap().success());
        [fs::metadata(path).unwrap().len() as f64 / 1e6 / started.elapsed().as_secs_f64()]
    });
    for (format, [speed]) in ["a recording", "pcapng", "pasted hex"].into_iter().zip(speeds) {
        row(
            &format!("Decoding {format}"),
            "MB/s",
            speed,
            ("the floor", 10.0),
            Target::AtLeast(1.0),
        );
    }
    let tenth = ("a tenth of the file", peak_mib(&short));
    row("Memory while decoding", "MiB", peak_mib(&long), tenth, Target::AtMost(1.1));
}

fn command(path: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ghostrack"));
    command.args(["decode", "--protocol", "sony9pin"]).arg(path).stdout(Stdio::null());
    command
}

fn write_recording(path: &Path, exchanges: u32) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    writeln!(file, r#"{{"ghostrack_recording":1,"protocol":"sony9pin"}}"#).unwrap();
    for exchange in 0..exchanges {
        for (delay, direction, hex) in
            [(0.0, "in", "61 0C 01 6E"), (0.002, "out", "74 04 00 00 00 01 79")]
        {
            let time = f64::from(exchange) * 0.02 + delay;
            let fields = format!(r#""connection":0,"direction":"{direction}","hex":"{hex}""#);
            writeln!(file, r#"{{"time":{time:.9},{fields}}}"#).unwrap();
        }
    }
    file.flush().unwrap();
}

fn peak_mib(path: &Path) -> f64 {
    let mut child = command(Path::new("-")).stdin(Stdio::piped()).spawn().unwrap();
    std::io::copy(&mut File::open(path).unwrap(), child.stdin.as_mut().unwrap()).unwrap();
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    assert!(child.wait().unwrap().success());
    let kib = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
    });
    kib.unwrap() / 1024.0
}
