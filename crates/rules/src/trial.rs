//! Finds mistakes of type by running a rule on sample values, with no machine.

use settings::Problem;

use crate::failure::Failure;
use crate::rule::{Rule, Trigger};
use crate::run::Run;
use crate::variables::{Values, Variables};

/// Samples of each capture and of the variables, which are tried in every pairing.
const VARIANTS: usize = 3;

pub(crate) fn rehearse(rule: &Rule, variables: &Variables) -> Result<(), Problem> {
    let (pattern, implied) = match &rule.trigger {
        Trigger::Request(pattern) => (Some(pattern), Vec::new()),
        Trigger::Failure(pattern) => (pattern.as_ref(), Failure::Code(1).captures()),
        _ => (None, Vec::new()),
    };
    let fields = pattern.iter().flat_map(|pattern| pattern.fields());
    let most_choices = fields.map(|(_, format)| format.choices().len().max(VARIANTS)).max();
    for state in 0..=VARIANTS {
        let values = variables.iter().map(|variable| match state.checked_sub(1) {
            Some(variant) => variable.sample(variant),
            None => variable.initial.clone(),
        });
        let values: Vec<_> = values.collect();
        for variant in 0..most_choices.unwrap_or(1) {
            let mut captures = pattern.map(|pattern| pattern.sample(variant)).unwrap_or_default();
            captures.extend(implied.clone());
            rehearse_once(rule, Run::new(variables, Values(&values, &[]), captures, None))?;
        }
    }
    Ok(())
}

fn rehearse_once(rule: &Rule, mut run: Run<'_>) -> Result<(), Problem> {
    if let Trigger::Change { value, .. } = &rule.trigger {
        blame("on_change", run.evaluate(value).err())?;
    }
    blame("when", run.holds(rule.when.as_ref()).err())?;
    if let Some(script) = &rule.script {
        blame("do", run.evaluate(script).err())?;
        blame("do", run.changes().filter_map(Result::err))?;
    }
    rule.templates().try_for_each(|template| blame(&template.key, template.failures(&mut run)))
}

/// Other failures may be the samples' doing.
fn blame(key: &str, failures: impl IntoIterator<Item = Failure>) -> Result<(), Problem> {
    let mistake = failures.into_iter().find(|failure| matches!(failure, Failure::Mistake(_)));
    mistake.map_or(Ok(()), |mistake| Err(Problem::new(mistake.to_string()).at(key)))
}
