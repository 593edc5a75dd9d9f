//! One run of one rule, on a copy of the variables that it uses.

use std::ops::RangeInclusive;

use fastrand::Rng;
use machines::{Command, Machine, Origin};
use rhai::{Dynamic, Scope};

use crate::engine::{self, Host};
use crate::failure::{Failure, type_of};
use crate::functions::Outcome;
use crate::pattern::Captures;
use crate::script::{Role, Script};
use crate::value::same;
use crate::variables::{Values, Variables};
use crate::work;

const MOST_COMMANDS: usize = 64;
/// The work of one command, in operations.
const COMMAND_WORK: u64 = 20;

pub(crate) struct Run<'a> {
    variables: &'a Variables,
    values: Values<'a>,
    /// The captures, the variables used so far, and what `do` declared.
    scope: Scope<'static>,
    /// The indexes of those variables.
    copied: Vec<usize>,
    host: RunHost<'a>,
}

/// What a rule acts on.
pub(crate) struct Subject<'a> {
    pub(crate) machine: &'a mut Machine,
    /// For whom it acts.
    pub(crate) origin: &'a Origin,
    pub(crate) rng: &'a mut Rng,
}

struct RunHost<'a> {
    /// With none this is a rehearsal, in which every command is answered with `1`.
    subject: Option<Subject<'a>>,
    /// That of the running script.
    role: Role,
    commands_given: usize,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        variables: &'a Variables,
        values: Values<'a>,
        captures: Captures<'_>,
        subject: Option<Subject<'a>>,
    ) -> Self {
        let mut scope = Scope::new();
        for (name, value) in captures {
            scope.push_dynamic(name, value);
        }
        let host = RunHost { subject, role: Role::Value, commands_given: 0 };
        Self { variables, values, scope, copied: Vec::new(), host }
    }

    pub(crate) fn evaluate(&mut self, script: &Script) -> Result<Dynamic, Failure> {
        work::allow();
        self.evaluate_field(script)
    }

    /// As [`Self::evaluate`], within the allowance that the fields of one message share.
    pub(crate) fn evaluate_field(&mut self, script: &Script) -> Result<Dynamic, Failure> {
        for &index in script.mentions.range(..self.variables.len()) {
            if !self.copied.contains(&index) {
                self.copied.push(index);
                self.scope
                    .push_dynamic(&self.variables[index].name, self.values.get(index).clone());
            }
        }
        self.host.role = script.role;
        engine::evaluate(&script.ast, script.compares, &mut self.scope, &mut self.host)
    }

    /// Whether `condition` is true or absent.
    pub(crate) fn holds(&mut self, condition: Option<&Script>) -> Result<bool, Failure> {
        let Some(condition) = condition else { return Ok(true) };
        let value = self.evaluate(condition)?;
        let cause = |_| format!("`when` must be true or false, and is {}", type_of(&value));
        value.as_bool().map_err(cause).map_err(|cause| Failure::wrong_type(&value, cause))
    }

    /// The variables that have changed, by index, each checked against its declaration.
    pub(crate) fn changes(&self) -> impl Iterator<Item = Result<(usize, Dynamic), Failure>> {
        self.copied.iter().filter_map(|&index| {
            let (variable, old) = (&self.variables[index], self.values.get(index));
            let new = self.scope.get(&variable.name).filter(|new| !same(new, old))?;
            let accepted =
                variable.accept(new).map(|new| (!same(&new, old)).then_some((index, new)));
            accepted.transpose()
        })
    }

    /// Whether the machine would take an order from whoever set off the rule.
    pub(crate) fn admit(&self) -> Result<(), Failure> {
        let subject = self.host.subject.as_ref();
        let admitted = subject.map_or(Ok(()), |subject| subject.machine.admit(subject.origin));
        admitted.map_err(|refusal| Failure::Circumstance(refusal.detail))
    }
}

impl Host for RunHost<'_> {
    fn command(&mut self, line: &str) -> Outcome<String> {
        work::add(COMMAND_WORK);
        self.commands_given += 1;
        if self.commands_given > MOST_COMMANDS {
            return engine::abort(format!("a rule may give {MOST_COMMANDS} commands at most"));
        }
        let Some(subject) = &mut self.subject else { return Ok("1".to_owned()) };
        let is_order = || Command::parse(line).is_ok_and(|command| !command.is_query());
        if self.role == Role::Value && is_order() {
            return engine::abort("only `do` may give orders".to_owned());
        }
        let reply = subject.machine.command(line, subject.origin);
        reply.map(Option::unwrap_or_default).map_err(|refusal| refusal.detail.into())
    }

    fn random(&mut self, range: RangeInclusive<i64>) -> i64 {
        let least = *range.start();
        self.subject.as_mut().map_or(least, |subject| subject.rng.i64(range))
    }
}
