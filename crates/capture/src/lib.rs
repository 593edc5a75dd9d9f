//! Traffic of real equipment: the tap that watches it, recordings of it, and their replay.
//!
//! It knows no protocol by name, and works through each one's [`face::Monitor`]. It opens no file
//! and reads no clock.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod cause;
mod compare;
mod decoder;
mod export;
mod import;
mod recording;
mod replay;
mod tap;

pub use compare::{Correction, Difference, DifferenceKind, corrections, differences};
pub use decoder::{Decoded, DecodedContent, Decoder};
pub use export::PcapngWriter;
pub use import::{Assumption, Capture, Finding, Flaw, Format, Hints, Import, ImportError, Place};
pub use recording::{Event, Happening, Header, Reader, RecordingError};
pub use replay::{Answer, Exchange, ReplayFace, Script};
pub use tap::{TapFace, TapKind};
