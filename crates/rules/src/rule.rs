//! One rule, read and compiled.

use std::cell::OnceCell;
use std::sync::Arc;
use std::time::Duration;

use machines::{Device, InMemory, Machine, TEXT_PROTOCOL};
use settings::{Problem, Section, Span, Within, same_name};

use crate::keys::RuleKeys;
use crate::pattern::{Leniency, Pattern};
use crate::script::{Role, Script, Vocabulary};
use crate::template::Template;
use crate::variables::Variables;
use crate::{CUSTOM, Written};

/// Timers cannot be so quick that they keep a core busy.
const SHORTEST_TIMER: Duration = Duration::from_millis(10);

pub(crate) struct Rule {
    /// How the journal names it.
    pub(crate) label: String,
    /// Empty for a rule that neither hears nor says anything.
    pub(crate) protocol: String,
    pub(crate) trigger: Trigger,
    /// Whether it acts as the front panel, and not for whoever set it off.
    pub(crate) as_panel: bool,
    pub(crate) when: Option<Script>,
    pub(crate) script: Option<Script>,
    pub(crate) reply: Option<Template>,
    pub(crate) delay: Duration,
    pub(crate) send: Option<Template>,
}

/// What sets a rule off.
pub(crate) enum Trigger {
    Request(Pattern),
    /// `when` has held for `first`, and then for each further `every`.
    Timer {
        first: Duration,
        every: Option<Duration>,
    },
    /// The value last changed `after` ago.
    Change {
        value: Script,
        after: Duration,
    },
}

/// What all the rules of a device are read against.
pub(crate) struct Setting<'a> {
    kind: &'static str,
    protocols: &'a [&'a str],
    variables: &'a Variables,
    commands: OnceCell<Option<Vec<&'static str>>>,
}

impl<'a> Setting<'a> {
    pub(crate) fn new(device: &Device, protocols: &'a [&'a str], variables: &'a Variables) -> Self {
        Self { kind: device.kind.name, protocols, variables, commands: OnceCell::new() }
    }

    /// The keywords of this kind's text commands, asked of a stand-in with default settings.
    fn commands(&self) -> Option<&[&'static str]> {
        let ask = || {
            let mut section = Section::default();
            section.insert("kind", self.kind.into());
            let device = Arc::new(Device::read(self.kind, &mut section).ok()?);
            let usages = Machine::new(self.kind, device, &InMemory).ok()?.usages();
            usages.into_iter().map(|usage| usage.split(' ').next()).collect()
        };
        self.commands.get_or_init(ask).as_deref()
    }

    fn protocol(&self, written: Option<&str>, needed: bool) -> Result<&str, Problem> {
        let Some(written) = written else {
            let help = || format!("add `protocol` as one of: {}", self.protocols.join(", "));
            return match self.kind {
                CUSTOM => Ok(CUSTOM),
                _ if needed => Err(Problem::new("the rule names no protocol").help(help())),
                _ => Ok(""),
            };
        };
        let known = self.protocols.iter().copied().find(|name| same_name(name, written));
        known.ok_or_else(|| Problem::unknown("protocol", written, self.protocols).at("protocol"))
    }
}

impl Rule {
    /// Reads the rule that follows `earlier`.
    pub(crate) fn read(
        mut keys: RuleKeys,
        earlier: &[Self],
        setting: &Setting<'_>,
    ) -> Result<Self, Problem> {
        let request = Written::either("request", keys.request.take(), keys.request_hex.take())?;
        let reply = Written::either("reply", keys.reply.take(), keys.reply_hex.take())?;
        let send = Written::either("send", keys.send.take(), keys.send_hex.take())?;
        let protocol =
            setting.protocol(keys.protocol.as_deref(), request.is_some() || send.is_some())?;
        if let Some(send) = send.as_ref().filter(|_| protocol == TEXT_PROTOCOL) {
            let problem = Problem::new("text commands have no way to send unasked");
            return Err(problem.help("name a bus protocol").at(send.key.as_str()));
        }

        let names = setting.variables.names().map(str::to_owned).collect();
        let mut vocabulary = Vocabulary { names, commands: &|| setting.commands() };
        let trigger = match &request {
            Some(request) => {
                let pattern = read_request(&keys, request, protocol, &mut vocabulary)?;
                check_reachable(&pattern, protocol, earlier).within(request.key.as_str())?;
                Trigger::Request(pattern)
            }
            None => read_unasked(&keys, reply.as_ref(), &vocabulary)?,
        };
        if request.is_none() && send.is_none() && keys.script.is_none() {
            return Err(Problem::new("the rule does nothing").help("add `send` or `do`"));
        }
        let compile = |source: Option<&str>, role| {
            source.map(|source| Script::new(source, role, &vocabulary)).transpose()
        };
        let when = compile(keys.when.as_deref(), Role::Value).within("when")?;
        let script = compile(keys.script.as_deref(), Role::Action).within("do")?;
        vocabulary.names.extend(script.iter().flat_map(|script| script.locals.clone()));
        let template = |written: Written| Template::new(&written, &vocabulary);

        let number = earlier.len() + 1;

        Ok(Self {
            label: match request {
                Some(request) => format!("rule {number} (`{}`)", request.source),
                None => format!("rule {number}"),
            },
            protocol: protocol.to_owned(),
            trigger,
            as_panel: keys.in_local == Some(true),
            when,
            script,
            reply: reply.map(template).transpose()?,
            delay: keys.delay.unwrap_or_default().0,
            send: send.map(template).transpose()?,
        })
    }

