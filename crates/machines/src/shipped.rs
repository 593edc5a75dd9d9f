//! The files under `devices/`, built into the binary.

use include_dir::{Dir, include_dir};
use settings::{Problem, Section};

static DEVICES: Dir<'static> = include_dir!("$CARGO_MANIFEST_DIR/../../devices");

/// The names of the shipped devices, in order.
pub fn device_names() -> Vec<&'static str> {
    let names = DEVICES.files().filter_map(|file| file.path().to_str()?.strip_suffix(".toml"));
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    names
}

/// The text of a file, by its path under `devices/`.
pub fn text(path: &str) -> Option<&'static str> {
    DEVICES.get_file(path)?.contents_utf8()
}

/// The definition of a shipped device, laid over any that it `extends`.
pub fn definition(name: &str) -> Result<Section, Problem> {
    let text = text(&format!("{}.toml", name.trim().to_ascii_lowercase()));
    let mut own =
        Section::from_toml(text.ok_or_else(|| Problem::unknown("device", name, device_names()))?)?;
    let Some(base) = own.take_key::<String>("extends")? else { return Ok(own) };
    let mut whole = definition(&base)?;
    whole.merge(own);
    Ok(whole)
}
