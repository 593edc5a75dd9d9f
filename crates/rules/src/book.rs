//! A device's rules at work in one machine.
//!
//! After a change, the unasked rules are gone through in *rounds*, until a round runs none. That
//! may be much work, so a call breaks off once its budget is spent, and the next carries on from
//! the same rule at the same instant. Where it breaks off has no bearing on the results.

use std::sync::Arc;
use std::time::Duration;

use line::{Escaped, Time};
use machines::{Announcement, Extent, Footprint, Machine, Origin, Rulebook, Ruling};
use rhai::Dynamic;
use settings::{Problem, Section, Value};

use crate::failure::Failure;
use crate::rule::{Rule, Trigger};
use crate::run::Run;
use crate::variables::{Variables, same};
use crate::work::{self, Meter};

/// How often rules may set one another off in one instant.
const MOST_ROUNDS: usize = 16;
/// After so many operations in one call, no further unasked rule is started.
const BUDGET: u64 = 1000;
/// The work of running a rule, in operations, beside its scripts.
const RULE_WORK: u64 = 20;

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
    /// Where the last call broke off.
    backlog: Option<Progress>,
}

/// How far the rounds of one instant have got.
#[derive(Clone, Copy, Default)]
struct Progress {
    at: Time,
    round: usize,
    /// The rule to look at next.
    next: usize,
    /// The last rule that was due in this round.
    last: Option<usize>,
    follows_request: bool,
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
        Self { compiled, values, watches: Vec::new(), starting: None, backlog: None }
    }

    /// Carries out a rule and gives its reply, unless its `when` is false.
    fn perform(
        &mut self,
        rule: &Rule,
        captures: Vec<(&str, Dynamic)>,
        machine: &mut Machine,
        origin: &Origin,
    ) -> Result<Option<Ruling>, Failure> {
        work::add(RULE_WORK);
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

    /// Carries on with a round. Says whether it got to the end within the budget.
    fn round(&mut self, progress: &mut Progress, meter: Meter, machine: &mut Machine) -> bool {
        let compiled = Arc::clone(&self.compiled);
        for (index, rule) in compiled.unasked.iter().enumerate().skip(progress.next) {
            let is_spent = meter.operations() >= BUDGET;
            self.look(index, machine);
            let (watch, now) = (&mut self.watches[index], machine.now());
            if watch.due.is_none_or(|due| due > now) {
                continue;
            }
            if is_spent {
                // The machine may change before the next call, so another round must follow.
                (progress.next, progress.last) = (index, Some(index));
                return false;
            }
            watch.due = match rule.trigger {
                Trigger::Timer { every: Some(every), .. } => Some(now + every),
                _ => None,
            };
            if let Err(failure) = self.perform(rule, Vec::new(), machine, &Origin::Panel) {
                report(rule, &failure, machine);
            }
            progress.last = Some(index);
        }
        true
    }

    /// Drops all that is due now, since the rule at `culprit` was still running in the last round.
    fn stop_rounds(&mut self, culprit: usize, machine: &mut Machine) {
        let cause = "rules keep setting one another off".to_owned();
        report(&self.compiled.unasked[culprit], &Failure::Circumstance(cause), machine);
        for index in 0..self.watches.len() {
            self.look(index, machine);
            self.watches[index].due.take_if(|due| *due <= machine.now());
        }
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
            backlog: None,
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
        // A request may come in the same burst as the last, and undo a change before anyone saw it.
        while self.backlog.is_some_and(|backlog| backlog.follows_request) {
            self.react(machine);
        }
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
        if self.backlog.is_none() {
            self.react(machine);
            self.backlog.iter_mut().for_each(|backlog| backlog.follows_request = true);
        }
        Some(ruling)
    }

    fn react(&mut self, machine: &mut Machine) {
        self.starting = None;
        let (meter, mut progress) = (Meter::start(), self.backlog.take().unwrap_or_default());
        while self.round(&mut progress, meter, machine) {
            let Some(last) = progress.last.take() else { return };
            if progress.round == MOST_ROUNDS {
                return self.stop_rounds(last, machine);
            }
            (progress.round, progress.next) = (progress.round + 1, 0);
        }
        self.backlog = Some(Progress { at: machine.now(), ..progress });
    }

    fn has_backlog(&self) -> bool {
        self.backlog.is_some()
    }

    fn next_due(&self) -> Option<Time> {
        let now = self.starting.or(self.backlog.map(|backlog| backlog.at));
        now.or_else(|| self.watches.iter().filter_map(|watch| watch.due).min())
    }

    fn footprint(&self) -> Footprint {
        let Compiled { variables, unasked, .. } = &*self.compiled;
        variables.footprint() + Footprint { shared: 0, each: unasked.len() * size_of::<Watch>() }
    }

    fn variables(&self) -> Value {
        self.compiled.variables.to_json(&self.values)
    }

    fn with_variables(&self, changes: Section) -> Result<Box<dyn Rulebook>, Problem> {
        let values = self.compiled.variables.changed(&self.values, &changes)?;
        Ok(Box::new(Self { values, ..self.clone() }))
    }
}