    /// The request that it answers, if that is one of `protocol`.
    pub(crate) fn pattern(&self, protocol: &str) -> Option<&Pattern> {
        match &self.trigger {
            Trigger::Request(pattern) if self.protocol == protocol => Some(pattern),
            _ => None,
        }
    }
}

fn read_request(
    keys: &RuleKeys,
    request: &Written,
    protocol: &str,
    vocabulary: &mut Vocabulary<'_>,
) -> Result<Pattern, Problem> {
    let unasked = [
        ("every", keys.every.is_some()),
        ("on_change", keys.on_change.is_some()),
        ("after", keys.after.is_some()),
    ];
    let help = "`delay` holds back a reply; what happens later takes a rule of its own";
    forbid(&unasked, "a request", help)?;
    let is_text = protocol == TEXT_PROTOCOL;
    if is_text {
        let help = "put the rule on a bus protocol, or set the device's `reply_delay`";
        forbid(&[("delay", keys.delay.is_some())], "a text command", help)?;
    }
    let ignore_case = keys.ignore_case.unwrap_or(is_text);
    let leniency = Leniency { ignore_case, ignore_space: is_text };
    request.read(|pieces| {
        let pattern = Pattern::new(pieces, request.notation, leniency)?;
        for (name, _) in pattern.fields() {
            if vocabulary.names.contains(name) {
                let help = format!("capture `new_{name}`, and add `do = \"{name} = new_{name}\"`");
                return Err(Problem::new(format!("`{name}` is a variable already")).help(help));
            }
            vocabulary.names.push(name.clone());
        }
        Ok(pattern)
    })
}

fn check_reachable(pattern: &Pattern, protocol: &str, earlier: &[Rule]) -> Result<(), Problem> {
    let hides = |rule: &&Rule| {
        rule.when.is_none() && rule.pattern(protocol).is_some_and(|other| other.covers(pattern))
    };
    earlier.iter().find(hides).map_or(Ok(()), |rule| {
        let message = format!("this rule can never run: {} comes first", rule.label);
        Err(Problem::new(message).help("give the earlier rule a `when`, or remove one"))
    })
}

fn read_unasked(
    keys: &RuleKeys,
    reply: Option<&Written>,
    vocabulary: &Vocabulary<'_>,
) -> Result<Trigger, Problem> {
    let after = timer(keys.after.filter(|after| !after.0.is_zero())).within("after")?;
    let every = timer(keys.every).within("every")?;
    let trigger = match &keys.on_change {
        Some(source) => {
            forbid(&[("every", every.is_some())], "`on_change`", "make two rules of it")?;
            let value = Script::new(source, Role::Value, vocabulary).within("on_change")?;
            Trigger::Change { value, after: after.unwrap_or_default() }
        }
        None => {
            let first = keys.after.map(|after| after.0).or(every).ok_or_else(|| {
                Problem::new("nothing sets this rule off")
                    .help("add `request`, `request_hex`, `every`, `on_change` or `after`")
            })?;
            Trigger::Timer { first, every }
        }
    };
    let asked = [
        (reply.map_or("reply", |reply| &reply.key), reply.is_some()),
        ("delay", keys.delay.is_some()),
        ("ignore_case", keys.ignore_case.is_some()),
        ("in_local", keys.in_local.is_some()),
    ];
    forbid(&asked, "a rule that has no request", "such a rule has `send` and `after`")?;
    Ok(trigger)
}

fn timer(span: Option<Span>) -> Result<Option<Duration>, Problem> {
    match span {
        Some(Span(span)) if span < SHORTEST_TIMER => Err(Problem::new("this is too short")
            .help(format!("use {}ms or more", SHORTEST_TIMER.as_millis()))),
        _ => Ok(span.map(|span| span.0)),
    }
}

/// Fails at the first of `keys` that is given.
fn forbid(keys: &[(&str, bool)], with: &str, help: &str) -> Result<(), Problem> {
    keys.iter().find(|(_, given)| *given).map_or(Ok(()), |(key, _)| {
        Err(Problem::new(format!("`{key}` does not go with {with}")).help(help).at(*key))
    })
}
