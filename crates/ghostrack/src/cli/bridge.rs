//! `ghostrack bridge`.

use clap::Args;
use line::{LineSettings, Medium, Parity};
use settings::Problem;
use transport::{Endpoint, Options, PortKeys};

use super::child::ChildFlags;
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
    #[command(flatten)]
    child: ChildFlags,
}

impl Bridge {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let protocol =
            self.protocol.as_deref().map(|name| crate::PROTOCOLS.find(name)).transpose()?;
        let usual = protocol.map_or(LineSettings::new(38_400, 8, Parity::None), |protocol| {
            protocol.line_settings()
        });
        let (line, keys, mut rest) = self.line.read(usual, &self.remote)?;
        line.check_baud(None)?;
        let marked = rest
            .take_key::<String>("break")?
            .is_some_and(|mode| mode.eq_ignore_ascii_case("marked"));
        rest.finish()?;
        let child = self.child.prepare()?;
        let local = self.local.as_served();
        local.doubt().into_iter().for_each(|doubt| tracing::warn!("{doubt}"));
        // Only a link that cannot carry BREAK itself needs it marked.
        let near = Options {
            line: line.settings,
            marked: marked && local.medium() != Medium::VirtualUart,
            keys: PortKeys::default(),
        };
        let far = Options { marked: marked && !line.medium.carries_break(), keys, ..near };
        block_on(async {
            let mut signals = Signals::catch()?;
            let port = transport::open(&local, &near).await.map_err(Problem::from)?;
            let endpoint = port.endpoint();
            if child.is_none() {
                print(format_args!("{endpoint} is bridged to {}", self.remote))?;
            }
            let mut bridge = tokio::select! {
                bridge = transport::Bridge::new(port, local.medium(), self.remote, far) => {
                    bridge.map_err(|error| Failure::failed(Problem::from(error)))?
                }
                _ = signals.next() => return Ok(()),
            };
            let Some(child) = &child else {
                tokio::select! {
                    () = bridge.run() => return Ok(()),
                    _ = signals.next() => return Ok(()),
                }
            };
            let environment = vec![("GHOSTRACK_ENDPOINT".to_owned(), endpoint)];
            match bridge.run_during(child.run(environment, &mut signals)).await? {
                0 => Ok(()),
                status => Err(Failure::Status(status)),
            }
        })
    }
}
