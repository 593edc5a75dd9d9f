//! Captures in every format, through the decoder and the pcapng writer. Whatever is read can be
//! written as a recording that reads back the same.
#![no_main]

use std::time::Duration;

use capture::{Capture, Decoder, Finding, Hints, PcapngWriter, Reader};
use face::Line;
use line::Medium;

const HEADER: &str = "{\"ghostrack_recording\":1,\"protocol\":\"any\"}\n";

/// Starts that lead into each reader, which chance would seldom find.
const STARTS: [&[u8]; 7] = [
    b"",
    HEADER.as_bytes(),
    b"{\"time\":0,\"direction\":\"in\",\"hex\":\"20\"}\n",
    b"> 2026/01/02 03:04:05.000006  length=9 from=0 to=8\n",
    b"000000.000 TX   0000  20\n",
    b"\xD4\xC3\xB2\xA1\x02\0\x04\0\0\0\0\0\0\0\0\0\xFF\xFF\0\0\x65\0\0\0",
    b"\n\r\r\n\x1C\0\0\0\x4D\x3C\x2B\x1A\x01\0\0\0\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x1C\0\0\0",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, rest @ ..] = bytes else { return };
    let protocols =
        [ghostrack_sony9pin::PROTOCOL, ghostrack_hpil::PROTOCOL, ghostrack_videohub::PROTOCOL];
    let protocol = protocols[usize::from(choice >> 4) % protocols.len()];
    let (settings, allowance) = (protocol.line_settings(), Duration::ZERO);
    let line = Line { settings, medium: Medium::Stream, allowance, finds_baud: false };
    let Ok(monitor) = protocol.build_monitor(line, Default::default()) else { return };
    let input = [STARTS[usize::from(choice & 15) % STARTS.len()], rest].concat();
    let capture = Capture::open(&input[..]);
    let Ok(import) = capture.and_then(|it| it.read(&*monitor, Hints::default())) else { return };
    let mut pcapng = PcapngWriter::new(std::io::sink(), import.started()).unwrap();
    let mut decoder = Decoder::new(&*monitor, true);
    let (mut recording, mut happenings) = (HEADER.to_owned(), Vec::new());
    for finding in import {
        if let Ok(Finding::Event(event) | Finding::Guess(event)) = finding {
            decoder.push(&event, false, &mut |_| {});
            // A time may be beyond what pcapng can hold.
            let _ = pcapng.write(&event);
            event.emit(&mut recording);
            happenings.push(event.happening);
        }
    }
    let read_back = Reader::new(recording.as_bytes()).unwrap();
    assert!(read_back.map(|event| event.unwrap().happening).eq(happenings));
});
