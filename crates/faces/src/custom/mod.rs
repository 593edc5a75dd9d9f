//! The faces of `protocol = "custom"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;
