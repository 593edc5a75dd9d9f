//! Frames as a definition describes them.

pub(crate) mod checksum;
pub(crate) mod frame;
pub(crate) mod receiver;
