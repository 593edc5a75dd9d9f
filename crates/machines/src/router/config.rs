//! The settings of a router, and their checks.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use settings::{Problem, Section, Within};

use super::Router;
use crate::{Blueprint, Kind, Mechanism, Refusal, Store};

const MOST_PORTS: u16 = 2048;
const MOST_LEVELS: u16 = 16;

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
    /// How many levels, up to 16.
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
    /// Whether each destination starts on the source of its own number, not disconnected.
    #[serde(default)]
    diagonal: bool,
}

/// Arrays are in the order of [`super::Axis`].
#[derive(Debug)]
pub(super) struct Config {
    pub(super) sizes: [u16; 3],
    pub(super) names: [Vec<String>; 3],
    pub(super) diagonal: bool,
}

impl Config {
    fn read(section: &mut Section) -> Result<Self, Problem> {
        let keys: RouterKeys = section.take()?;
        let sizes = [
            size(keys.sources.unwrap_or(16), MOST_PORTS).within("sources")?,
            size(keys.destinations.unwrap_or(16), MOST_PORTS).within("destinations")?,
            size(keys.levels.unwrap_or(1), MOST_LEVELS).within("levels")?,
        ];
        check_names(&keys.source_names, sizes[0]).within("source_names")?;
        check_names(&keys.destination_names, sizes[1]).within("destination_names")?;
        check_names(&keys.level_names, sizes[2]).within("level_names")?;
        let names = [keys.source_names, keys.destination_names, keys.level_names];
        Ok(Self { sizes, names, diagonal: keys.diagonal })
    }
}

impl Blueprint for Arc<Config> {
    fn build(&self, _: &str, _: &dyn Store) -> Result<Box<dyn Mechanism>, Problem> {
        Ok(Box::new(Router::new(Arc::clone(self))))
    }
}

fn size(size: u32, most: u16) -> Result<u16, Problem> {
    let wrong = || {
        Problem::new(format!("a router cannot have {size} of these"))
            .help(format!("use 1 to {most}"))
    };
    u16::try_from(size).ok().filter(|size| (1..=most).contains(size)).ok_or_else(wrong)
}

pub(super) fn check_names(names: &[String], size: u16) -> Result<(), Problem> {
    if names.len() > size.into() {
        let message = format!("there are {} names for {size} places", names.len());
        return Err(Problem::new(message).help("drop some, or make the router larger"));
    }
    names
        .iter()
        .enumerate()
        .try_for_each(|(index, name)| check_name(name).map_err(Problem::from).within(index))
}

pub(super) fn check_name(name: &str) -> Result<(), Refusal> {
    if name.chars().count() > Router::LONGEST_NAME || name.contains(char::is_control) {
        let most = Router::LONGEST_NAME;
        return Err(Refusal::bad_parameter(format!(
            "that is no name; use up to {most} printable characters"
        )));
    }
    Ok(())
}
