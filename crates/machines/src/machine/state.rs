//! A machine's state as JSON: read whole or in brief, and set at once.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::Machine;
use crate::Class;
use crate::mechanism::joined;
use crate::peripherals::Picture;

/// The state that machines of every kind have.
#[derive(Serialize, JsonSchema)]
pub struct CommonState<'a> {
    name: &'a str,
    device: &'a str,
    kind: &'a str,
    power: bool,
    local: bool,
    status: String,
    /// Those that are active.
    conditions: Vec<&'a str>,
    /// The gravest class among them, if it is `error` or `warning`.
    alarm: Option<Class>,
    /// Those of the device's rules, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(with = "Option<Section>")]
    variables: Option<Value>,
}

/// The state that can be set on machines of every kind.
#[derive(Deserialize, JsonSchema)]
pub struct CommonChanges {
    /// A switch, or `"cycle"`.
    #[schemars(extend("enum" = [true, false, "cycle"]))]
    power: Option<Value>,
    local: Option<bool>,
    /// A list replaces the errors and warnings; a table switches only those that it names.
    #[schemars(extend(
        "type" = ["array", "object"],
        "items" = {"type": "string"},
        "additionalProperties" = {"type": "boolean"},
    ))]
    conditions: Option<Value>,
    /// Those of the device's rules.
    variables: Option<Section>,
}

impl Machine {
    /// The state in brief, for a list of machines.
    pub fn summary(&self) -> Value {
        joined(self.mechanism.summary(), self.common_state())
    }

    /// The whole state, with the identity, and the conditions and commands that the device has.
    pub fn state(&self) -> Value {
        self.capture_state()()
    }

    /// [`Self::state`] as it is now, to be finished on any thread.
    pub fn capture_state(&self) -> impl FnOnce() -> Value + Send + use<> {
        let mut state = self.common_state();
        state["identity"] = json!(self.device.identity);
        state["identity"]["device_id"] = self.device_id().into();
        state["known_conditions"] = json!(self.device.conditions);
        state["commands"] = json!(self.usages());
        let own = self.mechanism.capture_state();
        || joined(own(), state)
    }

    /// See [`crate::Mechanism::picture`].
    pub fn picture(&self) -> Option<&Picture> {
        self.mechanism.picture()
    }

    fn common_state(&self) -> Value {
        let gravest = self.conditions().next().map(|condition| condition.class);
        json!(CommonState {
            name: &self.name,
            device: &self.device.name,
            kind: self.device.kind.name,
            power: self.powered,
            local: self.local,
            status: self.status(),
            conditions: self.conditions().map(|condition| condition.name.as_str()).collect(),
            alarm: gravest.filter(|class| *class != Class::Status),
            variables: self.rules.as_ref().map(|rules| rules.variables()),
        })
    }

    /// Sets state at once, as the real event would. Nothing changes unless every key is good.
    pub fn patch(&mut self, mut changes: Section) -> Result<(), Problem> {
        let common: CommonChanges = changes.take()?;
        let power = common.power.map(power_steps).transpose().within("power")?;
        let conditions = common.conditions.map(|value| self.condition_changes(value));
        let conditions = conditions.transpose().within("conditions")?;
        let with_variables = |machine: &Self| {
            let rules = common.variables.clone().map(|variables| match &machine.rules {
                Some(rules) => rules.with_variables(variables),
                None => Err(Problem::new("this device has no variables")),
            });
            rules.transpose().within("variables")
        };
        let mut rules = with_variables(self)?;
        self.mechanism.patch(changes)?;

        self.touched = true;
        if let Some(steps) = power {
            steps.into_iter().for_each(|on| self.set_power(on));
            // Power-on starts the rules afresh, and the variables are set after that.
            rules = with_variables(self).ok().flatten();
        }
        common.local.into_iter().for_each(|local| self.set_local(local));
        conditions
            .into_iter()
            .flatten()
            .for_each(|(index, active)| self.set_condition(index, active));
        self.rules = rules.or(self.rules.take());
        self.absorb();
        Ok(())
    }

    fn condition_changes(&self, value: Value) -> Result<BTreeMap<usize, bool>, Problem> {
        if value.is_object() {
            let switches: BTreeMap<String, bool> = settings::read(value)?;
            return switches
                .iter()
                .map(|(name, on)| Ok((self.device.condition(name)?, *on)))
                .collect();
        }
        // A list replaces the errors and warnings, except those that a sensor holds.
        let replaced = self.device.conditions.iter().enumerate();
        let replaced = replaced.filter(|(_, c)| c.when.is_none() && c.class != Class::Status);
        let mut changes: BTreeMap<usize, bool> =
            replaced.map(|(index, _)| (index, false)).collect();
        for name in settings::read::<Vec<String>>(value)? {
            changes.insert(self.device.condition(&name)?, true);
        }
        Ok(changes)
    }
}

fn power_steps(value: Value) -> Result<Vec<bool>, Problem> {
    if value.as_str().is_some_and(|text| text.eq_ignore_ascii_case("cycle")) {
        return Ok(vec![false, true]);
    }
    settings::read(value).map(|on| vec![on]).map_err(|problem| problem.help("or \"cycle\""))
}
