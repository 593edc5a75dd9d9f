//! A device's rules at work in one machine.

mod requests;
mod unasked;

use std::sync::Arc;

use fastrand::Rng;
use line::{Escaped, Time};
use machines::{
    Announcement, Connection, Directive, Footprint, Machine, Offer, Origin, Restart, Rulebook,
    Ruling, Sketch,
};
use rhai::Dynamic;
use settings::{Problem, Section, Value};

use self::unasked::{Progress, Watch};
use crate::failure::Failure;
use crate::keys::Audience;
use crate::pattern::Captures;
use crate::rule::{Rule, Trigger};
use crate::run::{Run, Subject};
use crate::template::Template;
use crate::variables::{Values, Variables};
use crate::work;

/// The work of running a rule, in operations, beside its scripts.
const RULE_WORK: u64 = 20;

/// What the copies of a counted machine share.
struct Compiled {
    variables: Variables,
    /// Those that answer a request, or its failure.
    requests: Vec<Rule>,
    /// The unasked rules of the machine, and those of each connection.
    unasked: [Vec<Rule>; 2],
    seed: u64,
}

#[derive(Clone)]
pub(crate) struct Book {
    compiled: Arc<Compiled>,
    /// The machine first, then the connections if the device keeps anything for them.
    holders: Vec<Holder>,
    /// Seeded when it is first needed, since that takes the machine's name.
    rng: Option<Rng>,
    /// When the watches are to take their first look, until they have.
    starting: Option<Time>,
    /// Where the last call broke off.
    backlog: Option<Progress>,
}

/// The machine or one connection, with its own variables and timers.
#[derive(Clone)]
struct Holder {
    connection: Option<Connection>,
    values: Vec<Dynamic>,
    /// One for each of its unasked rules.
    watches: Vec<Watch>,
}

/// Who set a rule off.
#[derive(Clone, Copy)]
struct Caller<'a> {
    origin: &'a Origin,
    connection: Option<&'a Connection>,
    /// The index of that connection's holder, or else 0.
    holder: usize,
}

/// What a rule that was carried out gives back.
struct Performed {
    reply: Option<Vec<u8>>,
    passed: Option<Vec<u8>>,
}

impl Compiled {
    fn unasked(&self, of_connection: bool) -> &[Rule] {
        &self.unasked[usize::from(of_connection)]
    }

    fn holder(&self, connection: Option<Connection>, now: Time) -> Holder {
        let variables = self.variables.of(connection.is_some());
        let values = variables.iter().map(|variable| variable.initial.clone()).collect();
        let rules = self.unasked(connection.is_some()).iter();
        Holder { connection, values, watches: rules.map(|rule| Watch::new(rule, now)).collect() }
    }
}

impl Book {
    pub(crate) fn new(variables: Variables, rules: Vec<Rule>, seed: u64) -> Self {
        let answers = |rule: &Rule| rule.trigger.is_asked();
        let (requests, unasked): (Vec<_>, Vec<_>) = rules.into_iter().partition(answers);
        let unasked: (Vec<_>, Vec<_>) = unasked.into_iter().partition(|rule| !rule.per_connection);
        let compiled = Arc::new(Compiled { variables, requests, unasked: unasked.into(), seed });
        let holders = vec![compiled.holder(None, Time::ZERO)];
        Self { compiled, holders, rng: None, starting: None, backlog: None }
    }

    fn holder_of(&self, connection: &Connection) -> Option<usize> {
        self.holders.iter().position(|holder| holder.connection.as_ref() == Some(connection))
    }

    fn start_run<'a>(
        &'a mut self,
        captures: Captures<'_>,
        machine: &'a mut Machine,
        origin: &'a Origin,
        holder: usize,
    ) -> Run<'a> {
        let rng = self.rng.get_or_insert_with(|| {
            let mix = |seed: u64, byte: u8| Rng::with_seed(seed ^ u64::from(byte)).u64(..);
            Rng::with_seed(machine.name().bytes().fold(self.compiled.seed, mix))
        });
        let values = Values(&self.holders[0].values, &self.holders[holder].values);
        Run::new(&self.compiled.variables, values, captures, Some(Subject { machine, origin, rng }))
    }

    /// Carries out a rule, unless its `when` is false.
    fn perform(
        &mut self,
        rule: &Rule,
        captures: Captures<'_>,
        machine: &mut Machine,
        caller: Caller<'_>,
    ) -> Result<Option<Performed>, Failure> {
        work::add(RULE_WORK);
        let origin = if rule.as_panel { &Origin::Panel } else { caller.origin };
        let shared = self.holders[0].values.len();
        let mut run = self.start_run(captures, machine, origin, caller.holder);
        if !run.holds(rule.when.as_ref())? {
            return Ok(None);
        }
        let mut changes = Vec::new();
        if let Some(script) = &rule.script {
            drop(run.evaluate(script)?);
            changes = run.changes().collect::<Result<_, _>>()?;
            if changes.iter().any(|(index, _)| *index < shared) {
                run.admit()?;
            }
        }
        let mut render = |template: &Option<Template>| {
            template.as_ref().map(|template| template.render(&mut run)).transpose()
        };
        let (reply, message, passed) =
            (render(&rule.reply)?, render(&rule.send)?, render(&rule.pass)?);
        for (index, value) in changes {
            match index.checked_sub(shared) {
                None => self.holders[0].values[index] = value,
                Some(index) => self.holders[caller.holder].values[index] = value,
            }
        }
        if let Some(message) = message.filter(|message| !message.is_empty()) {
            send(rule, message, caller.connection.cloned(), machine);
        }
        if let Some(connection) = caller.connection.filter(|_| rule.closes) {
            machine.direct(Directive::Close(connection.clone()));
        }
        Ok(Some(Performed { reply, passed }))
    }
}

