use std::collections::BTreeMap;
use std::time::Duration;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use settings::{Files, Problem, Section, Span, Within};

use crate::condition::{check_tests, number_conditions};
use crate::footprint::size_of_setting;
use crate::{
    Blueprint, Condition, Footprint, Kind, Rulebook, SelfTest, deck, mechanism, peripherals, router,
};

/// About how many bytes any machine takes, whatever its kind, with its place in a rack.
const LEAST_MEMORY: usize = 2048;

/// Every kind of equipment.
pub fn kinds() -> impl Iterator<Item = &'static Kind> + Clone {
    let built_in: [&'static Kind; 5] =
        [&deck::VTR, &deck::TELECINE, &deck::DISC_RECORDER, &router::ROUTER, &mechanism::CUSTOM];
    built_in.into_iter().chain(peripherals::KINDS.iter().copied())
}

/// Who a machine says it is. A field that is not set is empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Identity {
    /// The maker.
    pub manufacturer: String,
    /// The model.
    pub model: String,
    /// The serial number.
    pub serial_number: String,
    /// The software version.
    pub software_version: String,
    /// What the installation calls it; by default, the machine's name.
    pub device_id: String,
}

/// The keys that every device has, beside its identity.
#[derive(Deserialize, JsonSchema)]
struct CommonKeys {
    /// The kind of equipment, which decides what other settings there are.
    kind: Option<String>,
    /// One line for `ghostrack devices`.
    summary: Option<String>,
    /// Whether it starts switched on, as it does by default.
    power: Option<bool>,
    /// Whether it starts under local control.
    local: Option<bool>,
    /// Its turnaround: how long each reply is held back.
    reply_delay: Option<Span>,
    /// Its errors, warnings and status conditions, by name.
    #[serde(default)]
    conditions: BTreeMap<String, Condition>,
    /// Its self-tests, by name.
    #[serde(default)]
    tests: BTreeMap<String, SelfTest>,
}

/// A checked definition, with a profile's overrides: a kind of equipment, its identity and limits.
pub struct Device {
    /// As the profile names it.
    pub name: String,
    /// Its kind.
    pub kind: &'static Kind,
    /// What it is, in a line.
    pub summary: String,
    /// Who it says it is.
    pub identity: Identity,
    /// Its conditions, in the order of their codes.
    pub conditions: Vec<Condition>,
    /// Its self-tests, in the order of their numbers.
    pub tests: Vec<SelfTest>,
    /// How long each reply is held back.
    pub reply_delay: Option<Duration>,
    /// Its rules, of which each machine gets a copy.
    pub rules: Option<Box<dyn Rulebook>>,
    pub(crate) starts_powered: bool,
    pub(crate) starts_local: bool,
    pub(crate) blueprint: Box<dyn Blueprint>,
    /// About how many bytes the settings of its kind take, and the rest of its definition.
    settings_size: [usize; 2],
}

impl Device {
    /// Takes the keys that describe the machine itself, leaving those of protocols and rules.
    pub fn read(name: &str, section: &mut Section) -> Result<Self, Problem> {
        let size = |section: &Section| section.table().values().map(size_of_setting).sum::<usize>();
        let whole = size(section);
        let common: CommonKeys = section.take()?;
        let names = kinds().map(|kind| kind.name);
        let Some(kind) = common.kind else {
            let help = format!(
                "add `extends = DEVICE`, or `kind` as one of: {}",
                names.collect::<Vec<_>>().join(", ")
            );
            return Err(Problem::new("the device has no `kind`").help(help));
        };
        let kind = kinds()
            .find(|known| known.name.eq_ignore_ascii_case(kind.trim()))
            .ok_or_else(|| Problem::unknown("kind", &kind, names).at("kind"))?;
        let conditions = number_conditions(common.conditions, kind.sensors).within("conditions")?;
        let identity = section.take()?;
        let tests = check_tests(common.tests, &conditions).within("tests")?;
        let before = size(section);
        let blueprint = (kind.read)(section)?;
        let own = before.saturating_sub(size(section));
        Ok(Self {
            name: name.to_owned(),
            kind,
            summary: common.summary.unwrap_or_default(),
            identity,
            tests,
            conditions,
            reply_delay: common.reply_delay.map(|span| span.0),
            rules: None,
            starts_powered: common.power.unwrap_or(true),
            starts_local: common.local.unwrap_or(false),
            blueprint,
            settings_size: [own, whole.saturating_sub(own)],
        })
    }

    /// Reads the files that its keys name, such as a router's names.
    pub fn load(&mut self, files: &dyn Files) -> Result<(), Problem> {
        self.blueprint.load(files)
    }

    /// About how much memory its machines take when they start.
    pub fn footprint(&self) -> Footprint {
        let [own, rest] = self.settings_size;
        let rules = self.rules.as_ref().map(|rules| rules.footprint()).unwrap_or_default();
        Footprint { shared: rest, each: LEAST_MEMORY } + self.blueprint.footprint(own) + rules
    }

    /// Describes the keys that [`Self::read`] takes, one object for each group of them.
    pub fn schemas(generator: &mut SchemaGenerator) -> Vec<Schema> {
        let mut schemas =
            vec![CommonKeys::json_schema(generator), Identity::json_schema(generator)];
        schemas.extend(kinds().map(|kind| (kind.schema)(generator)));
        schemas
    }

    /// The index of the condition called `name`.
    pub fn condition(&self, name: &str) -> Result<usize, Problem> {
        let names = || self.conditions.iter().map(|condition| &condition.name);
        let index = names().position(|known| known.eq_ignore_ascii_case(name.trim()));
        index.ok_or_else(|| Problem::unknown("condition", name, names()))
    }
}
