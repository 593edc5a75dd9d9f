//! The drive, printers, display and meter that HP controllers know.

mod display;
mod drive;
pub mod lif;
mod meter;
mod output;
mod printer;

pub use display::Display;
pub use drive::{Drive, DriveError};
pub use meter::{Function, Meter, MeterSettings};
pub use printer::Printer;
use settings::Problem;

use crate::{Access, Command, Kind, Storage, Store};

pub(crate) const KINDS: &[&Kind] =
    &[&drive::DRIVE, &printer::PRINTER, &display::DISPLAY, &meter::METER];

/// Opens the file that a setting names. `{name}` in it is the machine's, so that the copies of a
/// counted machine each have their own.
fn open(
    store: &dyn Store,
    path: &str,
    machine: &str,
    access: Access,
) -> Result<(String, Box<dyn Storage>), Problem> {
    let path = path.replace("{name}", machine);
    store.open(&path, access).map(|storage| (path, storage))
}

/// What `PRINT` prints: its parameters, as one line.
fn line_of(command: &Command<'_>) -> impl Iterator<Item = u8> + use<> {
    command.parameters().join(",").into_bytes().into_iter().chain(*b"\r\n")
}
