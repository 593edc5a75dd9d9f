use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use settings::{Problem, Span, Within};

/// One bit each in a machine's state.
const MOST_CONDITIONS: usize = 64;

/// How grave a condition is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    /// Something has failed.
    Error,
    /// Something needs attention.
    Warning,
    /// Something is so.
    Status,
}

impl Class {
    fn codes(self) -> RangeInclusive<u32> {
        match self {
            Self::Error => 0x1..=0xFFFF,
            Self::Warning => 0x1_0000..=0x1_FFFF,
            Self::Status => 0x2_0000..=0x2_FFFF,
        }
    }
}

/// What an active condition does to its machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Effect {
    /// Motion stops and is refused; a router refuses takes.
    Stop,
    /// Recording ends and is refused.
    RecordInhibit,
    /// The servo does not lock.
    ServoUnlock,
    /// The machine takes no remote commands.
    Busy,
    /// Video errors are detected here (SMPTE RP 165).
    Edh,
    /// Video errors were detected already, upstream (SMPTE RP 165).
    Eda,
}

/// A named error, warning or status that a machine can be in.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Condition {
    /// The key that it is defined under.
    #[serde(skip_deserializing)]
    pub name: String,
    /// How grave it is.
    pub class: Class,
    /// Its number, which SMDP uses as the message register: errors from 0x1, warnings from
    /// 0x10000, status from 0x20000. Left out, it is the first one free.
    #[serde(default)]
    pub code: u32,
    /// What the front panel would show.
    pub text: String,
    /// What it does to the machine.
    #[serde(default)]
    pub effects: Vec<Effect>,
    /// A sensor of the machine that raises and clears it.
    pub when: Option<String>,
    /// Whether the machine starts with it.
    #[serde(default, skip_serializing)]
    pub active: bool,
    /// Whether controllers are called when it arises. By default they are, except for a status.
    #[serde(skip_serializing)]
    attention: Option<bool>,
}

impl Condition {
    /// Whether controllers are called when it arises.
    pub fn calls_for_attention(&self) -> bool {
        self.attention.unwrap_or(self.class != Class::Status)
    }
}

/// A test that a machine can run on itself.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SelfTest {
    /// 0x1 to 0xFFFFFF; 1 is the power-on test.
    pub number: u32,
    /// What it reports when it passes.
    pub result: String,
    /// How long it runs.
    #[serde(default)]
    pub duration: Span,
    /// The conditions that make it fail.
    #[serde(default)]
    pub fails_on: Vec<String>,
}

/// Checks conditions, gives each a code, and puts them in its order.
pub(crate) fn number_conditions(
    defined: BTreeMap<String, Condition>,
    sensors: &[&str],
) -> Result<Vec<Condition>, Problem> {
    if defined.len() > MOST_CONDITIONS {
        return Err(Problem::new(format!(
            "a device may have {MOST_CONDITIONS} conditions at most"
        )));
    }
    let chosen: Vec<u32> = defined.values().map(|condition| condition.code).collect();
    let mut numbered: Vec<Condition> = Vec::with_capacity(defined.len());
    for (name, mut condition) in defined {
        if condition.code == 0 {
            let free =
                |code: &u32| !chosen.contains(code) && numbered.iter().all(|c| c.code != *code);
            condition.code = condition
                .class
                .codes()
                .skip_while(|code| code & 0xFFFF == 0)
                .find(free)
                .unwrap_or(0);
        }
        check_condition(&condition, &numbered, sensors).within(name.as_str())?;
        numbered.push(Condition { name, ..condition });
    }
    numbered.sort_by_key(|condition| condition.code);
    Ok(numbered)
}

fn check_condition(
    condition: &Condition,
    others: &[Condition],
    sensors: &[&str],
) -> Result<(), Problem> {
    let codes = condition.class.codes();
    if !codes.contains(&condition.code) {
        let help = format!("use {:#X} to {:#X}, in hex", codes.start(), codes.end());
        let message = format!("{:#X} is not a code of this class", condition.code);
        return Err(Problem::new(message).help(help).at("code"));
    }
    if let Some(twin) = others.iter().find(|other| other.code == condition.code) {
        let message = format!("`{}` has code {:#X} too", twin.name, twin.code);
        return Err(Problem::new(message).help("give each condition its own").at("code"));
    }
    match &condition.when {
        Some(sensor) if !sensors.contains(&sensor.as_str()) => {
            Err(Problem::unknown("sensor", sensor, sensors).at("when"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn check_tests(
    defined: BTreeMap<String, SelfTest>,
    conditions: &[Condition],
) -> Result<Vec<SelfTest>, Problem> {
    let names = || conditions.iter().map(|condition| &condition.name);
    let mut tests: Vec<SelfTest> = Vec::new();
    for (name, test) in defined {
        let problem = if !(1..=0xFF_FFFF).contains(&test.number) {
            Some(
                Problem::new("no test can have this number")
                    .help("use 0x1 to 0xFFFFFF")
                    .at("number"),
            )
        } else if tests.iter().any(|other| other.number == test.number) {
            Some(
                Problem::new("another test has this number").help("give each its own").at("number"),
            )
        } else {
            let unknown = test.fails_on.iter().find(|name| names().all(|known| known != *name));
            unknown.map(|name| Problem::unknown("condition", name, names()).at("fails_on"))
        };
        problem.map_or(Ok(()), Err).within(name.as_str())?;
        tests.push(test);
    }
    tests.sort_by_key(|test| test.number);
    Ok(tests)
}
