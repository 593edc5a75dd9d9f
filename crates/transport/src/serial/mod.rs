//! Real ports.

mod list;

pub use self::list::{PortInfo, ports};
use crate::{Link, OpenError, Options};

pub(crate) async fn connect(
    path: &std::path::Path,
    _: &Options,
) -> Result<Box<dyn Link>, OpenError> {
    crate::pty::connect(path)
}
