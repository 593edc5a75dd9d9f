//! Where a stranger's rack may listen.
//!
//! Every line of such a rack is opened here, whichever key named it, so that none can reach a file,
//! a serial port or another host. The kernel alone knows which ports are free: a port of the range
//! is drawn by binding it.

use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use settings::Problem;
use transport::{Address, Endpoint, Framing, Options, Port};

use super::slices::Slices;

/// The address and ports that a farm gives its racks, and the host by which they are known.
#[derive(Clone)]
pub(crate) struct Site {
    ip: IpAddr,
    ports: Option<RangeInclusive<u16>>,
    /// How many ports have been tried. They are taken in turn, so that a controller which outlives
    /// its rack does not find the next test's.
    drawn: Arc<AtomicUsize>,
    pub(crate) host: String,
}

impl Site {
    pub(crate) fn new(ip: IpAddr, ports: Option<RangeInclusive<u16>>) -> Self {
        Self { ip, ports, drawn: Arc::default(), host: ip.to_string() }
    }

    /// Opens `endpoint` if it is allowed, and says where controllers find it.
    pub(super) async fn open(
        &self,
        endpoint: &Endpoint,
        options: &Options,
    ) -> Result<(Box<dyn Port>, String), Problem> {
        let port = match endpoint {
            Endpoint::Pty(None) => transport::open(endpoint, options).await?,
            Endpoint::Listen(framing, address) => self.listen(*framing, address, options).await?,
            Endpoint::Pty(_) | Endpoint::VirtualUart(_) => {
                return Err(refusal("name a pty's path"));
            }
            Endpoint::Serial(_) => return Err(refusal("open a serial port")),
            Endpoint::Dial(..) => return Err(Self::refuse_to_dial()),
        };
        let bound = port.endpoint();
        let shown = match bound.parse() {
            Ok(Endpoint::Listen(framing, Address { port, .. })) => {
                Endpoint::Listen(framing, Address { host: self.host.clone(), port }).to_string()
            }
            _ => bound,
        };
        Ok((port, shown))
    }

    pub(super) fn refuse_to_dial() -> Problem {
        refusal("dial a host")
    }

    async fn listen(
        &self,
        framing: Framing,
        address: &Address,
        options: &Options,
    ) -> Result<Box<dyn Port>, Problem> {
        self.check(address)?;
        let bind = async |port| {
            let endpoint = Endpoint::Listen(framing, Address { host: self.ip.to_string(), port });
            transport::open(&endpoint, options).await
        };
        let Some(ports) = self.ports.as_ref().filter(|_| address.port == 0) else {
            return Ok(bind(address.port).await?);
        };
        let (start, mut slices) = (self.drawn.load(Ordering::Relaxed), Slices::start());
        let mut cause = String::new();
        let in_turn = ports.clone().cycle().skip(start % ports.len()).take(ports.len());
        for port in in_turn {
            self.drawn.fetch_add(1, Ordering::Relaxed);
            match bind(port).await {
                Ok(port) => return Ok(port),
                Err(error) => cause = error.message,
            }
            slices.yield_if_due().await;
        }
        let message = format!("no port of {} is free ({cause})", show(ports));
        Err(Problem::new(message).help("delete a rack, or widen `farm.ports`"))
    }

    /// Loopback stands for the farm's own address, so that one profile serves with and without one.
    fn check(&self, Address { host, port }: &Address) -> Result<(), Problem> {
        let is_ours = host.parse::<IpAddr>().map_or(host == "localhost", |ip| {
            ip.is_loopback() || ip == self.ip || (ip.is_unspecified() && self.ip.is_unspecified())
        });
        if !is_ours {
            return Err(refusal(&format!("listen on {host}, as the farm is on {}", self.ip)));
        }
        match &self.ports {
            _ if *port == 0 => Ok(()),
            Some(ports) if ports.contains(port) => Ok(()),
            Some(ports) => {
                Err(refusal(&format!("take port {port}, as `farm.ports` is {}", show(ports))))
            }
            None => Err(refusal(&format!("take port {port}, as `farm.ports` sets none aside"))),
        }
    }
}

fn refusal(deed: &str) -> Problem {
    Problem::new(format!("a posted profile may not {deed}"))
        .help("a farm's buses listen on a port that it chooses, as with tcp://127.0.0.1:0")
}

fn show(ports: &RangeInclusive<u16>) -> String {
    format!("{}-{}", ports.start(), ports.end())
}
