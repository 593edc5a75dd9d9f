//! Profiles: from files, the environment and `--set` to a checked description of a rack.

mod assembly;
mod buses;
mod document;
mod excerpt;
mod keys;
mod library;
mod machines;
mod overrides;
mod schema;
mod source;
mod syntax;

use std::collections::BTreeMap;

use rack::ClockKeys;
use settings::{Problem, Section, Within, read_within};

pub(crate) use self::assembly::{Assembly, PortSpec};
use self::buses::BusEntry;
use self::keys::RackKeys;
pub(crate) use self::keys::{ControlKeys, LineKeys};
pub(crate) use self::library::Library;
pub(crate) use self::machines::MachineGroup;
pub(crate) use self::overrides::{Override, unquote};
pub(crate) use self::schema::schema;
pub(crate) use self::source::{Report, Source};
pub(crate) use self::syntax::json::parse as parse_json;

/// A rack as its profile describes it. Nothing is open yet.
pub(crate) struct Profile {
    pub(crate) control: ControlKeys,
    pub(crate) clock: ClockKeys,
    pub(crate) journal_entries: usize,
    pub(crate) machines: Vec<MachineGroup>,
    buses: Vec<BusEntry>,
}

impl Profile {
    fn read(mut section: Section, library: &Library) -> Result<Self, Problem> {
        let keys: RackKeys = section.take()?;
        let machines: BTreeMap<String, Section> = section.take_key("machines")?.unwrap_or_default();
        let buses: BTreeMap<String, Section> = section.take_key("buses")?.unwrap_or_default();
        section.finish()?;
        keys.control.check().within("control")?;
        keys.clock.check().within("clock")?;
        if machines.is_empty() && buses.is_empty() {
            let help =
                "add a [machines.NAME] and a [buses.NAME], or let `ghostrack init` write a profile";
            return Err(Problem::new("the profile has no machines and no buses").help(help));
        }
        let machines =
            read_within("machines", library, |files| machines::read(machines, library, files))?;
        Ok(Self {
            journal_entries: keys.journal.entries().within("journal")?,
            buses: buses::read(buses, &machines).within("buses")?,
            control: keys.control,
            clock: keys.clock,
            machines,
        })
    }
}

/// Refuses a name that could not stand in a URL, a log line or a terminal.
fn check_name(name: &str) -> Result<(), Problem> {
    const LONGEST: usize = 64;
    let is_bad = |c: char| c.is_control() || c == '/';
    if name.trim_matches('.').is_empty() || name.chars().count() > LONGEST || name.contains(is_bad)
    {
        let help = format!("use 1 to {LONGEST} printable characters, without `/`");
        return Err(Problem::new(format!("`{}` cannot be a name", name.escape_debug())).help(help));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
