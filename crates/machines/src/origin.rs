//! Who gives a command.

use std::fmt;
use std::sync::Arc;

/// A controller, as the holder of a lock or protect.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Owner {
    /// The bus that it is on.
    pub bus: Arc<str>,
    /// Its address there, or 0 where controllers have none.
    pub station: u16,
}

/// Where a command comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Origin {
    /// The front panel, which works in local mode too.
    Panel,
    /// A controller.
    Remote(Owner),
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Panel => f.write_str("panel"),
            Self::Remote(Owner { bus, station: 0 }) => f.write_str(bus),
            Self::Remote(Owner { bus, station }) => write!(f, "{bus}:{station:04X}"),
        }
    }
}
