//! What a serial line carries, with its settings, time, pacing and faults.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod ascii;
mod faults;
mod format;
mod marking;
mod modem;
mod outbox;
mod symbol;
mod text;
mod time;
mod violation;

pub use ascii::{ascii, printable};
pub use faults::{Chance, FaultPlan, Injector, ProtocolFaults, Tampering, mentions};
pub use format::{LineSettings, Medium, Parity};
pub use marking::{Unmarker, mark};
pub use modem::ModemLines;
pub use outbox::{Outbox, Overflow};
pub use symbol::{Escaped, Hex, Symbol, symbols};
pub use text::{LineSplitter, TextFlaw, TextLine};
pub use time::{Now, Time, earliest};
pub use violation::{Offence, Party, Violation};
