//! One rule, read and compiled.

mod setting;
mod trigger;

use std::time::Duration;

use machines::{Sketch, TEXT_PROTOCOL};
use notation::{Notation, Piece, Written, to_text};
use settings::{Problem, Within};

pub(crate) use self::setting::Setting;
pub(crate) use self::trigger::Trigger;
use crate::CUSTOM;
use crate::keys::{Audience, Occasion, RuleKeys};
use crate::script::{Role, Script, Vocabulary};
use crate::template::Template;

pub(crate) struct Rule {
    /// Its place in the definition, from 0.
    index: usize,
    /// How the journal names it.
    pub(crate) label: String,
    /// How `HELP?` shows it, if it is a text command.
    pub(crate) usage: Option<String>,
    /// Empty for a rule that neither hears nor says anything.
    pub(crate) protocol: String,
    pub(crate) trigger: Trigger,
    /// Whether it acts as the front panel, and not for whoever set it off.
    pub(crate) as_panel: bool,
    /// Whether it needs a connection. If it is unasked, it then runs for each.
    pub(crate) per_connection: bool,
    pub(crate) when: Option<Script>,
    pub(crate) script: Option<Script>,
    pub(crate) reply: Option<Template>,
    pub(crate) delay: Duration,
    pub(crate) send: Option<Template>,
    pub(crate) to: Audience,
    pub(crate) pass: Option<Template>,
    pub(crate) closes: bool,
}

/// The keys of a rule that hold a message.
struct Messages {
    request: Option<Written>,
    reply: Option<Written>,
    send: Option<Written>,
    pass: Option<Written>,
}

impl Messages {
    fn take(keys: &mut RuleKeys) -> Result<Self, Problem> {
        let mut request = Written::either("request", keys.request.take(), keys.request_hex.take())?;
        if let Some(source) = keys.request_keywords.clone() {
            let key = "request_keywords".to_owned();
            forbid(&[given(&request)], &format!("`{key}`"), "keep one")?;
            request = Some(Written { key, notation: Notation::Text, source });
        }
        Ok(Self {
            request,
            reply: Written::either("reply", keys.reply.take(), keys.reply_hex.take())?,
            send: Written::either("send", keys.send.take(), keys.send_hex.take())?,
            pass: Written::either("pass", keys.pass.take(), keys.pass_hex.take())?,
        })
    }
}

impl Rule {
    /// Reads the rule that follows `earlier`.
    pub(crate) fn read(
        mut keys: RuleKeys,
        earlier: &[Self],
        setting: &Setting<'_>,
    ) -> Result<Self, Problem> {
        let messages = Messages::take(&mut keys)?;
        let speaks = messages.request.is_some() || messages.send.is_some() || keys.on.is_some();
        let protocol = setting.protocol(keys.protocol.as_deref(), speaks)?;
        let mut rule = setting.with_vocabulary(|vocabulary| {
            Self::compile(&keys, &messages, earlier.len(), protocol, vocabulary)
        })?;
        check_keys(&keys, &messages, &rule)?;
        if let Some(request) = &messages.request {
            rule.check_reachable(earlier).within(request.key.as_str())?;
        }

        let of_connections = setting.variables.of(false).len()..setting.variables.len();
        let uses_one = |script: &Script| script.mentions.range(of_connections.clone()).count() > 0;
        let is_of_connection = rule.scripts().any(uses_one);
        rule.per_connection = is_of_connection
            || matches!(keys.on, Some(Occasion::Connect | Occasion::Disconnect))
            || (rule.closes || keys.to.is_some_and(|to| to != Audience::All));
        if rule.per_connection && !matches!(protocol, CUSTOM | "") {
            let problem = Problem::new(format!("`{protocol}` does not tell connections apart"));
            return Err(problem.help("only the protocol `custom` does").at("protocol"));
        }
        let is_its_own = rule.per_connection
            && !rule.trigger.is_asked()
            && !matches!(rule.trigger, Trigger::Disconnect);
        rule.to = keys.to.unwrap_or(if is_its_own { Audience::This } else { Audience::All });
        Ok(rule)
    }

    fn compile(
        keys: &RuleKeys,
        Messages { request, reply, send, pass }: &Messages,
        index: usize,
        protocol: &str,
        mut vocabulary: Vocabulary<'_>,
    ) -> Result<Self, Problem> {
        let trigger = Trigger::read(keys, request.as_ref(), protocol, &mut vocabulary)?;
        let compile = |source: Option<&str>, role| {
            source.map(|source| Script::new(source, role, &vocabulary)).transpose()
        };
        let when = compile(keys.when.as_deref(), Role::Value).within("when")?;
        let script = compile(keys.script.as_deref(), Role::Action).within("do")?;
        vocabulary.names.extend(script.iter().flat_map(|script| script.locals.clone()));
        let template = |written: &Option<Written>| {
            written.as_ref().map(|written| Template::new(written, &vocabulary)).transpose()
        };
        let is_command = protocol == TEXT_PROTOCOL && keys.on.is_none();
        Ok(Self {
            index,
            label: match request {
                Some(request) => format!("rule {} (`{}`)", index + 1, request.source),
                None => format!("rule {}", index + 1),
            },
            usage: request.as_ref().filter(|_| is_command).and_then(usage),
            protocol: protocol.to_owned(),
            trigger,
            as_panel: keys.in_local == Some(true),
            per_connection: false,
            when,
            script,
            reply: template(reply)?,
            delay: keys.delay.unwrap_or_default().0,
            send: template(send)?,
            to: Audience::All,
            pass: template(pass)?,
            closes: keys.close == Some(true),
        })
    }

