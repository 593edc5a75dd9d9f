//! `break = "marked"`: BREAK and damage as plain bytes, over any link.

use std::io;
use std::task::{Context, Poll, ready};

use line::{Symbol, Unmarker, mark};

use crate::layer::Layer;
use crate::link::{CHUNK, poll_drain, poll_sifted};
use crate::{Link, Received};

pub(crate) struct Marked {
    inner: Box<dyn Link>,
    unmarker: Unmarker,
    unsent: Vec<Symbol>,
}

impl Marked {
    pub(crate) fn new(inner: Box<dyn Link>) -> Self {
        Self { inner, unmarker: Unmarker::default(), unsent: Vec::new() }
    }

    fn poll_unsent(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        poll_drain(&mut self.unsent, |symbols| self.inner.poll_write(cx, symbols))
    }
}

impl Layer for Marked {
    fn inner(&self) -> &dyn Link {
        &*self.inner
    }

    fn inner_mut(&mut self) -> &mut dyn Link {
        &mut *self.inner
    }

    fn read(&mut self, cx: &mut Context<'_>, into: &mut Vec<Symbol>) -> Poll<io::Result<Received>> {
        poll_sifted(&mut *self.inner, cx, into, |symbol| match symbol {
            Symbol::Byte(byte) => self.unmarker.push(byte),
            true_event => Some(true_event),
        })
    }

    fn write(&mut self, cx: &mut Context<'_>, symbols: &[Symbol]) -> Poll<io::Result<usize>> {
        ready!(self.poll_unsent(cx))?;
        let taken = &symbols[..symbols.len().min(CHUNK)];
        let mut bytes = Vec::with_capacity(taken.len() + 2);
        taken.iter().for_each(|&symbol| mark(symbol, &mut bytes));
        self.unsent.extend(bytes.iter().map(Symbol::from));
        Poll::Ready(Ok(taken.len()))
    }

    fn flush(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        ready!(self.poll_unsent(cx))?;
        self.inner.poll_flush(cx)
    }
}