fn send(rule: &Rule, message: Vec<u8>, connection: Option<Connection>, machine: &mut Machine) {
    match (rule.to, connection) {
        (Audience::This, Some(connection)) => {
            machine.direct(Directive::SendTo(connection, message))
        }
        (Audience::Others, Some(connection)) => {
            machine.direct(Directive::SendToOthers(connection, message));
        }
        _ => machine.announce(Announcement { protocol: rule.protocol.clone(), message }),
    }
}

fn report(rule: &Rule, failure: &Failure, machine: &mut Machine) {
    let notice = format!("{} failed: {failure}", rule.label);
    machine.notify(Escaped(notice.as_bytes()).to_string());
}

impl Rulebook for Book {
    fn restarted(&self, now: Time, restart: Restart) -> Box<dyn Rulebook> {
        let compiled = Arc::clone(&self.compiled);
        let anew = |old: &Holder| {
            let mut new = compiled.holder(old.connection.clone(), now);
            if restart == Restart::Reset {
                new.watches.iter_mut().zip(&old.watches).for_each(|(new, old)| new.run_once(old));
            } else {
                let variables = compiled.variables.of(old.connection.is_some()).iter();
                for (index, _) in variables.enumerate().filter(|(_, variable)| variable.keep) {
                    new.values[index] = old.values[index].clone();
                }
            }
            new
        };
        let holders: Vec<Holder> = self.holders.iter().map(anew).collect();
        Box::new(Self {
            starting: holders.iter().any(|holder| !holder.watches.is_empty()).then_some(now),
            rng: self.rng.clone().filter(|_| restart == Restart::PowerOn),
            backlog: None,
            holders,
            compiled,
        })
    }

    fn apply(&mut self, machine: &mut Machine, offer: &Offer<'_>) -> Option<Ruling> {
        self.finish_reaction(machine);
        self.answer(machine, offer)
    }

    fn connect(&mut self, machine: &mut Machine, connection: &Connection) -> bool {
        let Compiled { variables, unasked: [_, rules], .. } = &*self.compiled;
        let matters = !variables.of(true).is_empty() || !rules.is_empty();
        if matters {
            // A bus that has been built anew counts its connections from the start.
            self.holders.retain(|holder| holder.connection.as_ref() != Some(connection));
            self.holders.push(self.compiled.holder(Some(connection.clone()), machine.now()));
            self.react_to_controller(machine);
        }
        matters
    }

    fn disconnect(&mut self, machine: &mut Machine, connection: &Connection) -> bool {
        let Some(holder) = self.holder_of(connection) else { return false };
        if machine.is_powered() {
            self.finish_reaction(machine);
            let compiled = Arc::clone(&self.compiled);
            let rules = compiled.unasked(true).iter();
            for rule in rules.filter(|rule| matches!(rule.trigger, Trigger::Disconnect)) {
                self.perform_unasked(rule, holder, machine);
            }
        }
        self.holders.remove(holder);
        true
    }

    fn react(&mut self, machine: &mut Machine) {
        self.run_rounds(machine);
    }

    fn has_backlog(&self) -> bool {
        self.backlog.is_some()
    }

    fn next_due(&self) -> Option<Time> {
        let now = self.starting.or(self.backlog.map(|backlog| backlog.at));
        let watches = self.holders.iter().flat_map(|holder| &holder.watches);
        now.or_else(|| watches.filter_map(|watch| watch.due).min())
    }

    fn footprint(&self) -> Footprint {
        let each = size_of::<Holder>() + self.compiled.unasked(false).len() * size_of::<Watch>();
        self.compiled.variables.footprint() + Footprint { shared: 0, each }
    }

    fn usages(&self) -> Vec<&str> {
        self.compiled.requests.iter().filter_map(|rule| rule.usage.as_deref()).collect()
    }

    fn sketches(&self, protocol: &str) -> Vec<Sketch> {
        let rules = self.compiled.requests.iter().chain(self.compiled.unasked.iter().flatten());
        rules.filter(|rule| rule.protocol == protocol).flat_map(Rule::sketches).collect()
    }

    fn variables(&self) -> Value {
        self.compiled.variables.to_json(&self.holders[0].values)
    }

    fn with_variables(&self, changes: Section) -> Result<Box<dyn Rulebook>, Problem> {
        let mut changed = self.clone();
        self.compiled.variables.change(&mut changed.holders[0].values, &changes)?;
        Ok(Box::new(changed))
    }
}
