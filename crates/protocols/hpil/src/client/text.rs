//! A line of text, sent in the way that the device's class calls for.

use super::error::SendError;
use super::inventory;
use super::reading::{MOST_READ, first_byte, read, shown};
use crate::wire::{Address, Command, ControlError, ControllerHandle, Ready, status};

const METER: u8 = 0x51;
const METER_SYNTAX_ERROR: u8 = 1 << 2;
const PLOTTER_ERROR: u8 = 1 << 5;

pub(super) async fn send_line(
    controller: &ControllerHandle,
    device: Address,
    text: &str,
) -> Result<String, SendError> {
    controller.talk(device).await?;
    match first_byte(controller, Ready::Sai).await? {
        Some(0x10..0x20) if text.trim().trim_end_matches('?').eq_ignore_ascii_case("DIR") => {
            inventory::files(controller, device).await
        }
        // The text would land in whatever record was last being written.
        Some(0x10..0x20) => Err(SendError::TextForDrive),
        // What a terminal or DOSLINK has to send is no reply, and is not ours to take.
        Some(0x20..0x40 | 0x4E) => {
            Ok(write_line(controller, device, text).await.map(|()| String::new())?)
        }
        accessory => ask(controller, device, accessory, text).await,
    }
}

/// Sends a line, and gives the reply or the error that it leads to.
async fn ask(
    controller: &ControllerHandle,
    device: Address,
    accessory: Option<u8>,
    text: &str,
) -> Result<String, SendError> {
    // What an earlier controller left unread or got wrong would be taken for the answer.
    controller.read(Ready::Sda, MOST_READ).await?;
    let before = poll(controller).await?;
    write_line(controller, device, text).await?;
    let after = poll(controller).await?;
    match accessory {
        Some(METER) if after & METER_SYNTAX_ERROR != 0 => Err(SendError::MeterSyntax),
        Some(0x60..0x70) if after & !before & PLOTTER_ERROR != 0 => {
            controller.read(Ready::Sda, MOST_READ).await?;
            write_line(controller, device, "OE").await?;
            Err(SendError::Hpgl(read(controller, Ready::Sda).await?))
        }
        Some(METER | 0x60..0x70) => reply(controller, false).await,
        _ if after == status::COMMAND_ERROR => {
            write_line(controller, device, "ERROR?").await?;
            let cause = Some(read(controller, Ready::Sda).await?).filter(|it| !it.is_empty());
            Err(cause.map_or(SendError::RefusedSilently, SendError::Refused))
        }
        _ => {
            reply(controller, text.split_whitespace().next().is_some_and(|it| it.ends_with('?')))
                .await
        }
    }
}

/// A slow device has nothing to send at first, so the reply to a query is asked for until it comes.
async fn reply(controller: &ControllerHandle, is_query: bool) -> Result<String, SendError> {
    let mut pauses = controller.pauses();
    loop {
        let received = controller.read(Ready::Sda, MOST_READ).await?;
        if !is_query || !received.bytes.is_empty() {
            return Ok(shown(&received.bytes));
        }
        if received.unanswered {
            return Err(SendError::Unanswered(Ready::Sda));
        }
        pauses = pauses.checked_sub(1).ok_or(SendError::NoReply)?;
        controller.pause().await?;
    }
}

/// The first status byte, without its service request.
async fn poll(controller: &ControllerHandle) -> Result<u8, ControlError> {
    Ok(first_byte(controller, Ready::Sst).await?.unwrap_or(0) & !status::SERVICE)
}

/// Leaves the device addressed to talk.
async fn write_line(
    controller: &ControllerHandle,
    device: Address,
    text: &str,
) -> Result<(), ControlError> {
    controller.command([Command::Ren]).await?;
    controller.listen(device).await?;
    controller.write(format!("{text}\r\n").as_bytes(), false).await?;
    controller.talk(device).await
}
