//! One machine as a virtual machine: its buffers, its registers and its pipe.

use std::sync::Arc;

use face::{Member, Pipe};
use line::Time;
use machines::{Class, Condition, Cursor, Effect, Event, Machine};

use crate::config::{DeviceConfig, NAME, REFUSAL_REGISTER};
use crate::wire::{Buffers, Data, Message, VideoErrors};

/// Table 3.
const POINTER_REGISTER: u32 = 0;
const TRIGGER_REGISTER: u32 = 0x3_0000;

pub(super) struct Station {
    pub(super) member: Member,
    pub(super) config: Arc<DeviceConfig>,
    pub(super) subaddress: Option<u32>,
    pub(super) buffers: Buffers,
    /// Opened by the first `*PIPE ESBUS`.
    pub(super) pipe: Option<Box<dyn Pipe>>,
    /// The pipe's deadline, as the processor has filed it.
    pub(super) pipe_due: Option<Time>,
    pub(super) powered: bool,
    cursor: Cursor,
}

/// What has happened to a machine that the processor must act on.
#[derive(Default)]
pub(super) struct News {
    /// The power went off or came on, and the processor's state with it.
    pub(super) restarted: bool,
    pub(super) attention: bool,
    /// Rules' messages, as `FIELD` or `FIELD;data`.
    pub(super) announcements: Vec<Vec<u8>>,
}

impl Station {
    pub(super) fn new(
        member: &Member,
        config: &Arc<DeviceConfig>,
        subaddress: Option<u32>,
    ) -> Self {
        let (member, config) = (member.clone(), Arc::clone(config));
        let (buffers, pipe, pipe_due, powered, cursor) = Default::default();
        let mut station =
            Self { member, config, subaddress, buffers, pipe, pipe_due, powered, cursor };
        station.restart(Time::ZERO);
        station
    }

    /// Starts as at power-on, deaf to all that went before.
    pub(super) fn restart(&mut self, now: Time) {
        let machine = self.member.machine.at(now);
        (self.powered, self.cursor) = (machine.is_powered(), machine.cursor());
        (self.buffers, self.pipe) = (Buffers::powered_on(), None);
    }

    /// Takes in what has happened to the machine.
    pub(super) fn catch_up(&mut self, now: Time) -> News {
        let mut machine = self.member.machine.at(now);
        let mut news = News::default();
        let conditions = &self.member.model.device.conditions;
        for event in machine.events_for(NAME, &mut self.cursor) {
            let arisen = match event {
                Event::PoweredOn | Event::PoweredOff => {
                    (self.buffers, self.pipe) = (Buffers::powered_on(), None);
                    news = News { restarted: true, ..News::default() };
                    None
                }
                Event::Raised(index) | Event::Cleared(index) => {
                    let condition = &conditions[index];
                    self.buffers.note(video_errors(|effect| condition.effects.contains(&effect)));
                    Some(condition).filter(|_| event == Event::Raised(index))
                }
                // One call too many is better than an alarm that goes unheard.
                Event::Missed => machine.conditions().find(|c| c.calls_for_attention()),
                Event::Announced(announcement) => {
                    news.announcements.push(announcement.message.clone());
                    None
                }
                _ => None,
            };
            if let Some(condition) = arisen.filter(|condition| condition.calls_for_attention()) {
                self.buffers.trigger = Some(condition.text.clone());
                news.attention = true;
            }
        }
        self.powered = machine.is_powered();
        news
    }

    /// What the pipe has to say, as `*ATN:PIPE ESBUS`.
    pub(super) fn poll_pipe(&mut self) -> Option<Message<'static>> {
        let (bytes, is_text) = self.pipe.as_mut()?.poll_message()?;
        let data = if is_text { Data::verbatim(bytes) } else { Data::binary(bytes) };
        Some(Message::piped("ESBUS", data))
    }
}

pub(super) fn video_errors(has: impl Fn(Effect) -> bool) -> VideoErrors {
    VideoErrors { edh: has(Effect::Edh), eda: has(Effect::Eda) }
}

/// Answers `*MSG?` (6.8).
pub(super) fn read_register(number: u32, machine: &Machine, buffers: &Buffers) -> String {
    let text = match number {
        POINTER_REGISTER => {
            let is_alarm = |condition: &&Condition| condition.class != Class::Status;
            let pointers: Vec<String> =
                machine.conditions().filter(is_alarm).map(|c| format!("{:X}", c.code)).collect();
            Some(if pointers.is_empty() { "0".to_owned() } else { pointers.join(",") })
        }
        TRIGGER_REGISTER => buffers.trigger.clone(),
        REFUSAL_REGISTER if machine.device().conditions.iter().all(|c| c.code != number) => {
            buffers.refusal.clone()
        }
        _ => machine.conditions().find(|c| c.code == number).map(|c| c.text.clone()),
    };
    text.unwrap_or_else(|| "not active".to_owned())
}
