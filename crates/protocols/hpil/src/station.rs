//! A machine as the device functions of a loop device: what all kinds have in common.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::wire::{Command, Report, Signal, status};
use line::Time;
use machines::{Class, Cursor, Event, Extent, Machine, Origin, Shared};

use super::Hpil;
use super::config::DeviceConfig;
use super::personality::{self, Personality};
use face::Member;
use face::Protocol;

/// How many bytes may wait to be read from one device.
const MOST_WAITING: usize = 64 << 10;

/// What goes round with one frame.
#[derive(Debug)]
pub(super) struct Turn {
    /// The machines' time.
    pub(super) now: Time,
    /// How long rules hold the frame back.
    pub(super) delay: Duration,
    /// The `busy` fault.
    pub(super) busy: bool,
}

impl Turn {
    pub(super) fn new(now: Time) -> Self {
        Self { now, delay: Duration::ZERO, busy: false }
    }
}

/// What a [`Personality`] has to work with.
pub(super) struct Common {
    pub(super) machine: Shared,
    pub(super) config: Arc<DeviceConfig>,
    pub(super) origin: Origin,
    /// The local message `rsv`.
    pub(super) requesting: bool,
    /// Whether the controller has it in REMS or RWLS.
    remote: bool,
    has_rules: bool,
    /// What the next SDA sends first.
    waiting: VecDeque<u8>,
    /// Whether something was refused since the last serial poll.
    refused: bool,
    /// Why the last refusal was made.
    error: Option<String>,
}

impl Common {
    /// Queues bytes for the controller to read.
    pub(super) fn reply(&mut self, bytes: impl IntoIterator<Item = u8>) {
        let before = self.waiting.len();
        self.waiting.extend(bytes);
        if self.waiting.len() > MOST_WAITING {
            self.waiting.truncate(before);
            self.refuse(format!("more than {MOST_WAITING} bytes of replies are unread"));
        }
    }

    /// Queues one line.
    pub(super) fn reply_line(&mut self, line: impl Into<Vec<u8>>) {
        self.reply(line.into().into_iter().chain(*b"\r\n"));
    }

    pub(super) fn has_replies(&self) -> bool {
        !self.waiting.is_empty()
    }

    pub(super) fn refuse(&mut self, cause: impl Into<String>) {
        (self.refused, self.error) = (true, Some(cause.into()));
    }

    pub(super) fn take_error(&mut self) -> Option<String> {
        self.refused = false;
        self.error.take()
    }

    /// Whether its definition forbids commands until the controller has put it in remote.
    pub(super) fn awaits_remote(&self) -> bool {
        self.config.needs_remote && !self.remote
    }

    /// Offers a message to the device's rules. If one takes it, gives the reply, which may be none.
    pub(super) fn apply_rule(
        &mut self,
        turn: &mut Turn,
        message: &[u8],
    ) -> Option<Option<Vec<u8>>> {
        if !self.has_rules {
            return None;
        }
        let ruling = self.machine.at(turn.now).apply_rule(
            Hpil::NAME,
            message,
            Extent::Whole,
            &self.origin,
        )?;
        turn.delay += ruling.delay;
        if let Some(failure) = ruling.failure {
            self.refuse(failure);
            return Some(None);
        }
        Some(ruling.reply)
    }

    /// Offers a data line to the rules, and says whether one took it.
    pub(super) fn rule_takes_line(&mut self, turn: &mut Turn, line: &[u8]) -> bool {
        let Some(reply) = self.apply_rule(turn, line) else { return false };
        reply.into_iter().for_each(|reply| self.reply_line(reply));
        true
    }

    /// The system status message. `failing` is a trouble that is no condition of the machine.
    pub(super) fn system_status(&mut self, turn: &Turn, failing: bool) -> u8 {
        let machine = self.machine.at(turn.now);
        // A warning may stand for hours, so it shows only in the poll that it called for.
        let calls = |it: &machines::Condition| {
            it.class == Class::Error || self.requesting && it.calls_for_attention()
        };
        if std::mem::take(&mut self.refused) {
            status::COMMAND_ERROR
        } else if failing || machine.conditions().any(calls) {
            status::INTERVENTION
        } else if turn.busy || machine.is_busy() {
            status::NOT_READY
        } else if !self.waiting.is_empty() {
            status::READY_TO_SEND
        } else {
            status::ALL_OK
        }
    }

    fn clear(&mut self) {
        (self.waiting, self.requesting) = (VecDeque::new(), false);
        self.take_error();
    }
}

pub(super) fn has_error(machine: &Machine) -> bool {
    machine.conditions().any(|condition| condition.class == Class::Error)
}

pub(super) struct Station {
    common: Common,
    personality: Box<dyn Personality>,
    cursor: Cursor,
    powered: bool,
    /// Whether the machine is in local mode because the controller sent it there.
    sent_to_local: bool,
    /// Whether it is in local mode for any other reason, which is the local message `rtl`.
    held_in_local: bool,
    /// Whether the transmission at hand is of queued replies, and no more.
    replying: bool,
}

