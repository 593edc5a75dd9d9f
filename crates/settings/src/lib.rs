//! Reads settings as people write them, and says what is wrong with them.
//!
//! Profiles, device definitions and HTTP bodies all arrive as a [`Section`]. Reading one is
//! lenient about spelling (`"ESbus"`, `"25"` for 25, `"8280h"`) and strict about meaning: a key
//! that nobody takes is a [`Problem`], with the path that leads to it.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod decode;
mod files;
mod path;
mod problem;
mod reader;
mod scalar;
mod section;
mod text;
mod warnings;

pub use decode::{decode, encoding_of};
pub use files::{Files, NoFiles};
pub use path::TypedPath;
pub use problem::{Problem, Step, Within, suggest};
pub use reader::{read, same_name};
pub use scalar::{Span, parse_hex, parse_integer};
pub use section::Section;
pub use serde_json::Value;
pub use text::escape_controls;
pub use warnings::{gather_warnings, read_within};
