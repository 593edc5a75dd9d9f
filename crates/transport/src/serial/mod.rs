//! Real ports.

mod link;
mod list;
mod modem;
mod rs485;
mod setup;

use std::path::Path;

use self::link::SerialLink;
pub use self::list::{PortInfo, ports};
use crate::{Link, OpenError, Options};

/// Opens a port, on another thread: a USB adapter can take its time.
pub(crate) async fn connect(path: &Path, options: &Options) -> Result<Box<dyn Link>, OpenError> {
    let (path, line, options) = (path.to_owned(), options.line, options.clone());
    let opening = tokio::task::spawn_blocking(move || setup::open(&path, &options));
    let uart = opening.await.map_err(|error| OpenError {
        message: format!("opening the port failed: {error}"),
        help: None,
    })?;
    Ok(Box::new(SerialLink::new(uart?, line)))
}
