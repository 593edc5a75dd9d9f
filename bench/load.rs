//! The client's side: one blocking request at a time, and a check of every reply.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use crate::server::Kind;

/// A request, with the length and the last byte of its reply.
#[derive(Clone)]
pub(crate) struct Exchange {
    pub(crate) request: Vec<u8>,
    length: usize,
    last: u8,
}

impl Exchange {
    pub(crate) fn new(request: &[u8], reply: &[u8]) -> Self {
        Self { request: request.to_vec(), length: reply.len(), last: reply[reply.len() - 1] }
    }

    /// Asks a deck for its timecode. In SMDP the previous response's ACK goes along.
    pub(crate) fn timecode(kind: Kind<'_>) -> Self {
        let smdp = b"\x16\x06\x16\x16\x02TC?;\x03\x16";
        match kind {
            Kind::Ghostrack(_) => {
                Self::new(smdp, b"\x16\x06\x16\x16\x02*ATN:QRESP;0001:00:00:00\r\n\x03\x16")
            }
            Kind::Sinstruments => Self::new(b"TC?\n", b"01:00:00:00\r\n"),
            _ => Self::new(smdp, smdp),
        }
    }

    pub(crate) fn send(&self, mut stream: &TcpStream) {
        stream.write_all(&self.request).unwrap();
    }

    pub(crate) fn receive(&self, mut stream: &TcpStream) {
        let reply = &mut [0; 512][..self.length];
        stream.read_exact(reply).unwrap();
        assert_eq!(reply[self.length - 1], self.last, "{:02X?} got {reply:02X?}", self.request);
    }

    pub(crate) fn time(&self, stream: &TcpStream) -> Duration {
        let started = Instant::now();
        self.send(stream);
        self.receive(stream);
        started.elapsed()
    }
}

/// Sends `request` and drops a reply of `length` bytes.
pub(crate) fn prime(mut stream: &TcpStream, request: &[u8], length: usize) {
    stream.write_all(request).unwrap();
    stream.read_exact(&mut vec![0; length]).unwrap();
}

/// Sets Ghostrack's deck playing, which also leaves a response to acknowledge.
pub(crate) fn play(kind: Kind<'_>, stream: &TcpStream) {
    if let Kind::Ghostrack(_) = kind {
        Exchange::new(b"\x16\x02PLAY;\x03\x16", b"\x16\x06\x16\x16\x02*ATN:OPC;\x03\x16")
            .time(stream);
    }
}

/// The median round trip in µs, over `count` exchanges taken in turn.
pub(crate) fn median_round_trip(stream: &TcpStream, exchanges: &[Exchange], count: usize) -> f64 {
    let times = exchanges
        .iter()
        .cycle()
        .take(count)
        .map(|exchange| exchange.time(stream).as_secs_f64() * 1e6);
    crate::report::median(times.collect())
}
