//! The faces of `protocol = "hpil"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;
