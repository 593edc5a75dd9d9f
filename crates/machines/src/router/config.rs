//! The settings of a router, and their checks.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Files, Problem, Section, Within, read_within};

use super::Router;
use super::names::{Names, check_names};
use crate::{Blueprint, Footprint, Kind, Mechanism, Store};

const MOST_PORTS: u16 = 2048;

pub(crate) const ROUTER: Kind = Kind {
    name: "router",
    sensors: &["held"],
    read: |section| Ok(Box::new(Arc::new(Config::read(section)?))),
    schema: RouterKeys::json_schema,
};

#[derive(Deserialize, JsonSchema)]
struct RouterKeys {
    /// How many inputs, up to 2048.
    sources: Option<u32>,
    /// How many outputs, up to 2048.
    destinations: Option<u32>,
    /// How many levels, up to 64.
    levels: Option<u32>,
    /// Names from source 1 on; the rest are numbered.
    #[serde(default)]
    source_names: Vec<String>,
    /// Names from destination 1 on.
    #[serde(default)]
    destination_names: Vec<String>,
    /// Names from level 1 on.
    #[serde(default)]
    level_names: Vec<String>,
    /// A spreadsheet, saved as text, with the sources' names or with numbers and names.
    source_names_file: Option<String>,
    /// The same for the destinations.
    destination_names_file: Option<String>,
    /// The name of a source that is given none, with a `#` for each digit of its number.
    default_source_name: Option<String>,
    /// The same for a destination.
    default_destination_name: Option<String>,
    /// Whether each destination starts on the source of its own number, not disconnected.
    #[serde(default)]
    diagonal: bool,
}

/// Arrays are in the order of [`super::Axis`].
#[derive(Debug, Clone)]
pub(super) struct Config {
    pub(super) sizes: [u16; 3],
    pub(super) names: [Names; 3],
    files: [Option<String>; 2],
    pub(super) diagonal: bool,
}

impl Config {
    fn read(section: &mut Section) -> Result<Self, Problem> {
        let keys: RouterKeys = section.take()?;
        let sizes = [
            size(keys.sources.unwrap_or(16), MOST_PORTS).within("sources")?,
            size(keys.destinations.unwrap_or(16), MOST_PORTS).within("destinations")?,
            size(keys.levels.unwrap_or(1), Router::MOST_LEVELS).within("levels")?,
        ];
        check_names(&keys.source_names, sizes[0]).within("source_names")?;
        check_names(&keys.destination_names, sizes[1]).within("destination_names")?;
        check_names(&keys.level_names, sizes[2]).within("level_names")?;
        let names = [
            Names::new(
                keys.source_names,
                default_name(keys.default_source_name, "SRC#").within("default_source_name")?,
            ),
            Names::new(
                keys.destination_names,
                default_name(keys.default_destination_name, "DST#")
                    .within("default_destination_name")?,
            ),
            Names::new(keys.level_names, "LEVEL#".to_owned()),
        ];
        let files = [keys.source_names_file, keys.destination_names_file];
        Ok(Self { sizes, names, files, diagonal: keys.diagonal })
    }
}

impl Blueprint for Arc<Config> {
    fn load(&mut self, files: &dyn Files) -> Result<(), Problem> {
        let config = Arc::make_mut(self);
        for (axis, list_key) in ["source_names", "destination_names"].into_iter().enumerate() {
            let (names, file_key) = (&mut config.names[axis], format!("{list_key}_file"));
            if let Some(file) = names.mistaken_file() {
                let warning = Problem::new(format!("`{file}` is taken as a name, not as a file"));
                let help = format!("to read names from it, write `{file_key}`");
                files.warn(warning.help(help).at(list_key));
            }
            if let Some(file) = &config.files[axis] {
                read_within(&*file_key, files, |files| {
                    names.load(file, config.sizes[axis], files)
                })?;
            }
        }
        Ok(())
    }

    fn footprint(&self, _: usize) -> Footprint {
        let [_, destinations, levels] = self.sizes.map(usize::from);
        let shared = self.names.iter().map(Names::memory).sum();
        Footprint { shared, each: destinations * levels * size_of::<u16>() }
    }

    fn build(&self, _: &str, _: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Router::new(Arc::clone(self))))
    }
}

fn default_name(given: Option<String>, usual: &str) -> Result<String, Problem> {
    let name = given.unwrap_or_else(|| usual.to_owned());
    Router::check_name(&Names::new(Vec::new(), name.clone()).get(MOST_PORTS - 1))?;
    Ok(name)
}

fn size(size: u32, most: u16) -> Result<u16, Problem> {
    let wrong = || {
        Problem::new(format!("a router cannot have {size} of these"))
            .help(format!("use 1 to {most}"))
    };
    u16::try_from(size).ok().filter(|size| (1..=most).contains(size)).ok_or_else(wrong)
}
