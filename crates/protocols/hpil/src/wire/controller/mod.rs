//! The controller's side: the C function, the procedures built on it, and a session to run them.

mod function;
mod procedures;
mod session;

pub(crate) use function::Visit;
pub use function::{ControlError, Received};
pub use procedures::Port;
pub use session::Session;
