//! Telnet with RFC 2217, as server and as client: any split of the input reads the same.
#![no_main]

use line::{LineSettings, Parity};
use transport::Telnet;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let line = LineSettings::new(38_400, 8, Parity::Even);
    for is_server in [true, false] {
        let read = |piece: usize| {
            let mut telnet =
                if is_server { Telnet::server(line) } else { Telnet::client(line, false) };
            let mut symbols = Vec::new();
            bytes.chunks(piece).for_each(|chunk| telnet.receive(chunk));
            let reads: Vec<_> = std::iter::from_fn(|| telnet.read(&mut symbols)).collect();
            (symbols, reads)
        };
        assert_eq!(read(1), read(usize::MAX));
    }
});
