//! What `ghostrack send` does on a loop, frame by frame.

use face::{AddressSpace, Request};
use line::Hex;
use serde::Deserialize;
use settings::Problem;

use super::error::SendError;
use super::inventory;
use super::reading::{MOST_READ, read};
use super::text::send_line;
use crate::config::ADDRESSES;
use crate::wire::{Address, Command, ControlError, ControllerHandle, Frame, MOST_DEVICES, Ready};

const PLACES: AddressSpace = AddressSpace {
    what: "a place on a loop",
    range: "1 to 961",
    last: MOST_DEVICES as u32,
    is_valid: |place| place > 0,
    ..ADDRESSES
};

/// How the loop is addressed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Addressing {
    /// Simple, or extended if there are more than 30 devices.
    #[default]
    Auto,
    Simple,
    Extended,
    Multiple,
    /// The devices keep their default addresses.
    Default,
}

enum Task {
    Survey,
    /// Frames as they are, with no addressing.
    Frames(Vec<Frame>),
    Data(Vec<u8>),
    Text(String),
}

pub(super) struct Job {
    task: Task,
    addressing: Addressing,
    /// The device's place on the loop, or with [`Addressing::Default`] its address.
    target: u32,
}

impl Job {
    pub(super) fn new(
        request: Request,
        address: Option<face::Address>,
        addressing: Addressing,
    ) -> Result<Self, Problem> {
        let space = if addressing == Addressing::Default { ADDRESSES } else { PLACES };
        let target = address.map(|address| space.resolve_typed(address)).transpose()?;
        let task = match (request, target) {
            (Request::Survey, _) => Task::Survey,
            (Request::Text(text), _) => Task::Text(text),
            (Request::Raw(bytes), Some(_)) => Task::Data(bytes),
            (Request::Raw(bytes), None) => Task::Frames(frames(&bytes)?),
        };
        Ok(Self { task, addressing, target: target.unwrap_or(1) })
    }

    pub(super) async fn run(self, controller: ControllerHandle) -> Result<String, SendError> {
        let controller = &controller;
        if let Task::Frames(frames) = &self.task {
            return send_frames(controller, frames).await;
        }
        controller.take_loop().await?;
        let addresses = self.address_loop(controller).await?;
        let place = self.target as usize - usize::from(self.addressing != Addressing::Default);
        let device = addresses
            .get(place)
            .copied()
            .ok_or(SendError::NoSuchDevice { wanted: self.target, count: addresses.len() });
        let outcome = match &self.task {
            Task::Data(bytes) => send_data(controller, device?, bytes).await,
            Task::Text(text) => send_text(controller, device?, text).await,
            _ => inventory::devices(controller, &addresses).await,
        }?;
        // A sleeping loop would be woken by the next frame.
        if !matches!(&self.task, Task::Text(text) if text.trim().eq_ignore_ascii_case("LPD")) {
            controller.command([Command::Unt, Command::Unl]).await?;
        }
        Ok(outcome)
    }

    async fn address_loop(
        &self,
        controller: &ControllerHandle,
    ) -> Result<Vec<Address>, ControlError> {
        match self.addressing {
            Addressing::Auto => match controller.address_simply().await {
                Err(ControlError::TooManyDevices) => controller.address_extended().await,
                addressed => addressed,
            },
            Addressing::Simple => controller.address_simply().await,
            Addressing::Extended => controller.address_extended().await,
            Addressing::Multiple => controller.address_multiple().await,
            Addressing::Default => {
                controller.command([Command::Aau]).await?;
                Ok((0..Address::ILLEGAL).map(Address::simple).collect())
            }
        }
    }
}

fn frames(bytes: &[u8]) -> Result<Vec<Frame>, Problem> {
    let frame = |pair: &[u8]| match *pair {
        [high @ ..8, low] => Ok(Frame::parse(u16::from_be_bytes([high, low]))),
        _ => Err(Problem::new(format!("`{}` is not a frame", Hex(pair)))
            .help("write two bytes a frame, as in `04 90`; or give --address to send data bytes")),
    };
    bytes.chunks(2).map(frame).collect()
}

/// Gives what came back for each frame. Commands get their RFC, and talkers are heard out.
async fn send_frames(controller: &ControllerHandle, frames: &[Frame]) -> Result<String, SendError> {
    let mut returned = Vec::new();
    for &frame in frames {
        match frame {
            Frame::RFC => returned.push(frame),
            Frame::Cmd(command) => {
                controller.command([command]).await?;
                returned.push(frame);
            }
            Frame::Rdy(start) if start.starts_transmission() => {
                let received = controller.read(start, MOST_READ).await?;
                returned.extend(received.bytes.into_iter().map(Frame::data));
                returned.push(if received.unanswered { frame } else { Frame::Rdy(Ready::Eto) });
            }
            _ => returned.push(controller.circulate(frame).await?),
        }
    }
    Ok(Hex(&returned.into_iter().flat_map(Frame::to_bytes).collect::<Vec<_>>()).to_string())
}

async fn send_data(
    controller: &ControllerHandle,
    device: Address,
    bytes: &[u8],
) -> Result<String, SendError> {
    controller.listen(device).await?;
    controller.write(bytes, true).await?;
    controller.talk(device).await?;
    Ok(Hex(&controller.read(Ready::Sda, MOST_READ).await?.bytes).to_string())
}

async fn send_text(
    controller: &ControllerHandle,
    device: Address,
    text: &str,
) -> Result<String, SendError> {
    let name = text.trim().to_ascii_uppercase();
    match Frame::named(&name) {
        Some(Frame::Cmd(command)) => send_command(controller, device, command).await,
        Some(Frame::Rdy(Ready::Tct)) => pass_control(controller, device).await,
        Some(Frame::Rdy(start)) if start.starts_transmission() => {
            controller.talk(device).await?;
            read(controller, start).await
        }
        _ if name == "IDY" => {
            let poll = controller.parallel_poll().await?;
            Ok(Frame::Idy { poll, srq: controller.is_service_requested() }.to_string())
        }
        _ => send_line(controller, device, text).await,
    }
}

async fn send_command(
    controller: &ControllerHandle,
    device: Address,
    command: Command,
) -> Result<String, SendError> {
    match command {
        Command::Ear => {
            controller.await_request().await?;
            return Ok("service requested".to_owned());
        }
        Command::Ddt(_) => {
            controller.talk(device).await?;
            controller.command([command]).await?;
            let record = machines::peripherals::lif::RECORD;
            return Ok(Hex(&controller.read(Ready::Sda, record).await?.bytes).to_string());
        }
        Command::Gtl | Command::Llo | Command::Ren => controller.command([Command::Ren]).await?,
        _ => {}
    }
    controller.listen(device).await?;
    controller.command([command]).await?;
    Ok(String::new())
}

async fn pass_control(controller: &ControllerHandle, device: Address) -> Result<String, SendError> {
    if !controller.pass_control(device).await? {
        return Err(SendError::ControlRefused);
    }
    controller.await_control().await?;
    Ok("the device took control, and passed it back".to_owned())
}
