//! Finds the rule for a request, and if that fails, the rule for its failure.

use std::borrow::Cow;
use std::sync::Arc;

use line::Escaped;
use machines::{Machine, Offer, Ruling, Verdict};

use super::{Book, Caller, Performed, report};
use crate::failure::Failure;
use crate::rule::{Rule, Trigger};

impl Book {
    pub(super) fn answer(&mut self, machine: &mut Machine, offer: &Offer<'_>) -> Option<Ruling> {
        let compiled = Arc::clone(&self.compiled);
        let holder = offer.connection.and_then(|connection| self.holder_of(connection));
        let caller = Caller {
            origin: offer.origin,
            connection: offer.connection,
            holder: holder.unwrap_or(0),
        };
        let has_variables = holder.is_some() || compiled.variables.of(true).is_empty();
        let rules = compiled.requests.iter().filter(|rule| rule.protocol == offer.protocol);
        let rules = rules.filter(|rule| has_variables || !rule.per_connection);

        let (mut message, mut ruling) = (Cow::Borrowed(offer.message), None);
        for rule in rules.clone() {
            let Trigger::Request(pattern) = &rule.trigger else { continue };
            let Some(found) = pattern.find(&message, offer.extent) else { continue };
            let answered = match self.perform(rule, found.captures, machine, caller) {
                Ok(None) => continue,
                Ok(Some(Performed { passed: Some(passed), .. })) => {
                    message = passed.into();
                    continue;
                }
                Ok(Some(Performed { reply, .. })) => done(rule, reply),
                Err(failure) => {
                    let offer = Offer { message: &message, ..*offer };
                    let answer =
                        self.answer_failure(rules.clone(), &failure, &offer, machine, caller);
                    // A code that a rule has answered is the device's own way to say no.
                    if answer.is_none() || !matches!(failure, Failure::Code(_)) {
                        report(rule, &failure, machine);
                    }
                    answer.unwrap_or_else(|| failed(&failure))
                }
            };
            ruling = Some(Ruling { consumed: found.length, ..answered });
            break;
        }
        if ruling.is_some() || matches!(message, Cow::Owned(_)) {
            self.react_to_controller(machine);
        }
        ruling
    }

    fn answer_failure<'a>(
        &mut self,
        mut rules: impl Iterator<Item = &'a Rule>,
        failure: &Failure,
        offer: &Offer<'_>,
        machine: &mut Machine,
        caller: Caller<'_>,
    ) -> Option<Ruling> {
        let (rule, outcome) = rules.find_map(|rule| {
            let Trigger::Failure(pattern) = &rule.trigger else { return None };
            let mut captures = failure.captures();
            if let Some(pattern) = pattern {
                captures.extend(pattern.find(offer.message, offer.extent)?.captures);
            }
            Some((rule, self.perform(rule, captures, machine, caller).transpose()?))
        })?;
        let performed = outcome.inspect_err(|failure| report(rule, failure, machine)).ok()?;
        Some(done(rule, performed.reply))
    }
}

fn done(rule: &Rule, reply: Option<Vec<u8>>) -> Ruling {
    Ruling { consumed: 0, delay: rule.delay, verdict: reply.map_or(Verdict::Done, Verdict::Reply) }
}

fn failed(failure: &Failure) -> Ruling {
    let verdict = Verdict::Failed(Escaped(failure.to_string().as_bytes()).to_string());
    Ruling { consumed: 0, delay: Default::default(), verdict }
}
