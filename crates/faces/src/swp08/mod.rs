//! The faces of `protocol = "swp08"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;
