//! From one message to its one reply: faults first, then rules, then the deck itself.

use std::sync::Arc;
use std::time::Duration;

use face::{Context, Peer, To};
use machines::deck::Deck;
use machines::deck::disc::Setting;
use machines::{Effect, Machine, Origin, Verdict};

use super::format::Formatter;
use super::reports::Report;
use super::session::Preferences;
use super::{orders, queries};
use crate::config::{DeviceConfig, NAME};
use crate::wire::{Command, Failure, Head, Key, Message, Verb, referee};

pub(super) const THE_DECK: Option<usize> = Some(0);

/// What becomes of the connections after a reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Sequel {
    Stay,
    Quit,
    /// The deck restarts, which ends them all.
    Reboot,
}

pub(super) struct Responder {
    pub(super) config: Arc<DeviceConfig>,
    pub(super) origin: Origin,
    pub(super) formatter: Formatter,
}

impl Responder {
    /// Begins the reply to a message, which is `None` if the deck missed its start, and writes it.
    pub(super) fn answer(
        &mut self,
        cx: &mut Context,
        out: &mut String,
        (peer, preferences): (Peer, &mut Preferences),
        message: Option<Message<'_>>,
        machine: &mut Machine,
    ) -> Sequel {
        let faults = cx.begin_reply(To::Peer(peer), THE_DECK);
        let outcome = match message {
            None => Err(Failure::Syntax),
            Some(_) if faults.nak => Err(Failure::Internal),
            Some(_) if faults.busy => Err(Failure::InvalidState),
            Some(message) => {
                match (self.apply_rule(cx, message, machine), referee::read(message)) {
                    (Some(verdict), _) => follow(cx, out, verdict),
                    (None, Ok(command)) => self.respond(out, &command, machine, preferences),
                    (None, Err(why)) => {
                        why.violation(message)
                            .into_iter()
                            .for_each(|violation| cx.violation(violation));
                        Err(why.failure())
                    }
                }
            }
        };
        outcome.inspect_err(|failure| failure.head().emit_line(out)).unwrap_or(Sequel::Stay)
    }

    fn apply_rule(
        &self,
        cx: &mut Context,
        message: Message<'_>,
        machine: &mut Machine,
    ) -> Option<Verdict> {
        let may_match = machine.device().rules.is_some() && message.flaw.is_none();
        let line = may_match.then(|| message.one_line())?;
        cx.apply_rule(machine, NAME, &line, &self.origin)
    }

    /// Writes the reply to `command`, unless it fails.
    fn respond(
        &mut self,
        out: &mut String,
        command: &Command<'_>,
        machine: &mut Machine,
        preferences: &mut Preferences,
    ) -> Result<Sequel, Failure> {
        if let Some(answered) =
            queries::answer(out, command, Report::of(machine), (&self.config, preferences))
        {
            return answered.map(|()| Sequel::Stay);
        }
        match command.verb {
            Verb::Ping | Verb::Quit => {}
            Verb::Watchdog => {
                let seconds = command.number(Key::Period).ok_or(Failure::Syntax)?;
                let seconds = u32::try_from(seconds.max(0)).map_err(|_| Failure::OutOfRange)?;
                preferences.watchdog = (seconds > 0).then(|| Duration::from_secs(seconds.into()));
            }
            Verb::Notify => {
                if !command.parameters().all(|(topic, _)| self.config.notifies(topic)) {
                    return Err(Failure::UnsupportedParameter);
                }
                command
                    .parameters()
                    .for_each(|(topic, on)| preferences.topics.set(topic, on == "true"));
            }
            Verb::Remote => {
                command.switch(Key::Enable).inspect(|enabled| machine.set_local(!enabled));
                command.switch(Key::Override).inspect(|on| preferences.overrides_remote = *on);
            }
            _ => return self.order(out, command, operate(machine, preferences)?),
        }
        Head::OK.emit_line(out);
        Ok(if command.verb == Verb::Quit { Sequel::Quit } else { Sequel::Stay })
    }

    fn order(
        &mut self,
        out: &mut String,
        command: &Command<'_>,
        deck: &mut Deck,
    ) -> Result<Sequel, Failure> {
        if command.verb == Verb::Format {
            self.formatter.obey(out, deck, command, self.config.format_block)?;
            return Ok(Sequel::Stay);
        }
        let present = deck.discs()?.setup().get(Setting::FileFormat);
        let is_new_format = command.text(Key::FileFormat).is_some_and(|format| format != present);
        orders::obey(deck, command, &self.config)?;
        if is_new_format && self.config.reboots {
            Head::REBOOTING.emit_line(out);
            return Ok(Sequel::Reboot);
        }
        Head::OK.emit_line(out);
        Ok(Sequel::Stay)
    }
}

/// The deck, if this client may change its state.
fn operate<'a>(
    machine: &'a mut Machine,
    preferences: &Preferences,
) -> Result<&'a mut Deck, Failure> {
    if machine.is_local() && !preferences.overrides_remote {
        return Err(Failure::RemoteDisabled);
    }
    if machine.has_effect(Effect::Busy) {
        return Err(Failure::InvalidState);
    }
    machine.mechanism_mut().ok_or(Failure::Unsupported)
}

fn follow(cx: &mut Context, out: &mut String, verdict: Verdict) -> Result<Sequel, Failure> {
    match verdict {
        Verdict::Done => Head::OK.emit_line(out),
        Verdict::Reply(reply) => send_lines(cx, &reply),
        Verdict::Failed(_) => return Err(Failure::InvalidState),
    }
    Ok(Sequel::Stay)
}

/// Sends a rule's text, with CR LF after each line.
pub(super) fn send_lines(cx: &mut Context, text: &[u8]) {
    for line in text.split_inclusive(|byte| *byte == b'\n') {
        cx.send(line.iter().filter(|byte| !matches!(byte, b'\r' | b'\n')).chain(b"\r\n"));
    }
}
