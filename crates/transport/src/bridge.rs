//! `ghostrack bridge`: a local port joined to a remote line.

use std::future::poll_fn;
use std::io;
use std::pin::pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use line::{LineSettings, Medium, ModemLines, Symbol};

use crate::link::poll_drain;
use crate::redial::Redial;
use crate::{Endpoint, Link, OpenError, Options, Port, Received, connect};

/// After the end, how long a client that has come and gone may take to be noticed ...
const LAST_CLIENT: Duration = Duration::from_millis(20);
/// ... and how long what it wrote may take to be sent.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// Joins each client of a local port, one at a time, to a connection of its own to a remote line.
pub struct Bridge {
    local: Box<dyn Port>,
    /// Whether the local port is a virtual UART, whose settings and modem lines cross too.
    is_uart: bool,
    remote: Endpoint,
    options: Options,
}

impl Bridge {
    /// A network peer may come later, and is dialled again whenever it is lost; a device that
    /// cannot be opened now is an error, unless `options` say to wait.
    pub async fn new(
        local: Box<dyn Port>,
        medium: Medium,
        remote: Endpoint,
        options: Options,
    ) -> Result<Self, OpenError> {
        if let Err(error) = connect(&remote, &options).await {
            if !matches!(remote, Endpoint::Listen(..) | Endpoint::Dial(..)) && !options.keys.wait {
                return Err(error);
            }
            tracing::warn!("{} (will try again when a client comes)", error.with_help());
        }
        Ok(Self { local, is_uart: medium == Medium::VirtualUart, remote, options })
    }

    /// Serves clients until dropped.
    pub async fn run(&mut self) {
        loop {
            let client = self.local.accept().await;
            self.serve(client).await;
        }
    }

    /// Serves clients while `work` runs, and then sends on what they have left.
    pub async fn run_during<T>(mut self, work: impl Future<Output = T>) -> T {
        let mut work = pin!(work);
        let outcome = loop {
            let client = tokio::select! {
                client = self.local.accept() => client,
                outcome = &mut work => break outcome,
            };
            let mut serving = pin!(self.serve(client));
            tokio::select! {
                () = &mut serving => {}
                outcome = &mut work => {
                    let _ = tokio::time::timeout(LAST_WORDS, serving).await;
                    break outcome;
                }
            }
        };
        if let Ok(client) = tokio::time::timeout(LAST_CLIENT, self.local.accept()).await {
            let _ = tokio::time::timeout(LAST_WORDS, self.serve(client)).await;
        }
        outcome
    }

    /// Serves one client until it leaves.
    fn serve(&self, link: Box<dyn Link>) -> impl Future<Output = ()> + use<> {
        let mut remote = Redial::new(&self.remote, &self.options, None);
        let drops_break =
            self.is_uart && !self.remote.medium().carries_break() && !self.options.marked;
        let mut client = Client::new(link, self.is_uart, drops_break);
        async move {
            // The client's first bytes wait for the first attempt.
            let mut reached = remote.attempt().await;
            loop {
                let far = match reached.take() {
                    Some(far) => far,
                    None => tokio::select! {
                        far = remote.accept() => far,
                        () = client.discard() => return,
                    },
                };
                if client.join(far).await == End::Client {
                    return;
                }
            }
        }
    }
}

/// Which side ended a connection.
#[derive(PartialEq)]
enum End {
    Client,
    Far,
}

struct Client {
    link: Box<dyn Link>,
    is_uart: bool,
    /// A raw connection would carry a BREAK as a byte that was never written.
    drops_break: bool,
    has_dropped_break: bool,
    /// What a UART's program last set, which each new connection is told.
    settings: Option<LineSettings>,
    lines: Option<ModemLines>,
}

impl Client {
    fn new(mut link: Box<dyn Link>, is_uart: bool, drops_break: bool) -> Self {
        if is_uart {
            link.watch_modem_lines();
        }
        Self { link, is_uart, drops_break, has_dropped_break: false, settings: None, lines: None }
    }

    /// Reads until the client leaves. As on a cut cable, commands are lost rather than obeyed late.
    async fn discard(&mut self) {
        if self.is_uart {
            self.link.set_modem_lines(ModemLines::OFF);
        }
        while poll_fn(|cx| self.poll_read(cx, &mut Vec::new())).await != Received::Closed {}
    }

    /// Copies both ways until either side ends.
    async fn join(&mut self, mut far: Box<dyn Link>) -> End {
        if self.is_uart {
            self.link.set_modem_lines(ModemLines::READY);
            far.watch_modem_lines();
            self.settings.into_iter().for_each(|settings| far.set_line_settings(settings));
            self.lines.into_iter().for_each(|lines| far.set_modem_lines(lines));
        }
        let (mut outward, mut inward) = (Vec::new(), Vec::new());
        let end = poll_fn(|cx| match self.poll_outward(cx, &mut *far, &mut outward) {
            Poll::Pending => self.poll_inward(cx, &mut *far, &mut inward),
            ended => ended,
        })
        .await;
        if end == End::Far {
            tracing::warn!("lost {}; reconnecting", far.describe());
        }
        end
    }

    /// An error counts as the end.
    fn poll_read(&mut self, cx: &mut Context<'_>, into: &mut Vec<Symbol>) -> Poll<Received> {
        let received = ready!(self.link.poll_read(cx, into)).unwrap_or(Received::Closed);
        match received {
            Received::Settings(settings) => self.settings = Some(settings),
            Received::ModemLines(lines) => self.lines = Some(lines),
            Received::Data if self.drops_break && into.contains(&Symbol::Break) => {
                into.retain(|&symbol| symbol != Symbol::Break);
                if !std::mem::replace(&mut self.has_dropped_break, true) {
                    tracing::warn!(
                        "a BREAK cannot travel on a raw connection; use rfc2217://, or --break marked"
                    );
                }
            }
            Received::Data | Received::Closed => {}
        }
        Poll::Ready(received)
    }

    fn poll_outward(
        &mut self,
        cx: &mut Context<'_>,
        far: &mut dyn Link,
        held: &mut Vec<Symbol>,
    ) -> Poll<End> {
        while ready!(poll_send(cx, far, held)).is_ok() {
            match ready!(self.poll_read(cx, held)) {
                Received::Closed => return Poll::Ready(End::Client),
                Received::Settings(settings) if self.is_uart => far.set_line_settings(settings),
                Received::ModemLines(lines) => far.set_modem_lines(lines),
                Received::Data | Received::Settings(_) => {}
            }
        }
        Poll::Ready(End::Far)
    }

    fn poll_inward(
        &mut self,
        cx: &mut Context<'_>,
        far: &mut dyn Link,
        held: &mut Vec<Symbol>,
    ) -> Poll<End> {
        while ready!(poll_send(cx, &mut *self.link, held)).is_ok() {
            match ready!(far.poll_read(cx, held)) {
                Ok(Received::Closed) | Err(_) => return Poll::Ready(End::Far),
                Ok(Received::ModemLines(lines)) => self.link.set_modem_lines(lines),
                Ok(Received::Data | Received::Settings(_)) => {}
            }
        }
        Poll::Ready(End::Client)
    }
}

fn poll_send(
    cx: &mut Context<'_>,
    sink: &mut dyn Link,
    held: &mut Vec<Symbol>,
) -> Poll<io::Result<()>> {
    ready!(poll_drain(held, |symbols| sink.poll_write(cx, symbols)))?;
    sink.poll_flush(cx)
}