    pub(crate) fn templates(&self) -> impl Iterator<Item = &Template> {
        self.reply.iter().chain(&self.send).chain(&self.pass)
    }

    fn scripts(&self) -> impl Iterator<Item = &Script> {
        let watched =
            if let Trigger::Change { value, .. } = &self.trigger { Some(value) } else { None };
        let own = self.when.iter().chain(&self.script).chain(watched);
        own.chain(self.templates().flat_map(Template::scripts))
    }

    pub(crate) fn sketches(&self) -> impl Iterator<Item = Sketch> {
        let answers_by_sending = self.trigger.is_asked() && self.reply.is_none();
        [(&self.reply, true), (&self.send, answers_by_sending)].into_iter().filter_map(
            |(template, is_reply)| {
                let template = template.as_ref()?;
                let (key, literals) = (template.key.clone(), template.literals());
                Some(Sketch { rule: self.index, key, is_reply, literals })
            },
        )
    }

    fn check_reachable(&self, earlier: &[Self]) -> Result<(), Problem> {
        let Trigger::Request(pattern) = &self.trigger else { return Ok(()) };
        let hides = |rule: &&Self| {
            let covers = matches!(&rule.trigger, Trigger::Request(other) if other.covers(pattern));
            covers && rule.when.is_none() && rule.protocol == self.protocol
        };
        // A rule with `pass` may make the message anew.
        let since_pass = earlier.iter().rev().take_while(|rule| rule.pass.is_none());
        since_pass.filter(hides).last().map_or(Ok(()), |rule| {
            let message = format!("this rule can never run: {} comes first", rule.label);
            Err(Problem::new(message).help("give the earlier rule a `when`, or remove one"))
        })
    }
}

/// A request as `HELP?` shows it, if it starts with a keyword: `GOTO hour`.
fn usage(request: &Written) -> Option<String> {
    let pieces =
        request.read(Ok).ok().filter(|pieces| matches!(pieces[..], [Piece::Literal(_), ..]))?;
    let words = pieces.into_iter().map(|piece| match piece {
        Piece::Literal(bytes) => to_text(&bytes),
        Piece::Field { subject, format } => match format.as_ref().map(|format| format.choices()) {
            Some(choices @ [_, ..]) => to_text(&choices.join(&b'|')),
            _ => subject,
        },
    });
    Some(words.collect::<String>().trim().to_owned())
}

/// Fails for a key that does not go with the rest of `rule`.
fn check_keys(keys: &RuleKeys, messages: &Messages, rule: &Rule) -> Result<(), Problem> {
    let (reply, send, pass) =
        (given(&messages.reply), given(&messages.send), given(&messages.pass));
    let (delay, close) = (("delay", keys.delay.is_some()), ("close", rule.closes));
    if rule.protocol == TEXT_PROTOCOL {
        forbid(&[send], "text commands, which cannot send unasked", "name a bus protocol")?;
        let help = "put the rule on a bus protocol, or set the device's `reply_delay`";
        forbid(&[delay], "a text command", help)?;
    }
    if !rule.trigger.is_asked() {
        let (case, local) = (keys.ignore_case.is_some(), keys.in_local.is_some());
        let asked = [reply, pass, delay, ("ignore_case", case), ("in_local", local)];
        forbid(&asked, "a rule that has no request", "such a rule has `send` and `after`")?;
        if rule.send.is_none() && rule.script.is_none() && !rule.closes {
            return Err(Problem::new("the rule does nothing").help("add `send` or `do`"));
        }
    }
    if rule.protocol != CUSTOM {
        forbid(&[pass], "this protocol", "only the protocol `custom` has it")?;
    }
    if rule.pass.is_some() {
        let answering = [reply, delay, close, ("on", keys.on.is_some())];
        forbid(&answering, "`pass`", "the rule that takes the message answers it")?;
    }
    forbid(&[("to", keys.to.is_some() && !send.1)], "a rule that sends nothing", "add `send`")
}

/// The key of a message, and whether it is given.
fn given(message: &Option<Written>) -> (&str, bool) {
    message.as_ref().map_or(("", false), |message| (&message.key, true))
}

/// Fails at the first of `keys` that is given.
fn forbid(keys: &[(&str, bool)], with: &str, help: &str) -> Result<(), Problem> {
    keys.iter().find(|(_, given)| *given).map_or(Ok(()), |(key, _)| {
        Err(Problem::new(format!("`{key}` does not go with {with}")).help(help).at(*key))
    })
}
