//! What a controller sent, and whether any deck could have taken it.
//!
//! A command or a key that is unknown here is no violation, as newer decks have more. Nor is
//! anything that depends on the deck's state. So each message is judged by itself.

use line::Violation;

use super::command::{BadCommand, Command};
use super::message::{Flaw, Message};
use super::reply::Failure;

/// The rule for the line's own settings and errors.
pub(crate) const LINE_RULE: &str = "HyperDeck, line";
const SYNTAX_RULE: &str = "HyperDeck, syntax";
const MOST_EVIDENCE: usize = 256;

/// Why a message is no command.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unreadable {
    #[error(transparent)]
    Flawed(Flaw),
    #[error("the text is not UTF-8")]
    NotText,
    #[error(transparent)]
    Bad(BadCommand),
}

/// Reads a controller's message.
pub(crate) fn read(message: Message<'_>) -> Result<Command<'_>, Unreadable> {
    message.flaw.map_or(Ok(()), |flaw| Err(Unreadable::Flawed(flaw)))?;
    let text = str::from_utf8(message.bytes).map_err(|_| Unreadable::NotText)?;
    Command::parse(text).map_err(Unreadable::Bad)
}

/// The rule that a deck broke with a `message` that is no reply, if it is sure to have broken one.
pub(crate) fn judge_reply(message: Message<'_>) -> Option<Violation> {
    let (rule, words) = match message.flaw {
        Some(flaw @ Flaw::Damaged) => (LINE_RULE, flaw.to_string()),
        None if str::from_utf8(message.bytes).is_ok() => {
            ("HyperDeck, replies", "a reply starts with a code of three digits".to_owned())
        }
        _ => return None,
    };
    Some(Violation::malformed(rule, words, message.bytes.iter().take(MOST_EVIDENCE)))
}

impl Unreadable {
    /// Whether the end of a sound command could look like this.
    pub(crate) fn may_be_rest(&self) -> bool {
        matches!(self, Self::NotText | Self::Bad(BadCommand::NoName))
    }

    /// What a deck answers.
    pub(crate) fn failure(&self) -> Failure {
        if let Self::Bad(bad) = self { bad.failure() } else { Failure::Syntax }
    }

    /// The rule that `message` broke, if it is sure to have broken one.
    pub(crate) fn violation(&self, message: Message<'_>) -> Option<Violation> {
        let rule = match self {
            Self::Bad(BadCommand::UnknownVerb | BadCommand::UnknownKey(_)) => return None,
            Self::Bad(BadCommand::Value(_)) => "HyperDeck, values",
            Self::Bad(_) | Self::NotText => SYNTAX_RULE,
            Self::Flawed(Flaw::Damaged) => LINE_RULE,
            Self::Flawed(Flaw::LongLine(_) | Flaw::LongBlock(_)) => "HyperDeck, size",
        };
        Some(Violation::malformed(rule, self.to_string(), message.bytes.iter().take(MOST_EVIDENCE)))
    }
}
