//! What a tap adds to a round trip, and what a replay's answer costs.

use std::fs;
use std::path::Path;
use std::time::Duration;

use capture::{Event, Happening, Header};
use line::{Party, Time};

use crate::load::{Exchange, median_round_trip};
use crate::report::{MANY_ROUNDS, Target, interleaved, interleaved_if_present, row};
use crate::server::{Core, Kind, Server, pin};
use crate::speed::in_both_places;

const EXCHANGES_PER_ROUND: usize = 2000;
const ASK_TIME: [u8; 4] = [0x61, 0x0C, 0x01, 0x6E];

/// A 9-pin bus with these keys.
fn bus(keys: &str) -> String {
    format!("buses.a = {{ protocol = 'sony9pin', transport = 'tcp://127.0.0.1:{{port}}', {keys} }}")
}

/// The median round trip of a 9-pin time request to a deck, through a tap that records and through
/// socat. Each has a deck of its own, in another process on the same core.
pub(crate) fn round_trip() {
    let equipment = format!("machines.deck.device = 'vtr'\n{}", bus("attach = ['deck']"));
    let subjects = [true, false].map(|is_ours| {
        let deck = Server::launch(Kind::Ghostrack(&equipment), 1);
        let upstream = deck.connect_bus("a").peer_addr().unwrap();
        let tap = bus(&format!("upstream = 'tcp://{upstream}', record = 'tap.jsonl'"));
        let kind = if is_ours { Kind::Ghostrack(&tap) } else { Kind::Socat { upstream } };
        let relay = Server::launch(kind.installed()?, 1);
        Some((relay.connect(0), relay, deck))
    });
    let ask = [Exchange::new(&ASK_TIME, &with_checksum(&[0x74, 0x04, 0, 0, 0, 1]))];
    in_both_places(|place| {
        let [[ours], [peer]] = interleaved_if_present(MANY_ROUNDS, &subjects, |(stream, ..)| {
            [median_round_trip(stream, &ask, EXCHANGES_PER_ROUND)]
        });
        let measure = format!("9-pin through a recording tap, p50, {place}");
        row(&measure, "µs", ours, ("socat", peer), Target::AtMost(1.1));
    });
}

/// The median round trip to a replay, on one core. The recording cues to one frame after another
/// and asks the time at each. The client does the same at frames from all over the recording.
pub(crate) fn replay() {
    let folder = tempfile::tempdir().unwrap();
    let subjects = [1_000_000, 100].map(|messages: u32| {
        let (path, frames) = (folder.path().join(format!("{messages}.jsonl")), messages / 4);
        record(&path, frames);
        let profile = bus(&format!("replay = '{}'", path.display()));
        let server = Server::launch(Kind::Ghostrack(&profile), 1);
        let visited = (0..frames).step_by((frames as usize).div_ceil(EXCHANGES_PER_ROUND / 2));
        let exchanges: Vec<Exchange> = visited
            .flat_map(visit)
            .map(|[request, reply]| Exchange::new(&request, &reply))
            .collect();
        (server.connect(0), exchanges, server)
    });
    pin(Core::Server);
    let [[long], [short]] = interleaved(MANY_ROUNDS, subjects, |(stream, exchanges, _)| {
        [median_round_trip(stream, exchanges, EXCHANGES_PER_ROUND)]
    });
    pin(Core::Client);
    let measure = "Replay of 1,000,000 messages, p50, one core";
    row(measure, "µs", long, ("of 100", short), Target::AtMost(1.1));
}

fn record(path: &Path, frames: u32) {
    let header =
        serde_json::json!({"ghostrack_recording": Header::VERSION, "protocol": "sony9pin"});
    let (mut text, mut time) = (format!("{header}\n"), Time::ZERO);
    for exchange in (0..frames).flat_map(visit) {
        for (from, bytes) in [Party::Controller, Party::Device].into_iter().zip(exchange) {
            time += Duration::from_millis(2);
            let happening = Happening::Traffic(from, line::symbols(&bytes));
            Event { time, connection: 1, happening }.emit(&mut text);
        }
    }
    fs::write(path, text).unwrap();
}

/// A cue to `frame` and a time request, each with its reply.
fn visit(frame: u32) -> [[Vec<u8>; 2]; 2] {
    let fields = [frame % 25, frame / 25 % 60, frame / 1500 % 60, frame / 90_000];
    let timecode = fields.map(|field| (field / 10 * 16 + field % 10) as u8);
    let message = |command: [u8; 2]| with_checksum(&[&command[..], &timecode].concat());
    [[message([0x24, 0x31]), vec![0x10, 0x01, 0x11]], [ASK_TIME.to_vec(), message([0x74, 0x04])]]
}

fn with_checksum(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[bytes.iter().copied().fold(0, u8::wrapping_add)]].concat()
}
