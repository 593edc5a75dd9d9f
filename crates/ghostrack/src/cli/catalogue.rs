//! The commands that only look or write: `check`, `devices`, `init` and `ports`.

use std::path::{Path, PathBuf};

use clap::Args;
use machines::{InMemory, Machine, shipped};
use settings::Problem;

use super::output::{complain, write_new};
use super::{Failure, Overrides, USUAL_PROFILE, columns, overview, print};
use crate::profile::{Assembly, Source};

#[derive(Args)]
pub(super) struct Check {
    /// A TOML, YAML or JSON profile, or a device definition; by default, ghostrack.toml
    profile: Option<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Check {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let path = self.profile.map_or_else(usual_profile, Ok)?;
        let mut source = Source::from_file(&path, self.overrides.set.clone())?;
        // The environment's overrides are for profiles.
        let is_definition = source.is_definition();
        if !is_definition {
            source = self.overrides.builder(Some(&path)).source()?;
        }
        source.library.is_strict = true;
        if is_definition {
            return check_definition(&source, &path);
        }
        let Assembly { rack, ports } = source
            .profile()?
            .assemble(&source.library)
            .map_err(|problem| source.report(&problem))?;
        overview::complain_of(source.take_warnings());
        overview::log_warnings(&rack);
        let place =
            |id| ports.iter().find(|port| port.0 == id).map(|port| port.1.endpoint.to_string());
        print(format_args!(
            "{}: OK, {}\n{}",
            path.display(),
            overview::size_of(&rack),
            overview::bus_table(&rack, |id| place(id).unwrap_or_default())
        ))
    }
}

fn usual_profile() -> Result<PathBuf, Failure> {
    if Path::new(USUAL_PROFILE).exists() {
        return Ok(USUAL_PROFILE.into());
    }
    Err(Failure::usage(format!(
        "there is no {USUAL_PROFILE} here; name a profile, or write one with `ghostrack init`"
    )))
}

fn check_definition(source: &Source, path: &Path) -> Result<(), Failure> {
    let device = source.model()?.device.clone();
    let kind = device.kind.name;
    Machine::new(kind, device, &InMemory).map_err(|problem| source.report(&problem))?;
    source.take_warnings().iter().for_each(complain);
    print(format_args!("{}: OK, a device of kind {kind}", path.display()))
}

#[derive(Args)]
pub(super) struct Devices {
    /// A device or code table to print, as a start for your own
    name: Option<String>,
}

impl Devices {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let names = shipped::device_names();
        if let Some(name) = self.name {
            let text = shipped::text(&format!(
                "{}.toml",
                name.to_ascii_lowercase().trim_end_matches(".toml")
            ));
            return print(text.ok_or_else(|| Problem::unknown("device", &name, names))?.trim_end());
        }
        let row = |name: &str| {
            let mut definition = shipped::definition(name)?;
            let mut text = |key| definition.take_key::<String>(key).map(Option::unwrap_or_default);
            Ok([name.to_owned(), text("kind")?, text("summary")?])
        };
        print(columns(&names.into_iter().map(row).collect::<Result<Vec<_>, Problem>>()?))
    }
}

#[derive(Args)]
pub(super) struct Init {
    /// The file to write, which must not exist; - is standard output
    #[arg(default_value = USUAL_PROFILE)]
    file: PathBuf,
}

impl Init {
    pub(super) fn execute(self) -> Result<(), Failure> {
        let starter = include_str!("../../../../profiles/starter.toml");
        let name = self.file.display();
        if self.file.as_os_str() == "-" {
            return print(starter.trim_end());
        }
        if self
            .file
            .extension()
            .is_some_and(|ending| ["json", "yaml", "yml"].iter().any(|other| ending == *other))
        {
            return Err(Failure::usage(format!(
                "the starter profile is TOML, so it cannot be {name}; end the name in .toml"
            )));
        }
        write_new(&self.file, starter).map_err(|error| {
            let is_taken = error.kind() == std::io::ErrorKind::AlreadyExists;
            let help = if is_taken { "; name a new file" } else { "" };
            Failure::usage(format!("cannot write {name}: {error}{help}"))
        })?;
        print(format_args!("Wrote {name}. Start it with: ghostrack run {name}"))
    }
}

pub(super) fn ports() -> Result<(), Failure> {
    let ports = transport::ports()
        .map_err(|error| Failure::failed(format!("cannot list the serial ports: {error}")))?;
    if ports.is_empty() {
        return print("No serial ports were found.");
    }
    print(columns(
        &ports
            .into_iter()
            .map(|port| [format!("serial:{}", port.path), port.description])
            .collect::<Vec<_>>(),
    ))
}
