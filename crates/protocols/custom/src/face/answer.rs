//! What a machine's rules make of one request.

use std::borrow::Cow;
use std::time::Duration;

use machines::{Machine, Offer, Verdict};

use crate::config::{DeviceConfig, Reply};

/// With [`LONGEST_JOINED`], this bounds the work of one request.
const MOST_COMMANDS: usize = 256;
/// No further command of a message is carried out once the replies are so long.
const LONGEST_JOINED: usize = 65_536;

/// The messages that answer a request.
#[derive(Default)]
pub(super) struct Answer<'a> {
    pub(super) messages: Vec<Cow<'a, [u8]>>,
    pub(super) delay: Duration,
    /// What the user should be told.
    pub(super) notices: Vec<String>,
}

impl<'a> Answer<'a> {
    pub(super) fn fixed(reply: &'a Reply) -> Self {
        let mut answer = Self::default();
        answer.add(reply);
        answer
    }

    /// Has `machine` carry out each command of a request.
    pub(super) fn of(machine: &mut Machine, request: Offer<'_>, config: &'a DeviceConfig) -> Self {
        let mut answer = Self::default();
        let Some(chaining) = config.chaining else {
            answer.obey(machine, request, config);
            return answer;
        };
        let mut length = 0;
        for (count, command) in chaining.split(request.message).enumerate() {
            if count == MOST_COMMANDS || length > LONGEST_JOINED {
                answer
                    .notices
                    .push(format!("a message was too much, and only {count} commands were run"));
                answer.add(&config.replies.refused);
                break;
            }
            let before = answer.messages.len();
            answer.obey(machine, Offer { message: &command, ..request }, config);
            length += answer.messages[before..].iter().map(|reply| reply.len()).sum::<usize>();
        }
        if answer.messages.len() > 1 {
            answer.messages = vec![answer.messages.join(&chaining.separator).into()];
        }
        answer
    }

    fn obey(&mut self, machine: &mut Machine, command: Offer<'_>, config: &'a DeviceConfig) {
        let replies = &config.replies;
        let was_busy = machine.is_busy() && !replies.busy.is_empty();
        let Some(ruling) = machine.offer(&command) else {
            self.notices.push(format!("no rule matches `{}`", config.show(command.message)));
            return self.add(&replies.unknown);
        };
        self.delay += ruling.delay;
        match ruling.verdict {
            Verdict::Failed(_) if was_busy => self.add(&replies.busy),
            Verdict::Failed(_) => self.add(&replies.refused),
            Verdict::Reply(reply) => self.messages.push(reply.into()),
            Verdict::Done => self.add(&replies.done),
        }
    }

    fn add(&mut self, reply: &'a Reply) {
        self.messages.extend(reply.iter().map(|message| Cow::from(&message[..])));
    }
}
