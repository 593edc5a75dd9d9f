//! The faces of `protocol = "esbus"`.

use crate::Registration;

pub(crate) const PROTOCOL: Option<&dyn Registration> = None;

/// The machine's virtual machine level, for another protocol to carry; `None` if it has none.
pub(crate) fn open_pipe(
    _: &crate::Member,
    _: machines::Origin,
) -> Option<Box<dyn crate::pipe::Pipe>> {
    None
}
