//! Links that wrap another.

use std::io;
use std::net::IpAddr;
use std::task::{Context, Poll};

use line::{LineSettings, ModemLines, Symbol};

use crate::{Link, OpenError, Received};

/// A link over another, which passes on every call that it does not override.
pub(crate) trait Layer: Send {
    fn inner(&self) -> &dyn Link;

    fn inner_mut(&mut self) -> &mut dyn Link;

    fn read(&mut self, cx: &mut Context<'_>, into: &mut Vec<Symbol>) -> Poll<io::Result<Received>> {
        self.inner_mut().poll_read(cx, into)
    }

    fn write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        self.inner_mut().poll_write(cx, symbols)
    }

    fn flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.inner_mut().poll_flush(cx)
    }
}

impl<L: Layer> Link for L {
    fn poll_read(
        &mut self,
        cx: &mut Context<'_>,
        into: &mut Vec<Symbol>,
    ) -> Poll<io::Result<Received>> {
        self.read(cx, into)
    }

    fn poll_write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        self.write(cx, symbols)
    }

    fn poll_flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.flush(cx)
    }

    fn describe(&self) -> String {
        self.inner().describe()
    }

    fn peer_address(&self) -> Option<IpAddr> {
        self.inner().peer_address()
    }

    fn acknowledge(&mut self) {
        self.inner_mut().acknowledge();
    }

    fn check_break(&self) -> Result<(), OpenError> {
        self.inner().check_break()
    }

    fn watch_modem_lines(&mut self) {
        self.inner_mut().watch_modem_lines();
    }

    fn set_modem_lines(&mut self, lines: ModemLines) {
        self.inner_mut().set_modem_lines(lines);
    }

    fn set_line_settings(&mut self, settings: LineSettings) {
        self.inner_mut().set_line_settings(settings);
    }
}
