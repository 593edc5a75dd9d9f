//! Listings: the devices of a loop, and the files of a drive.

use crate::wire::{Address, Command, ControllerHandle, Ready};
use line::Escaped;
use machines::peripherals::lif::{RECORD, Record, Volume};

use super::error::SendError;
use super::reading::{MOST_READ, first_byte};

/// The names of the accessory classes, by an ID's high nibble.
const CLASSES: [&str; 7] =
    ["controller", "mass storage", "printer", "display", "interface", "instrument", "graphics"];

/// One line for each device: its place, its address, and both IDs.
pub(super) async fn devices(
    controller: &ControllerHandle,
    addresses: &[Address],
) -> Result<String, SendError> {
    let mut lines = Vec::new();
    for (place, &address) in (1..).zip(addresses) {
        controller.talk(address).await?;
        let accessory = first_byte(controller, Ready::Sai).await?;
        let name = controller.read(Ready::Sdi, MOST_READ).await?;
        if accessory.is_none() && name.unanswered && addresses.first() == Some(&Address::simple(0))
        {
            continue;
        }
        let class = accessory.and_then(|id| CLASSES.get(usize::from(id >> 4))).unwrap_or(&"other");
        let accessory = accessory.map_or("--".to_owned(), |id| format!("{id:02X}"));
        let label = match address.secondary {
            Some(_) => format!("{place} ({address})"),
            None => address.to_string(),
        };
        let name = Escaped(name.bytes.trim_ascii_end());
        lines.push(format!("{label:<2}  {accessory}  {class:<12}  {name}").trim_end().to_owned());
    }
    if lines.is_empty() {
        return Err(SendError::NoDevices);
    }
    Ok(lines.join("\n"))
}

/// The label of a drive's medium, and one line for each file.
pub(super) async fn files(
    controller: &ControllerHandle,
    drive: Address,
) -> Result<String, SendError> {
    let header = record(controller, drive, 0).await?;
    let mut volume = Volume::new(&header)?;
    for number in Volume::directory(&header) {
        if !volume.add_files(&record(controller, drive, number).await?) {
            break;
        }
    }
    let files = volume.files.iter().map(|file| {
        let line = format!("{:<10}  {:<7}  {:>7}  {}", file.name, file.kind, file.bytes, file.date);
        line.trim_end().to_owned()
    });
    let title = format!("Volume {}", volume.label).trim_end().to_owned();
    Ok([title].into_iter().chain(files).collect::<Vec<_>>().join("\n"))
}

async fn record(
    controller: &ControllerHandle,
    drive: Address,
    number: u32,
) -> Result<Record, SendError> {
    const SEEK: Command = Command::Ddl(4);
    const READ: Command = Command::Ddt(2);
    let unreadable = || SendError::Unreadable(number);
    let position = u16::try_from(number).map_err(|_| unreadable())?.to_be_bytes();
    controller.listen(drive).await?;
    controller.command([SEEK]).await?;
    controller.write(&position, false).await?;
    controller.talk(drive).await?;
    controller.command([Command::Ddt(3)]).await?;
    if !controller.read(Ready::Sda, MOST_READ).await?.bytes.starts_with(&position) {
        return Err(unreadable());
    }
    controller.command([READ]).await?;
    controller.read(Ready::Sda, RECORD).await?.bytes.try_into().map_err(|_| unreadable())
}