impl Station {
    pub(super) fn new(member: &Member, origin: Origin) -> Self {
        let common = Common {
            machine: member.machine.clone(),
            config: Arc::clone(member.model.config::<Hpil>()),
            origin,
            requesting: false,
            remote: false,
            has_rules: member.model.device.rules.is_some(),
            waiting: VecDeque::new(),
            refused: false,
            error: None,
        };
        let personality = personality::of(&member.machine.at(Time::ZERO));
        let (cursor, powered, sent_to_local, held_in_local, replying) = Default::default();
        Self { common, personality, cursor, powered, sent_to_local, held_in_local, replying }
    }

    /// Returns to the start, and says whether the machine is switched on.
    pub(super) fn restart(&mut self, now: Time) -> bool {
        let shared = self.common.machine.clone();
        let machine = shared.at(now);
        self.power_up(&machine);
        (self.cursor, self.powered) = (machine.cursor(), machine.is_powered());
        (self.sent_to_local, self.held_in_local) = (false, machine.is_local());
        self.powered
    }

    /// Takes in what has happened to the machine. Gives the power switch if it has been worked.
    pub(super) fn handle_change(&mut self, now: Time, locked_out: bool) -> Option<bool> {
        let shared = self.common.machine.clone();
        let mut machine = shared.at(now);
        let mut switched = false;
        for event in machine.events(&mut self.cursor) {
            match event {
                Event::PoweredOn | Event::PoweredOff => {
                    self.power_up(&machine);
                    switched = true;
                }
                Event::Announced(it) if it.protocol == Hpil::NAME => {
                    self.common.reply_line(it.message.clone());
                    self.common.requesting = true;
                }
                Event::Cued => self.personality.call_for_service(&mut self.common, &machine),
                Event::Raised(index)
                    if machine.device().conditions[index].calls_for_attention() =>
                {
                    self.personality.call_for_service(&mut self.common, &machine);
                }
                Event::Missed if machine.conditions().any(|it| it.calls_for_attention()) => {
                    self.personality.call_for_service(&mut self.common, &machine);
                }
                _ => {}
            }
        }
        switched |= std::mem::replace(&mut self.powered, machine.is_powered()) != self.powered;
        if locked_out && !switched {
            machine.set_local(false);
        }
        self.sent_to_local &= machine.is_local();
        self.held_in_local = machine.is_local() && !self.sent_to_local;
        self.common.remote &= !self.held_in_local;
        switched.then_some(self.powered)
    }

    fn power_up(&mut self, machine: &Machine) {
        self.common.clear();
        self.common.remote = false;
        self.personality = personality::of(machine);
    }

    /// Offers a command to the rules by its name, and says whether one took it.
    fn rule_takes(&mut self, turn: &mut Turn, command: Command) -> bool {
        let name = self.common.has_rules.then(|| command.to_string());
        let ruled = name.and_then(|name| self.common.apply_rule(turn, name.as_bytes()));
        let Some(reply) = ruled else { return false };
        self.common.reply(reply.unwrap_or_default());
        true
    }
}

impl crate::wire::Device for Station {
    type Context = Turn;

    fn accept(&mut self, turn: &mut Turn, byte: u8, end: bool) {
        self.personality.accept(&mut self.common, turn, byte, end);
    }

    fn next_byte(&mut self, turn: &mut Turn) -> Option<u8> {
        match (turn.busy, self.replying) {
            (true, _) => None,
            (_, true) => self.common.waiting.pop_front(),
            (_, false) => self.personality.next_byte(&mut self.common, turn),
        }
    }

    fn report(&mut self, turn: &mut Turn, report: Report) -> Vec<u8> {
        match report {
            Report::AccessoryId => vec![self.common.config.accessory_id],
            Report::DeviceId => format!("{}\r\n", self.common.config.device_id).into(),
            Report::Status => {
                let ruled = self.common.apply_rule(turn, b"SST").flatten();
                let bytes =
                    ruled.unwrap_or_else(|| self.personality.status(&mut self.common, turn));
                self.common.requesting = false;
                bytes
            }
        }
    }

    fn handle_signal(&mut self, turn: &mut Turn, signal: Signal) {
        if signal == Signal::Clear {
            self.common.clear();
        }
        let ruled = match signal {
            Signal::Clear => self.rule_takes(turn, Command::Dcl),
            Signal::Trigger => self.rule_takes(turn, Command::Get),
            Signal::Listener(number) => self.rule_takes(turn, Command::Ddl(number)),
            Signal::Talker(number) => self.rule_takes(turn, Command::Ddt(number)),
            Signal::Remote(remote) => {
                self.common.machine.at(turn.now).set_local(!remote);
                (self.common.remote, self.sent_to_local) = (remote, !remote);
                self.held_in_local = false;
                false
            }
            Signal::PowerDown => {
                self.common.remote = false;
                false
            }
            Signal::Talk => false,
        };
        if !ruled {
            self.personality.handle_signal(&mut self.common, turn, signal);
        }
        self.replying = self.common.has_replies();
    }

    fn requests_service(&self) -> bool {
        self.common.requesting
    }

    fn wants_halt(&self, turn: &Turn) -> bool {
        let machine = self.common.machine.at(turn.now);
        turn.busy || machine.is_busy() || self.personality.is_blocked(&machine)
    }

    fn returns_to_local(&self) -> bool {
        self.held_in_local
    }
}
