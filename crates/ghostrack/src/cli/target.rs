//! The bus that `send` talks to: as the flags give it, or as a running rack describes it.

use std::net::IpAddr;

use clap::Args;
use face::Registration;
use line::{LineSettings, Parity};
use serde::Deserialize;
use transport::Endpoint;

use super::Failure;
use super::api::{Api, escape};

#[derive(Args)]
pub(super) struct TargetFlags {
    /// A bus of the running rack, which gives its protocol, endpoint and line settings
    #[arg(short, long, value_name = "NAME", conflicts_with_all = ["protocol", "to"])]
    bus: Option<String>,
    /// esbus, smdp, hpil, nvsp, sony9pin, hyperdeck, swp08, videohub or custom
    #[arg(short, long, required_unless_present = "bus")]
    protocol: Option<String>,
    /// The bus: tcp://HOST:PORT, rfc2217://HOST:PORT, or the path of a pty or serial port
    #[arg(
        short,
        long,
        required_unless_present = "bus",
        value_name = "ENDPOINT",
        value_parser = Endpoint::for_client
    )]
    to: Option<Endpoint>,
    #[command(flatten)]
    api: Api,
}

pub(super) struct Target {
    pub(super) protocol: &'static dyn Registration,
    pub(super) endpoint: Endpoint,
    /// What the line has unless a flag says otherwise.
    pub(super) settings: LineSettings,
}

/// What we need of the answer to `GET /v1/buses/{name}`.
#[derive(Deserialize)]
struct Bus {
    protocol: String,
    endpoint: String,
    line: String,
}

impl TargetFlags {
    pub(super) fn find(self) -> Result<Target, Failure> {
        match (self.bus, self.protocol, self.to) {
            (Some(bus), ..) => ask(&self.api, &bus),
            (None, Some(protocol), Some(endpoint)) => {
                let protocol = crate::PROTOCOLS.find(&protocol)?;
                Ok(Target { protocol, endpoint, settings: protocol.line_settings() })
            }
            _ => Err(Failure::usage("give --bus, or both --protocol and --to")),
        }
    }
}

fn ask(api: &Api, name: &str) -> Result<Target, Failure> {
    let answer = api.call("GET", &format!("/v1/buses/{}", escape(name)), None)?;
    let bus: Bus = serde_json::from_str(&answer).map_err(|error| {
        Failure::failed(format!("cannot read the rack's description of bus `{name}`: {error}"))
    })?;
    if let Ok(Endpoint::Serial(_) | Endpoint::Dial(..)) = bus.endpoint.parse() {
        return Err(Failure::usage(format!(
            "bus `{name}` is on {}, which is the rack's own end of the line; \
             give the other end with --protocol and --to",
            bus.endpoint
        )));
    }
    let protocol = crate::PROTOCOLS.find(&bus.protocol)?;
    let mut endpoint = Endpoint::for_client(&bus.endpoint)?;
    // A bus that listens on every interface is found on the host that answered us.
    if let Endpoint::Listen(_, address) = &mut endpoint
        && address.host.parse().is_ok_and(|host: IpAddr| host.is_unspecified())
        && let Some(host) = api.host()
    {
        address.host = host;
    }
    let settings = parse_line(&bus.line).unwrap_or_else(|| protocol.line_settings());
    Ok(Target { protocol, endpoint, settings })
}

/// Reads line settings in the form `38400 8E1`.
fn parse_line(text: &str) -> Option<LineSettings> {
    let (baud, word) = text.split_once(' ')?;
    let &[data_bits @ b'5'..=b'8', parity, stop_bits @ b'1'..=b'2'] = word.as_bytes() else {
        return None;
    };
    let parity = match parity {
        b'N' => Parity::None,
        b'O' => Parity::Odd,
        b'E' => Parity::Even,
        _ => return None,
    };
    let (data_bits, stop_bits) = (data_bits - b'0', stop_bits - b'0');
    Some(LineSettings { baud: baud.parse().ok()?, data_bits, parity, stop_bits })
}
