//! Profiles: from files, the environment and `--set` to a checked description of a rack.

mod assembly;
mod buses;
mod cache;
mod devices;
mod document;
mod edition;
mod excerpt;
mod farm;
mod keys;
mod library;
mod machines;
mod overrides;
mod role;
mod schema;
mod source;
mod syntax;

use std::collections::BTreeMap;

use rack::{ClockKeys, Journal};
use settings::{Problem, Section, Within, read_within};

pub(crate) use self::assembly::{Assembler, Assembly, Draft, Inventory, PortSpec};
use self::buses::BusEntry;
pub(crate) use self::cache::ModelCache;
pub(crate) use self::edition::{Digest, Editions};
pub(crate) use self::farm::{FarmKeys, ServerKeys};
pub(crate) use self::keys::{ControlKeys, LineKeys};
use self::keys::{JournalKeys, RackKeys};
pub(crate) use self::library::Library;
pub(crate) use self::machines::MachineGroup;
pub(crate) use self::overrides::{Override, unquote};
pub(crate) use self::schema::schema;
pub(crate) use self::source::{Recipe, Report, Source};
pub(crate) use self::syntax::json::parse as parse_json;

/// A rack as its profile describes it. Nothing is open yet.
pub(crate) struct Profile {
    pub(crate) server: ServerKeys,
    pub(crate) clock: ClockKeys,
    /// If it says.
    pub(crate) journal_entries: Option<usize>,
    pub(crate) machines: Vec<MachineGroup>,
    buses: Vec<BusEntry>,
}

impl Profile {
    fn read(mut section: Section, library: &Library) -> Result<Self, Problem> {
        if library.is_a_strangers() {
            ServerKeys::forbid(&section)?;
        }
        let keys: RackKeys = section.take()?;
        let server = ServerKeys::take(&mut section)?;
        library.define(section.take_key("devices")?.unwrap_or_default());
        let machines: BTreeMap<String, Section> = section.take_key("machines")?.unwrap_or_default();
        let buses: BTreeMap<String, Section> = section.take_key("buses")?.unwrap_or_default();
        section.finish()?;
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
            server,
            clock: keys.clock,
            machines,
        })
    }

    pub(crate) fn journal_entries(&self) -> usize {
        self.journal_entries.unwrap_or(JournalKeys::USUAL_ENTRIES)
    }

    pub(crate) fn machine_count(&self) -> usize {
        self.machines.iter().map(|group| group.names.len()).sum()
    }

    pub(crate) fn bus_count(&self) -> usize {
        self.buses.len()
    }

    /// About how many bytes the rack takes, once its journal is full.
    pub(crate) fn memory(&self) -> usize {
        const OF_A_BUS: usize = 2048;
        const OF_AN_ATTACHMENT: usize = 512;
        let attachments = self.buses.iter().flat_map(|bus| &bus.attach).map(|it| it.machines.len());
        self.machines.iter().map(|group| group.memory).sum::<usize>()
            + self.buses.len() * OF_A_BUS
            + attachments.sum::<usize>() * OF_AN_ATTACHMENT
            + Journal::memory(self.journal_entries())
    }
}

/// The error or the warnings that a profile earns, with no file and no port opened. For fuzzing.
pub fn reports_on(text: &str) -> Vec<String> {
    let source = Source::posted(text, Default::default());
    let built = source.profile().and_then(|profile| {
        profile.assemble(&source.library).map_err(|problem| source.report(&problem))
    });
    let reports = built.map_or_else(|report| vec![report], |_| source.take_warnings());
    reports.iter().map(Report::to_string).collect()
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
