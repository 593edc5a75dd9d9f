//! The controller's side: the C function, the procedures built on it, and a session to run them.

mod function;
mod procedures;
mod session;

pub(crate) use function::DeviceController;
pub(crate) use function::{ControlError, Received};
pub(crate) use session::{ControllerHandle, Session};
