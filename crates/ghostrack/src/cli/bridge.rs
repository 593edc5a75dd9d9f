//! `ghostrack bridge`.

use clap::Args;
use line::{LineSettings, Parity};
use transport::{Endpoint, Options, PortKeys};

use super::line_flags::LineFlags;
use super::signals::Signals;
use super::{Failure, block_on, print};

#[derive(Args)]
pub(super) struct Bridge {
    /// The local end, as pty:PATH
    local: Endpoint,
    /// The remote bus, as tcp://HOST:PORT or rfc2217://HOST:PORT
    #[arg(value_parser = Endpoint::for_client)]
    remote: Endpoint,
    /// The protocol, whose line settings an RFC 2217 server is asked for
    #[arg(long)]
    protocol: Option<String>,
    #[command(flatten)]
    line: LineFlags,
}

impl Bridge {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let protocol =
            self.protocol.as_deref().map(|name| crate::PROTOCOLS.find(name)).transpose()?;
        let usual = protocol.map_or(LineSettings::new(38_400, 8, Parity::None), |protocol| {
            protocol.line_settings()
        });
        let (line, keys, mut rest) = self.line.read(usual, &self.remote)?;
        let marked = rest
            .take_key::<String>("break")?
            .is_some_and(|mode| mode.eq_ignore_ascii_case("marked"));
        rest.finish()?;
        block_on(async {
            let mut signals = Signals::catch()?;
            let near = Options { line: line.settings, marked, keys: PortKeys::default() };
            let port = transport::open(&self.local, &near).await.map_err(Failure::usage)?;
            print(format_args!("{} is bridged to {}", port.endpoint(), self.remote))?;
            // Only a link that cannot carry BREAK itself needs it marked.
            let far = Options { marked: marked && !line.medium.carries_break(), keys, ..near };
            tokio::select! {
                ended = transport::bridge(port, self.remote, far) => ended.map_err(Failure::failed),
                _ = signals.next() => Ok(()),
            }
        })
    }
}
