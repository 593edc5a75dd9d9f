//! Why `ghostrack send` failed.

use machines::peripherals::lif::NoVolume;

use crate::wire::{ControlError, Ready};

#[derive(Debug, thiserror::Error)]
pub(super) enum SendError {
    #[error(transparent)]
    Control(#[from] ControlError),
    #[error("no PIL-Box answered: check the baud rate and the link")]
    NoBox,
    #[error("the loop is whole, but no device on it took an address")]
    NoDevices,
    #[error("there is no device {wanted}: the loop has {count}, numbered from 1 in its order")]
    NoSuchDevice { wanted: u32, count: usize },
    #[error("the device does not answer {0}")]
    Unanswered(Ready),
    #[error("the device did not take control")]
    ControlRefused,
    #[error("the device gave no reply in time")]
    NoReply,
    #[error("the device refused the command, and did not say why")]
    RefusedSilently,
    /// With what the device gave as the cause.
    #[error("{0}")]
    Refused(String),
    #[error("the meter reports a syntax error; it takes codes such as F1RAN5")]
    MeterSyntax,
    #[error("the plotter reports HP-GL error {0}")]
    Hpgl(String),
    #[error("a drive takes no text: use DIR, SST, SAI, DDL n or DDT n")]
    TextForDrive,
    #[error("the drive could not read record {0}")]
    Unreadable(u32),
    #[error(transparent)]
    NoVolume(#[from] NoVolume),
}
