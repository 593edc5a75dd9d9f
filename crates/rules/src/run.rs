//! One run of one rule, on a copy of the variables.

use machines::{Command, Machine, Origin};
use rhai::{Dynamic, Scope};

use crate::engine::{self, Host, Outcome};
use crate::failure::{Failure, type_of};
use crate::script::{Role, Script};
use crate::variables::Variables;
use crate::work;

const MOST_COMMANDS: usize = 64;
/// The work of one command, in operations.
const COMMAND_WORK: u64 = 20;

pub(crate) struct Run<'a> {
    variables: &'a Variables,
    /// The variables in their order, then the captures, then what `do` declared.
    scope: Scope<'static>,
    console: Console<'a>,
}

/// Where a rule's commands go.
struct Console<'a> {
    /// With none this is a rehearsal, in which every command is answered with `1`.
    machine: Option<(&'a mut Machine, &'a Origin)>,
    /// That of the running script.
    role: Role,
    commands_given: usize,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        variables: &'a Variables,
        values: &[Dynamic],
        captures: Vec<(&str, Dynamic)>,
        machine: Option<(&'a mut Machine, &'a Origin)>,
    ) -> Self {
        let mut scope = Scope::with_capacity(values.len() + captures.len());
        for (name, value) in variables.names().zip(values.iter().cloned()).chain(captures) {
            scope.push_dynamic(name, value);
        }
        Self {
            variables,
            scope,
            console: Console { machine, role: Role::Value, commands_given: 0 },
        }
    }

    pub(crate) fn evaluate(&mut self, script: &Script) -> Result<Dynamic, Failure> {
        self.console.role = script.role;
        engine::evaluate(&script.ast, script.compares, &mut self.scope, &mut self.console)
    }

    /// Whether `condition` is true or absent.
    pub(crate) fn holds(&mut self, condition: Option<&Script>) -> Result<bool, Failure> {
        let Some(condition) = condition else { return Ok(true) };
        let value = self.evaluate(condition)?;
        let cause = |_| format!("`when` must be true or false, and is {}", type_of(&value));
        value.as_bool().map_err(cause).map_err(|cause| Failure::wrong_type(&value, cause))
    }

    /// The variables as they are now, each checked against its declaration.
    pub(crate) fn values(&self) -> impl Iterator<Item = Result<Dynamic, Failure>> {
        let values = self.scope.iter().map(|(_, _, value)| value);
        self.variables.iter().zip(values).map(|(variable, value)| variable.accept(&value))
    }

    /// Whether the machine would take an order from whoever set off the rule.
    pub(crate) fn admit(&self) -> Result<(), Failure> {
        let machine = self.console.machine.as_ref();
        let admitted = machine.map_or(Ok(()), |(machine, from)| machine.admit(from));
        admitted.map_err(|refusal| Failure::Circumstance(refusal.detail))
    }
}

impl Host for Console<'_> {
    fn command(&mut self, line: &str) -> Outcome<String> {
        work::add(COMMAND_WORK);
        self.commands_given += 1;
        if self.commands_given > MOST_COMMANDS {
            return engine::abort(format!("a rule may give {MOST_COMMANDS} commands at most"));
        }
        let Some((machine, origin)) = &mut self.machine else { return Ok("1".to_owned()) };
        let is_order = || Command::parse(line).is_ok_and(|command| !command.is_query());
        if self.role == Role::Value && is_order() {
            return engine::abort("only `do` may give orders".to_owned());
        }
        let reply = machine.command(line, origin);
        reply.map(Option::unwrap_or_default).map_err(|refusal| refusal.detail.into())
    }
}
