//! The faces of `protocol = "smdp"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;
