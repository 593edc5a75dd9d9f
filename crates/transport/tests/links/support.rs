use std::fs::File;
use std::future::poll_fn;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::task::Poll;
use std::time::Duration;

use ghostrack_transport::{Link, OpenError, Options, Port, PortKeys, Received};
use line::{LineSettings, Parity, Symbol};

pub(crate) const ESBUS: LineSettings = LineSettings::new(38_400, 8, Parity::Even);
pub(crate) const POLL: [Symbol; 3] = [Symbol::Break, Symbol::Byte(0x82), Symbol::Byte(0xFF)];

pub(crate) fn options() -> Options {
    Options { line: ESBUS, marked: false, keys: PortKeys::default() }
}

pub(crate) async fn try_open(at: &str, options: &Options) -> Result<Box<dyn Port>, OpenError> {
    ghostrack_transport::open(&at.parse().unwrap(), options).await
}

pub(crate) async fn open(at: &str) -> Box<dyn Port> {
    try_open(at, &options()).await.unwrap()
}

/// Why `at` cannot be opened, as "cause; fix".
pub(crate) async fn refusal(at: &str, options: &Options) -> String {
    let error = try_open(at, options).await.err().expect("it opened");
    format!("{error}; {}", error.help.as_deref().expect("no fix is named"))
}

pub(crate) async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(30), future).await.expect("it never happened")
}

/// Whether `future` has to wait.
pub(crate) async fn waits(future: impl Future) -> bool {
    let mut future = std::pin::pin!(future);
    poll_fn(|cx| Poll::Ready(future.as_mut().poll(cx).is_pending())).await
}

/// The outcome of one read, where an error counts as the end.
pub(crate) async fn next(link: &mut dyn Link, into: &mut Vec<Symbol>) -> Received {
    soon(poll_fn(|cx| link.poll_read(cx, into))).await.unwrap_or(Received::Closed)
}

pub(crate) async fn expect(link: &mut dyn Link, wanted: &[Symbol]) {
    let mut got = Vec::new();
    while got.len() < wanted.len() {
        assert_eq!(next(link, &mut got).await, Received::Data, "after {got:?}");
    }
    assert_eq!(got, wanted);
}

pub(crate) async fn expect_closed(link: &mut dyn Link) {
    assert_eq!(next(link, &mut Vec::new()).await, Received::Closed);
}

pub(crate) async fn write(link: &mut dyn Link, mut symbols: &[Symbol]) {
    while !symbols.is_empty() {
        symbols = &symbols[soon(poll_fn(|cx| link.poll_write(cx, symbols))).await.unwrap()..];
    }
    soon(poll_fn(|cx| link.poll_flush(cx))).await.unwrap();
}

/// A client that sets nothing up and flushes nothing.
pub(crate) fn terminal(path: impl AsRef<Path>) -> File {
    File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).unwrap()
}

/// Blocks, so the bytes must have been written already.
pub(crate) fn take(from: &mut impl Read, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    from.read_exact(&mut bytes).unwrap();
    bytes
}
