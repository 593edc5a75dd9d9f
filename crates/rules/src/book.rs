//! A device's rules at work in one machine.

use std::sync::Arc;
use std::time::Duration;

use line::{Escaped, Time};
use machines::{Announcement, Extent, Machine, Origin, Rulebook, Ruling};
use rhai::Dynamic;
use settings::{Problem, Section, Value};

use crate::failure::Failure;
use crate::rule::{Rule, Trigger};
use crate::run::Run;
use crate::variables::{Variables, same};

/// How often rules may set one another off in one instant.
const MOST_ROUNDS: usize = 16;

/// What the copies of a counted machine share.
struct Compiled {
    variables: Variables,
    requests: Vec<Rule>,
    unasked: Vec<Rule>,
}

#[derive(Clone)]
pub(crate) struct Book {
    compiled: Arc<Compiled>,
    values: Vec<Dynamic>,
    /// One for each unasked rule.
    watches: Vec<Watch>,
    /// When the watches are to take their first look, until they have.
    starting: Option<Time>,
}

#[derive(Clone, Default)]
struct Watch {
    /// The last value of `on_change`, or of a timer's `when`.
    seen: Option<Dynamic>,
    due: Option<Time>,
    /// That value cannot be had, and the user has been told.
    failing: bool,
}

impl Book {
    pub(crate) fn new(variables: Variables, rules: Vec<Rule>) -> Self {
        let values = variables.iter().map(|variable| variable.initial.clone()).collect();
        let (requests, unasked) =
            rules.into_iter().partition(|rule| matches!(rule.trigger, Trigger::Request(_)));
        let compiled = Arc::new(Compiled { variables, requests, unasked });
        Self { compiled, values, watches: Vec::new(), starting: None }
    }

    /// Carries out a rule and gives its reply, unless its `when` is false.
    fn perform(
        &mut self,
        rule: &Rule,
        captures: Vec<(&str, Dynamic)>,
        machine: &mut Machine,
        origin: &Origin,
    ) -> Result<Option<Ruling>, Failure> {
        let origin = if rule.as_panel { &Origin::Panel } else { origin };
        let variables = &self.compiled.variables;
        let mut run = Run::new(variables, &self.values, captures, Some((machine, origin)));
        if !run.holds(rule.when.as_ref())? {
            return Ok(None);
        }
        let mut changed = None;
        if let Some(script) = &rule.script {
            drop(run.evaluate(script)?);
            let values = run.values().collect::<Result<Vec<_>, _>>()?;
            let differs = || values.iter().zip(&self.values).any(|(new, old)| !same(new, old));
            if let Some(refusal) = run.admit().err().filter(|_| differs()) {
                return Err(refusal);
            }
            changed = Some(values);
        }
        let reply = rule.reply.as_ref().map(|reply| reply.render(&mut run)).transpose()?;
        let message = rule.send.as_ref().map(|send| send.render(&mut run)).transpose()?;
        if let Some(values) = changed {
            self.values = values;
        }
        if let Some(message) = message.filter(|message| !message.is_empty()) {
            machine.announce(Announcement { protocol: rule.protocol.clone(), message });
        }
        Ok(Some(Ruling { consumed: 0, reply, delay: rule.delay, failure: None }))
    }

    /// Sets or clears the deadline of an unasked rule, if what it watches has changed.
    fn look(&mut self, index: usize, machine: &mut Machine) {
        let Compiled { variables, unasked, .. } = &*self.compiled;
        let (rule, watch, now) = (&unasked[index], &mut self.watches[index], machine.now());
        let mut run =
            Run::new(variables, &self.values, Vec::new(), Some((machine, &Origin::Panel)));
        let value = match &rule.trigger {
            Trigger::Change { value, .. } => run.evaluate(value),
            _ => run.holds(rule.when.as_ref()).map(Dynamic::from),
        };
        let was_failing = std::mem::replace(&mut watch.failing, value.is_err());
        match value {
            Ok(value) if watch.seen.as_ref().is_some_and(|seen| same(seen, &value)) => {}
            Ok(value) => {
                watch.due = match rule.trigger {
                    Trigger::Change { after, .. } => watch.seen.is_some().then(|| now + after),
                    Trigger::Timer { first, .. } if value.as_bool() == Ok(true) => {
                        Some(now + first)
                    }
                    _ => None,
                };
                watch.seen = Some(value);
            }
            Err(_) if was_failing => {}
            Err(failure) => report(rule, &failure, machine),
        }
    }

