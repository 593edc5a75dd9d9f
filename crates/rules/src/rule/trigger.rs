//! What sets a rule off.

use std::time::Duration;

use machines::TEXT_PROTOCOL;
use notation::Written;
use settings::{Problem, Span, Within};

use super::forbid;
use crate::failure::Failure;
use crate::keys::{Occasion, RuleKeys};
use crate::pattern::{Leniency, Pattern};
use crate::script::{Role, Script, Vocabulary};

/// Timers cannot be so quick that they keep a core busy.
const SHORTEST_TIMER: Duration = Duration::from_millis(10);

pub(crate) enum Trigger {
    Request(Pattern),
    /// The rule for a request has failed.
    Failure(Option<Pattern>),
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
    /// A connection began `after` ago.
    Connect {
        after: Duration,
    },
    Disconnect,
}

impl Trigger {
    /// Reads it, and adds what it captures to `vocabulary`.
    pub(super) fn read(
        keys: &RuleKeys,
        request: Option<&Written>,
        protocol: &str,
        vocabulary: &mut Vocabulary<'_>,
    ) -> Result<Self, Problem> {
        if let Some(Occasion::Connect | Occasion::Disconnect) = keys.on {
            let given = [(request.map_or("", |request| &request.key), request.is_some())];
            forbid(&given, "this `on`", "make two rules of it")?;
        }
        if request.is_none() && keys.on != Some(Occasion::Failure) {
            return read_unasked(keys, vocabulary);
        }
        let unasked = [
            ("every", keys.every.is_some()),
            ("on_change", keys.on_change.is_some()),
            ("after", keys.after.is_some()),
        ];
        let help = "`delay` holds back a reply; what happens later takes a rule of its own";
        forbid(&unasked, "a request", help)?;
        if keys.on.is_some() {
            for name in Failure::CAPTURES {
                capture(name, "rename the variable".to_owned(), vocabulary).within("on")?;
            }
        }
        let pattern = request.map(|request| read_pattern(keys, request, protocol, vocabulary));
        Ok(match pattern.transpose()? {
            Some(pattern) if keys.on.is_none() => Self::Request(pattern),
            pattern => Self::Failure(pattern),
        })
    }

    /// Whether there is a request to reply to.
    pub(crate) fn is_asked(&self) -> bool {
        matches!(self, Self::Request(_) | Self::Failure(_))
    }
}

fn read_pattern(
    keys: &RuleKeys,
    request: &Written,
    protocol: &str,
    vocabulary: &mut Vocabulary<'_>,
) -> Result<Pattern, Problem> {
    let keywords = keys.request_keywords.is_some();
    let is_command = keywords || protocol == TEXT_PROTOCOL;
    let ignore_case = keys.ignore_case.unwrap_or(is_command);
    let leniency = Leniency { ignore_case, ignore_space: is_command, keywords };
    request.read(|pieces| {
        let pattern = Pattern::new(pieces, request.notation, leniency)?;
        for (name, _) in pattern.fields() {
            let help = format!("capture `new_{name}`, and add `do = \"{name} = new_{name}\"`");
            capture(name, help, vocabulary)?;
        }
        Ok(pattern)
    })
}

fn capture(name: &str, help: String, vocabulary: &mut Vocabulary<'_>) -> Result<(), Problem> {
    if vocabulary.names.iter().any(|known| known == name) {
        return Err(Problem::new(format!("`{name}` is a variable already")).help(help));
    }
    vocabulary.names.push(name.to_owned());
    Ok(())
}

fn read_unasked(keys: &RuleKeys, vocabulary: &Vocabulary<'_>) -> Result<Trigger, Problem> {
    let after = timer(keys.after.filter(|after| !after.0.is_zero())).within("after")?;
    let (after, every) = (after.unwrap_or_default(), timer(keys.every).within("every")?);
    if let Some(occasion) = keys.on {
        let others = [
            ("every", every.is_some()),
            ("on_change", keys.on_change.is_some()),
            ("after", keys.after.is_some() && occasion == Occasion::Disconnect),
        ];
        forbid(&others, "this `on`", "make two rules of it")?;
        let is_connect = occasion == Occasion::Connect;
        return Ok(if is_connect { Trigger::Connect { after } } else { Trigger::Disconnect });
    }
    if let Some(source) = &keys.on_change {
        forbid(&[("every", every.is_some())], "`on_change`", "make two rules of it")?;
        let value = Script::new(source, Role::Value, vocabulary).within("on_change")?;
        return Ok(Trigger::Change { value, after });
    }
    let first = keys.after.map(|after| after.0).or(every).ok_or_else(|| {
        Problem::new("nothing sets this rule off")
            .help("add `request`, `request_hex`, `every`, `on_change`, `after` or `on`")
    })?;
    Ok(Trigger::Timer { first, every })
}

fn timer(span: Option<Span>) -> Result<Option<Duration>, Problem> {
    match span {
        Some(Span(span)) if span < SHORTEST_TIMER => Err(Problem::new("this is too short")
            .help(format!("use {}ms or more", SHORTEST_TIMER.as_millis()))),
        _ => Ok(span.map(|span| span.0)),
    }
}
