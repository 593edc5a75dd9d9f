//! An ESbus gateway, against another end that may send anything on their link.
#![no_main]

use std::time::Duration;

use face::{Peer, Request};
use ghostrack_fuzz::Buses;
use rack::rig::FAR;

static BUSES: Buses = Buses::new(
    &[ghostrack_esbus::PROTOCOL],
    &[(
        "protocol = 'esbus'
        gateway = { link = 'pty:', tributaries = [{ address = 0x8280, remote = 0x8282 }] }",
        "timeout = '40ms'",
    )],
);

/// `body` with a sound FCS and flags, so that they do not keep the fuzzer out of LAPB.
fn frame(body: &[u8]) -> Vec<u8> {
    let shift = |fcs: u16, _| if fcs & 1 == 1 { fcs >> 1 ^ 0x8408 } else { fcs >> 1 };
    let fcs = body.iter().fold(0xFFFF, |fcs, byte| (0..8).fold(fcs ^ u16::from(*byte), shift));
    let escape = |byte: u8| match byte {
        0x7D | 0x7E => vec![0x7D, byte ^ 0x20],
        _ => vec![byte],
    };
    let inside = body.iter().copied().chain((!fcs).to_le_bytes()).flat_map(escape);
    [0x7E].into_iter().chain(inside).chain([0x7E]).collect()
}

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    let (mut rig, options) = BUSES.rig(0);
    let mut script = script;
    rig.feed(FAR, frame(&[0x03, 0x3F]));
    while let [action, length, rest @ ..] = script {
        let bytes;
        (bytes, script) = rest.split_at(rest.len().min(usize::from(length % 32)));
        match action % 12 {
            0..=4 => rig.feed(FAR, frame(bytes)),
            5 => rig.feed(FAR, bytes),
            6 => rig.feed(Peer(0), bytes),
            7 | 8 => drop(rig.send(Request::Raw(bytes.to_vec()), options)),
            9 => rig.wait(Duration::from_millis(u64::from(*length) * 8)),
            10 => rig.connect(FAR),
            _ => rig.reset(),
        }
        rig.sent.clear();
    }
});
