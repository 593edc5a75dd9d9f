//! Rules that users write in device definitions.
//!
//! Internal to Ghostrack: this interface may change in any release.

use machines::{Device, Rulebook};
use settings::{Problem, Section};

/// Takes the keys of a definition that make up its rules, each for one of `protocols`.
pub fn read(
    _section: &mut Section,
    _device: &Device,
    _protocols: &[&str],
) -> Result<Option<Box<dyn Rulebook>>, Problem> {
    Ok(None)
}

/// Describes the keys that [`read`] takes.
pub fn schema(_generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    schemars::json_schema!({"type": "object"})
}
