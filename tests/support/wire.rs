//! A controller's end of a line, as raw bytes.

use std::fs::File;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::fd::OwnedFd;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Mode, OFlags};

use super::PATIENCE;

/// To show that something gets no answer, send a request that does and see that its answer comes first.
pub(crate) struct Wire(File);

impl From<TcpStream> for Wire {
    fn from(stream: TcpStream) -> Self {
        stream.set_nodelay(true).unwrap();
        Self(OwnedFd::from(stream).into())
    }
}

impl From<OwnedFd> for Wire {
    fn from(descriptor: OwnedFd) -> Self {
        Self(descriptor.into())
    }
}

impl Wire {
    /// Opens `SCHEME://HOST:PORT` or a pty's path.
    #[track_caller]
    pub(crate) fn open(endpoint: &str) -> Self {
        match endpoint.split_once("://") {
            Some((_, address)) => TcpStream::connect(address).unwrap().into(),
            None => rustix::fs::open(
                endpoint,
                OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC,
                Mode::empty(),
            )
            .unwrap()
            .into(),
        }
    }

    #[track_caller]
    pub(crate) fn send(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).unwrap();
    }

    /// Reads exactly `count` bytes.
    #[track_caller]
    pub(crate) fn read(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        while bytes.len() < count {
            assert!(
                self.read_some(count - bytes.len(), &mut bytes),
                "the line closed after {bytes:02X?}"
            );
        }
        bytes
    }

    /// Reads up to and including `end`.
    #[track_caller]
    pub(crate) fn read_until(&mut self, end: &[u8]) -> Vec<u8> {
        let mut bytes = Vec::new();
        while !bytes.ends_with(end) {
            assert!(self.read_some(1, &mut bytes), "the line closed after {bytes:02X?}");
        }
        bytes
    }

    /// Reads until the other end closes the line.
    #[track_caller]
    pub(crate) fn read_to_end(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        while self.read_some(4096, &mut bytes) {}
        bytes
    }

    /// Asserts that `bytes` come next.
    #[track_caller]
    pub(crate) fn expect(&mut self, bytes: &[u8]) {
        let mut read = Vec::new();
        while read.len() < bytes.len()
            && bytes.starts_with(&read)
            && self.read_some(bytes.len() - read.len(), &mut read)
        {}
        assert!(
            read == bytes,
            "\nexpected {bytes:02X?}\n     got {read:02X?}\n as text {}",
            read.escape_ascii()
        );
    }

    /// Sends `request`, and asserts that `reply` comes next.
    #[track_caller]
    pub(crate) fn exchange(&mut self, request: &[u8], reply: &[u8]) {
        self.send(request);
        self.expect(reply);
    }

    #[track_caller]
    fn read_some(&mut self, most: usize, into: &mut Vec<u8>) -> bool {
        let ready =
            poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&PATIENCE.try_into().unwrap()))
                .unwrap();
        assert_eq!(ready, 1, "nothing more came after {into:02X?}");
        let mut buffer = vec![0; most];
        let count = self.0.read(&mut buffer).unwrap_or(0);
        into.extend(&buffer[..count]);
        count > 0
    }
}
