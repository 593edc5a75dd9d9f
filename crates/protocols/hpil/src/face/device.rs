//! What a loop device keeps whatever its kind: its replies, its last error and its request.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use face::{Member, Protocol};
use line::Time;
use machines::{Class, Extent, Machine, Origin, Pending, Shared, Verdict};

use crate::Hpil;
use crate::config::DeviceConfig;
use crate::wire::status;

/// How many bytes may wait to be read from one device.
const MOST_WAITING: usize = 64 << 10;

/// What goes round with one frame.
#[derive(Debug)]
pub(super) struct FrameContext {
    /// The machines' time.
    pub(super) now: Time,
    /// How long rules hold the frame back.
    pub(super) delay: Duration,
    /// The `busy` fault.
    pub(super) busy: bool,
    /// The job on a medium that the frame has started, which the next frame waits for.
    pub(super) job: Option<Pending>,
}

impl FrameContext {
    pub(super) fn new(now: Time) -> Self {
        Self { now, delay: Duration::ZERO, busy: false, job: None }
    }
}

/// What a personality has to work with.
pub(super) struct DeviceState {
    pub(super) machine: Shared,
    pub(super) config: Arc<DeviceConfig>,
    pub(super) origin: Origin,
    /// The local message `rsv`.
    pub(super) requesting: bool,
    /// Whether the controller has it in REMS or RWLS.
    pub(super) remote: bool,
    pub(super) has_rules: bool,
    /// What the next SDA sends first.
    waiting: VecDeque<u8>,
    /// Whether something was refused since the last serial poll.
    refused: bool,
    /// Why the last refusal was made.
    error: Option<String>,
}

impl DeviceState {
    pub(super) fn new(member: &Member, origin: Origin) -> Self {
        Self {
            machine: member.machine.clone(),
            config: Arc::clone(member.model.config::<Hpil>()),
            origin,
            requesting: false,
            remote: false,
            has_rules: member.model.device.rules.is_some(),
            waiting: VecDeque::new(),
            refused: false,
            error: None,
        }
    }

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

    pub(super) fn next_reply_byte(&mut self) -> Option<u8> {
        self.waiting.pop_front()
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

    /// Offers a message to the device's rules. A failure is kept for the controller to ask about.
    pub(super) fn apply_rule(&mut self, cx: &mut FrameContext, message: &[u8]) -> Option<Verdict> {
        if !self.has_rules {
            return None;
        }
        let ruling =
            self.machine.at(cx.now).apply_rule(Hpil::NAME, message, Extent::Whole, &self.origin)?;
        cx.delay += ruling.delay;
        if let Verdict::Failed(cause) = &ruling.verdict {
            self.refuse(cause.clone());
        }
        Some(ruling.verdict)
    }

    /// Offers a data line to the rules, and says whether one took it.
    pub(super) fn rule_takes_line(&mut self, cx: &mut FrameContext, line: &[u8]) -> bool {
        let Some(verdict) = self.apply_rule(cx, line) else { return false };
        verdict.reply().into_iter().for_each(|reply| self.reply_line(reply));
        true
    }

    /// The system status message. `failing` is a trouble that is no condition of the machine.
    pub(super) fn system_status(&mut self, cx: &FrameContext, failing: bool) -> u8 {
        let machine = self.machine.at(cx.now);
        // A warning may stand for hours, so it shows only in the poll that it called for.
        let calls = |it: &machines::Condition| {
            it.class == Class::Error || self.requesting && it.calls_for_attention()
        };
        if std::mem::take(&mut self.refused) {
            status::COMMAND_ERROR
        } else if failing || machine.conditions().any(calls) {
            status::INTERVENTION
        } else if cx.busy || machine.is_busy() {
            status::NOT_READY
        } else if !self.waiting.is_empty() {
            status::READY_TO_SEND
        } else {
            status::ALL_OK
        }
    }

    pub(super) fn clear(&mut self) {
        (self.waiting, self.requesting) = (VecDeque::new(), false);
        self.take_error();
    }
}

pub(super) fn has_error(machine: &Machine) -> bool {
    machine.conditions().any(|condition| condition.class == Class::Error)
}
