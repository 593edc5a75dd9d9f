//! What a talker sends, and how it is shown.

use line::{Escaped, Hex};

use super::error::SendError;
use crate::wire::{ControlError, ControllerHandle, Ready};

/// A talker is stopped after this many bytes: a drive would go on to the end of its medium.
pub(super) const MOST_READ: usize = 64 << 10;

/// What the talker sends for `start`, as it is shown.
pub(super) async fn read(controller: &ControllerHandle, start: Ready) -> Result<String, SendError> {
    let received = controller.read(start, MOST_READ).await?;
    match start {
        _ if received.unanswered => Err(SendError::Unanswered(start)),
        Ready::Sst | Ready::Sai => Ok(Hex(&received.bytes).to_string()),
        _ => Ok(shown(&received.bytes)),
    }
}

pub(super) async fn first_byte(
    controller: &ControllerHandle,
    start: Ready,
) -> Result<Option<u8>, ControlError> {
    Ok(controller.read(start, MOST_READ).await?.bytes.first().copied())
}

/// Lines of text as they are, and anything else in hex.
pub(super) fn shown(bytes: &[u8]) -> String {
    match bytes.strip_suffix(b"\n") {
        Some(text) => {
            let lines = text.split(|byte| *byte == b'\n');
            let lines =
                lines.map(|line| Escaped(line.strip_suffix(b"\r").unwrap_or(line)).to_string());
            lines.collect::<Vec<_>>().join("\n")
        }
        None => Hex(bytes).to_string(),
    }
}
