//! The faces of `protocol = "nvsp"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;
