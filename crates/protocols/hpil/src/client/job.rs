//! What `ghostrack send` does on a loop, frame by frame.

use face::{AddressSpace, Request};
use line::{Escaped, Hex};
use serde::Deserialize;
use settings::Problem;

use super::inventory;
use crate::config::ADDRESSES;
use crate::wire::{
    Address, Command, ControlError, ControllerHandle, Frame, MOST_DEVICES, Ready, status,
};

/// A talker is stopped after this many bytes: a drive would go on to the end of its medium.
pub(super) const MOST_READ: usize = 64 << 10;

const MASS_STORAGE: u8 = 0x10;
const METER: u8 = 0x51;
const METER_SYNTAX_ERROR: u8 = 1 << 2;

const PLACES: AddressSpace = AddressSpace {
    what: "a place on a loop",
    range: "1 to 961",
    last: MOST_DEVICES as u32,
    is_valid: |place| place > 0,
    ..ADDRESSES
};

/// Why a request failed.
pub(super) struct Failure(pub(super) String);

impl From<ControlError> for Failure {
    fn from(error: ControlError) -> Self {
        Self(error.to_string())
    }
}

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

    pub(super) async fn run(self, controller: ControllerHandle) -> Result<String, String> {
        self.carry_out(&controller).await.map_err(|Failure(cause)| cause)
    }

    async fn carry_out(&self, controller: &ControllerHandle) -> Result<String, Failure> {
        if let Task::Frames(frames) = &self.task {
            return send_frames(controller, frames).await;
        }
        controller.take_loop().await?;
        let addresses = self.address_loop(controller).await?;
        let place = self.target as usize - usize::from(self.addressing != Addressing::Default);
        let device = addresses.get(place).copied().ok_or_else(|| {
            Failure(format!(
                "there is no device {}: the loop has {}, numbered from 1 in its order",
                self.target,
                addresses.len()
            ))
        });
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
async fn send_frames(controller: &ControllerHandle, frames: &[Frame]) -> Result<String, Failure> {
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
) -> Result<String, Failure> {
    controller.listen(device).await?;
    controller.write(bytes, true).await?;
    controller.talk(device).await?;
    Ok(Hex(&controller.read(Ready::Sda, MOST_READ).await?.bytes).to_string())
}

async fn send_text(
    controller: &ControllerHandle,
    device: Address,
    text: &str,
) -> Result<String, Failure> {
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
) -> Result<String, Failure> {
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

async fn pass_control(controller: &ControllerHandle, device: Address) -> Result<String, Failure> {
    if !controller.pass_control(device).await? {
        return Err(Failure("the device did not take control".to_owned()));
    }
    controller.await_control().await?;
    Ok("the device took control, and passed it back".to_owned())
}

/// Sends a line in the way that the device's class calls for.
async fn send_line(
    controller: &ControllerHandle,
    device: Address,
    text: &str,
) -> Result<String, Failure> {
    controller.talk(device).await?;
    let accessory = first_byte(controller, Ready::Sai).await?;
    let class = accessory.map(|id| id & 0xF0);
    if class == Some(MASS_STORAGE) {
        if text.trim().trim_end_matches('?').eq_ignore_ascii_case("DIR") {
            return inventory::files(controller, device).await;
        }
        // The text would land in whatever record was last being written.
        return Err(Failure("a drive takes no text: use DIR, SST, SAI, DDL n or DDT n".to_owned()));
    }
    let only_listens = matches!(class, Some(0x20 | 0x30));
    if !only_listens {
        // What an earlier controller left unread would be taken for the reply.
        controller.read(Ready::Sda, MOST_READ).await?;
    }
    write_line(controller, device, text).await?;
    if only_listens {
        return Ok(String::new());
    }
    match first_byte(controller, Ready::Sst).await?.map(|byte| byte & !status::SERVICE) {
        Some(status::COMMAND_ERROR) if accessory != Some(METER) => {
            write_line(controller, device, "ERROR?").await?;
            Err(Failure(read(controller, Ready::Sda).await?))
        }
        Some(bits) if accessory == Some(METER) && bits & METER_SYNTAX_ERROR != 0 => {
            Err(Failure("the meter reports a syntax error; it takes codes such as F1RAN5".into()))
        }
        _ => Ok(shown(&controller.read(Ready::Sda, MOST_READ).await?.bytes)),
    }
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

async fn read(controller: &ControllerHandle, start: Ready) -> Result<String, Failure> {
    let received = controller.read(start, MOST_READ).await?;
    match start {
        _ if received.unanswered => Err(Failure(format!("the device does not answer {start}"))),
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
fn shown(bytes: &[u8]) -> String {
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
