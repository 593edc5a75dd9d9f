//! The faces of `protocol = "sony9pin"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;
