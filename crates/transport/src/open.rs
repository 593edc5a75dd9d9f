//! From an endpoint to the transport that serves it.

use async_trait::async_trait;

use crate::connect::{add_layers, connect};
use crate::pty::PtyPort;
use crate::redial::Redial;
use crate::tcp::Listener;
use crate::uart::UartPort;
use crate::udp::UdpPort;
use crate::{Endpoint, Framing, Link, OpenError, Options, Port};

/// Opens an endpoint for a bus. One that dials out opens at once, and connects when it can.
pub async fn open(endpoint: &Endpoint, options: &Options) -> Result<Box<dyn Port>, OpenError> {
    let bare: Box<dyn Port> = match &endpoint.as_served() {
        Endpoint::Pty(path) => Box::new(PtyPort::open(path.as_deref())?),
        Endpoint::VirtualUart(path) => Box::new(UartPort::open(path.as_deref(), options.line)?),
        Endpoint::Listen(Framing::Datagram, address) => Box::new(UdpPort::bind(address).await?),
        Endpoint::Listen(framing, address) => {
            Box::new(Listener::bind(*framing, address, options.line).await?)
        }
        Endpoint::Serial(path) if !options.keys.wait => {
            let first = connect(endpoint, options).await.map_err(|mut error| {
                if let Some(help) =
                    error.help.as_mut().filter(|_| !path.exists() && endpoint.doubt().is_none())
                {
                    help.push_str(", or set `wait = true` to start without it");
                }
                error
            })?;
            return Ok(Box::new(Redial::new(endpoint, options, Some(first))));
        }
        Endpoint::Serial(_) | Endpoint::Dial(..) => {
            return Ok(Box::new(Redial::new(endpoint, options, None)));
        }
    };
    Ok(Box::new(LayeredPort { bare, options: options.clone() }))
}

struct LayeredPort {
    bare: Box<dyn Port>,
    options: Options,
}

#[async_trait]
impl Port for LayeredPort {
    fn endpoint(&self) -> String {
        self.bare.endpoint()
    }

    async fn accept(&mut self) -> Box<dyn Link> {
        add_layers(self.bare.accept().await, &self.options)
    }

    fn refuse(&mut self) {
        self.bare.refuse();
    }
}
