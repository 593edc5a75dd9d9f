//! From an endpoint to a link that leads there.

use crate::echo::EchoCancelled;
use crate::marked::Marked;
use crate::{Echo, Endpoint, Framing, Link, OpenError, Options, pty, serial, tcp, udp};

/// Makes one attempt to reach an endpoint as its client.
pub async fn connect(endpoint: &Endpoint, options: &Options) -> Result<Box<dyn Link>, OpenError> {
    let bare = match endpoint {
        Endpoint::Pty(Some(path)) => pty::connect(path)?,
        Endpoint::Pty(None) | Endpoint::VirtualUart(None) => {
            return Err(OpenError::new("`pty:` names no terminal", "give the path of one"));
        }
        Endpoint::Serial(path) | Endpoint::VirtualUart(Some(path)) => {
            serial::connect(path, options).await?
        }
        Endpoint::Listen(Framing::Datagram, address)
        | Endpoint::Dial(Framing::Datagram, address) => udp::connect(address).await?,
        Endpoint::Listen(framing, address) | Endpoint::Dial(framing, address) => {
            tcp::connect(*framing, address, options).await?
        }
    };
    Ok(add_layers(bare, options))
}

/// Adds the layers that any transport may have.
pub(crate) fn add_layers(mut link: Box<dyn Link>, options: &Options) -> Box<dyn Link> {
    if options.keys.echo == Echo::Cancel {
        link = Box::new(EchoCancelled::new(link, options.line));
    }
    if options.marked {
        link = Box::new(Marked::new(link));
    }
    link
}