    /// Runs the unasked rules that are due, and gives the last of them.
    fn round<'a>(&mut self, unasked: &'a [Rule], machine: &mut Machine) -> Option<&'a Rule> {
        let mut last = None;
        for (index, rule) in unasked.iter().enumerate() {
            self.look(index, machine);
            let (watch, now) = (&mut self.watches[index], machine.now());
            if watch.due.take_if(|due| *due <= now).is_none() {
                continue;
            }
            if let Trigger::Timer { every: Some(every), .. } = rule.trigger {
                watch.due = Some(now + every);
            }
            if let Err(failure) = self.perform(rule, Vec::new(), machine, &Origin::Panel) {
                report(rule, &failure, machine);
            }
            last = Some(rule);
        }
        last
    }
}

fn report(rule: &Rule, failure: &Failure, machine: &mut Machine) {
    let notice = format!("{} failed: {failure}", rule.label);
    machine.notify(Escaped(notice.as_bytes()).to_string());
}

impl Rulebook for Book {
    /// The device's own book is never run, so a reset forgets even what a power cycle keeps.
    fn restarted(&self, now: Time) -> Box<dyn Rulebook> {
        let Compiled { variables, unasked, .. } = &*self.compiled;
        let values = variables.iter().zip(&self.values);
        let values = values.map(|(known, value)| if known.keep { value } else { &known.initial });
        Box::new(Self {
            compiled: Arc::clone(&self.compiled),
            values: values.cloned().collect(),
            watches: vec![Watch::default(); unasked.len()],
            starting: (!unasked.is_empty()).then_some(now),
        })
    }

    fn apply(
        &mut self,
        machine: &mut Machine,
        protocol: &str,
        message: &[u8],
        extent: Extent,
        origin: &Origin,
    ) -> Option<Ruling> {
        let compiled = Arc::clone(&self.compiled);
        let ruling = compiled.requests.iter().find_map(|rule| {
            let found = rule.pattern(protocol)?.find(message, extent)?;
            let ruling =
                self.perform(rule, found.captures, machine, origin).unwrap_or_else(|failure| {
                    report(rule, &failure, machine);
                    let failure = Some(Escaped(failure.to_string().as_bytes()).to_string());
                    Some(Ruling { consumed: 0, reply: None, delay: Duration::ZERO, failure })
                });
            Some(Ruling { consumed: found.length, ..ruling? })
        })?;
        // The next request may come in the same burst, and undo a change before anyone saw it.
        self.react(machine);
        Some(ruling)
    }

    fn react(&mut self, machine: &mut Machine) {
        let compiled = Arc::clone(&self.compiled);
        self.starting = None;
        let mut rounds = std::iter::from_fn(|| self.round(&compiled.unasked, machine));
        if let Some(rule) = rounds.nth(MOST_ROUNDS) {
            let cause = "rules keep setting one another off".to_owned();
            report(rule, &Failure::Circumstance(cause), machine);
            for index in 0..self.watches.len() {
                self.look(index, machine);
                self.watches[index].due.take_if(|due| *due <= machine.now());
            }
        }
    }

    fn next_due(&self) -> Option<Time> {
        self.starting.or_else(|| self.watches.iter().filter_map(|watch| watch.due).min())
    }

    fn variables(&self) -> Value {
        self.compiled.variables.to_json(&self.values)
    }

    fn with_variables(&self, changes: Section) -> Result<Box<dyn Rulebook>, Problem> {
        let values = self.compiled.variables.changed(&self.values, &changes)?;
        Ok(Box::new(Self { values, ..self.clone() }))
    }
}
