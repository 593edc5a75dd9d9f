//! The drives, printers, plotter and other devices that HP controllers know.

mod charset;
mod display;
mod doslink;
mod drive;
pub mod lif;
mod meter;
mod output;
mod picture;
mod plotter;
mod printer;

pub use display::{Display, Keyboard};
pub use doslink::DosLink;
pub use drive::{Drive, DriveError};
pub use meter::{Function, Meter, MeterSettings};
pub use picture::Picture;
pub use plotter::Plotter;
pub use printer::Printer;
use settings::Problem;

use self::charset::Charset;
use crate::{Access, Command, Kind, Storage, Store};

pub(crate) const KINDS: &[&Kind] = &[
    &drive::DRIVE,
    &printer::PRINTER,
    &plotter::PLOTTER,
    &display::DISPLAY,
    &display::TERMINAL,
    &doslink::DOSLINK,
    &meter::METER,
];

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

/// What `PRINT` prints: its parameters, as one line. What `charset` lacks becomes `?`.
fn line_of(command: &Command<'_>, charset: Charset) -> Vec<u8> {
    let line = command.parameters().join(",");
    line.chars().map(|it| charset.encode(it).unwrap_or(b'?')).chain(*b"\r\n").collect()
}
