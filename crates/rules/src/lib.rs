//! Rules that users write in device definitions.
//!
//! A rule matches a request with a *pattern* or waits for a timer or a change, runs a Rhai
//! *script* over the machine's *variables*, and fills in a *template*.
//!
//! Internal to Ghostrack: this interface may change in any release.

mod book;
mod engine;
mod failure;
mod functions;
mod keys;
mod keywords;
mod outline;
mod pattern;
mod rule;
mod run;
mod script;
mod template;
#[cfg(test)]
mod tests;
mod trial;
mod value;
mod variables;
mod work;

use machines::{Device, Rulebook};
use schemars::JsonSchema;
use settings::{Problem, Section, Within};

use crate::book::Book;
use crate::rule::{Rule, Setting};
use crate::variables::Variables;

/// The protocol, and the kind, of a device that is only its rules.
pub const CUSTOM: &str = "custom";

const MOST_RULES: usize = 1024;

/// Takes the keys of a definition that make up its rules, each for one of `protocols`.
pub fn read(
    section: &mut Section,
    device: &Device,
    protocols: &[&str],
) -> Result<Option<Box<dyn Rulebook>>, Problem> {
    let keys: keys::DeviceKeys = section.take()?;
    if keys.rules.is_empty() && keys.variables.is_empty() && keys.functions.is_none() {
        return Ok(None);
    }
    if keys.rules.len() > MOST_RULES {
        let message = format!("a device may have {MOST_RULES} rules at most");
        return Err(Problem::new(message).at("rules"));
    }
    let variables = Variables::read(keys.variables).within("variables")?;
    let setting = Setting::new(device, protocols, &variables, keys.functions.as_deref())?;
    let mut rules: Vec<Rule> = Vec::with_capacity(keys.rules.len());
    for (index, keys) in keys.rules.into_iter().enumerate() {
        let rule = Rule::read(keys, &rules, &setting)
            .and_then(|rule| trial::rehearse(&rule, &variables).map(|()| rule));
        rules.push(rule.within(index).within("rules")?);
    }
    Ok(Some(Box::new(Book::new(variables, rules, keys.seed.unwrap_or(0)))))
}

/// Describes the keys that [`read`] takes.
pub fn schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
    keys::DeviceKeys::json_schema(generator)
}
