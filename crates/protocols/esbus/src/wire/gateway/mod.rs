//! A gateway between a local network and an interconnection bus (Tech 3245 chapter 4, 4).
//!
//! | Level | Here |
//! |---|---|
//! | system service | [`Gateway`], with its linkage directory, exchanges each [`Packet`], which `stream` numbers |
//! | data link | `lapb` carries packets in the frames that a [`Deframer`] finds |

mod frame;
mod lapb;
mod packet;
mod relay;
mod stream;

pub(crate) use self::frame::Deframer;
pub(crate) use self::lapb::{LARGEST_WINDOW, LapbSettings, Side};
pub(crate) use self::packet::Packet;
pub(crate) use self::relay::Gateway;
