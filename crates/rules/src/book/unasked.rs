//! Runs the rules that have no request.
//!
//! After a change they are gone through in *rounds*, until a round runs none. That may be much
//! work, so a call breaks off once its budget is spent, and the next carries on from the same rule
//! at the same instant. Where it breaks off has no bearing on the results.

use std::sync::Arc;

use line::Time;
use machines::{Machine, Origin};
use rhai::Dynamic;

use super::{Book, Caller, Compiled, report};
use crate::failure::Failure;
use crate::rule::{Rule, Trigger};
use crate::value::same;
use crate::work::Meter;

/// How often rules may set one another off in one instant.
const MOST_ROUNDS: usize = 16;
/// After so many operations in one call, no further rule is started.
const BUDGET: u64 = 1000;

/// What an unasked rule is waiting for.
#[derive(Clone)]
pub(super) struct Watch {
    /// The last value of `on_change`, or of a timer's `when`.
    seen: Option<Dynamic>,
    pub(super) due: Option<Time>,
    /// That value cannot be had, and the user has been told.
    failing: bool,
}

impl Watch {
    pub(super) fn new(rule: &Rule, now: Time) -> Self {
        let due =
            if let Trigger::Connect { after } = rule.trigger { Some(now + after) } else { None };
        Self { seen: None, due, failing: false }
    }

    /// Keeps a new watch from greeting a connection that the `old` one has greeted.
    pub(super) fn run_once(&mut self, old: &Self) {
        self.due = old.due.and(self.due);
    }
}

/// The index of a holder, and of one of its unasked rules.
type Position = (usize, usize);

/// How far the rounds of one instant have got.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub(super) at: Time,
    round: usize,
    next: Position,
    /// The last rule that was due in this round.
    last: Option<Position>,
    follows_controller: bool,
}

/// The unasked rules of `holders` holders, from `start` on.
fn rules_from(
    compiled: &Compiled,
    holders: usize,
    start: Position,
) -> impl Iterator<Item = (Position, &Rule)> {
    (start.0..holders).flat_map(move |holder| {
        let rules = compiled.unasked(holder > 0).iter().enumerate();
        let rules = rules.skip(if holder == start.0 { start.1 } else { 0 });
        rules.map(move |(index, rule)| ((holder, index), rule))
    })
}

impl Book {
    /// Starts on what a controller has just set off.
    pub(super) fn react_to_controller(&mut self, machine: &mut Machine) {
        if self.backlog.is_none() && machine.is_powered() {
            self.run_rounds(machine);
            self.backlog.iter_mut().for_each(|backlog| backlog.follows_controller = true);
        }
    }

    /// A request may come in the same burst as the last, and undo a change before anyone saw it.
    pub(super) fn finish_reaction(&mut self, machine: &mut Machine) {
        while self.backlog.is_some_and(|backlog| backlog.follows_controller) {
            self.run_rounds(machine);
        }
    }

    pub(super) fn run_rounds(&mut self, machine: &mut Machine) {
        self.starting = None;
        let (meter, mut progress) = (Meter::start(), self.backlog.take().unwrap_or_default());
        while self.round(&mut progress, meter, machine) {
            let Some(last) = progress.last.take() else { return };
            if progress.round == MOST_ROUNDS {
                return self.stop_rounds(last, machine);
            }
            (progress.round, progress.next) = (progress.round + 1, (0, 0));
        }
        self.backlog = Some(Progress { at: machine.now(), ..progress });
    }

    /// Carries on with a round. Says whether it got to the end within the budget.
    fn round(&mut self, progress: &mut Progress, meter: Meter, machine: &mut Machine) -> bool {
        let (compiled, now) = (Arc::clone(&self.compiled), machine.now());
        for (position, rule) in rules_from(&compiled, self.holders.len(), progress.next) {
            let is_spent = meter.operations() >= BUDGET;
            let watch = self.look(position, rule, machine);
            if watch.due.is_none_or(|due| due > now) {
                continue;
            }
            // Even after a break another round follows, as the machine may change meanwhile.
            (progress.next, progress.last) = (position, Some(position));
            if is_spent {
                return false;
            }
            watch.due = match rule.trigger {
                Trigger::Timer { every: Some(every), .. } => Some(now + every),
                _ => None,
            };
            self.perform_unasked(rule, position.0, machine);
        }
        true
    }

    /// Drops all that is due now, since the rule at `culprit` was still running in the last round.
    fn stop_rounds(&mut self, culprit: Position, machine: &mut Machine) {
        let (compiled, now) = (Arc::clone(&self.compiled), machine.now());
        let cause = Failure::Circumstance("rules keep setting one another off".to_owned());
        report(&compiled.unasked(culprit.0 > 0)[culprit.1], &cause, machine);
        for (position, rule) in rules_from(&compiled, self.holders.len(), (0, 0)) {
            self.look(position, rule, machine).due.take_if(|due| *due <= now);
        }
    }

    pub(super) fn perform_unasked(&mut self, rule: &Rule, holder: usize, machine: &mut Machine) {
        let connection = self.holders[holder].connection.clone();
        let caller = Caller { origin: &Origin::Panel, connection: connection.as_ref(), holder };
        if let Err(failure) = self.perform(rule, Vec::new(), machine, caller) {
            report(rule, &failure, machine);
        }
    }

    /// Sets or clears the deadline of a rule, if what it watches has changed.
    fn look(
        &mut self,
        (holder, index): Position,
        rule: &Rule,
        machine: &mut Machine,
    ) -> &mut Watch {
        let mut run = self.start_run(Vec::new(), machine, &Origin::Panel, holder);
        let value = match &rule.trigger {
            Trigger::Change { value, .. } => run.evaluate(value),
            Trigger::Timer { .. } => run.holds(rule.when.as_ref()).map(Dynamic::from),
            _ => return &mut self.holders[holder].watches[index],
        };
        let (watch, now) = (&mut self.holders[holder].watches[index], machine.now());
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
        watch
    }
}
