//! A virtual machine's way out: its share of its tributary's queue.

use crate::config::DeviceConfig;
use crate::language::{Keyword, Message, text_messages};
use crate::wire::{Outgoing, Reason, ServiceKeyword};

pub(crate) struct Outlet<'a> {
    pub(crate) outgoing: &'a mut Outgoing,
    pub(crate) config: &'a DeviceConfig,
    /// The virtual machine that speaks; the system service level has no number.
    pub(crate) machine: Option<u8>,
}

impl Outlet<'_> {
    pub(crate) fn respond(&mut self, message: &Message) {
        let bytes = message.emit(self.config.codes());
        match self.config.joins_responses && message.keyword == Keyword::FieldItemResponse {
            true => self.merge(bytes),
            false => self.send(bytes),
        }
    }

    /// Queues a message. A buffer that overflows is left with one error in place of all it held.
    pub(crate) fn send(&mut self, message: Vec<u8>) {
        let (_, waiting) = self.outgoing.backlog();
        match self.config.output_buffer.is_some_and(|size| waiting + message.len() > size) {
            true => self.overflow(),
            false => self.push(message),
        }
    }

    /// Text commands are ours and not the equipment's, so its `output_buffer` does not bind them.
    pub(super) fn send_text(&mut self, text: &str) {
        self.push(text_messages(self.config.codes(), text));
    }

    pub(super) fn send_error(&mut self, reason: Reason, echo: &[u8]) {
        self.send(self.error(reason, echo));
    }

    /// Drops this machine's messages.
    pub(super) fn discard(&mut self) {
        self.machine.into_iter().for_each(|machine| self.outgoing.discard(machine));
    }

    fn push(&mut self, message: Vec<u8>) {
        if !self.outgoing.push(self.machine, message) {
            self.overflow();
        }
    }

    fn overflow(&mut self) {
        self.outgoing.clear();
        let fits = self.outgoing.push(self.machine, self.error(Reason::Overflow, &[]));
        debug_assert!(fits, "the queue has just been emptied");
    }

    fn error(&self, reason: Reason, echo: &[u8]) -> Vec<u8> {
        let codes = self.config.codes();
        codes.service.report(&codes.keyword_code(Keyword::Error).collect::<Vec<_>>(), reason, echo)
    }

    /// Makes one response of `response` and any that still waits.
    fn merge(&mut self, response: Vec<u8>) {
        let codes = self.config.codes();
        let keyword: Vec<u8> = codes.keyword_code(Keyword::FieldItemResponse).collect();
        let [begin, end] =
            [ServiceKeyword::Begin, ServiceKeyword::End].map(|one| codes.service.code(one));
        let is_response = |(machine, message): &(Option<u8>, Vec<u8>)| {
            *machine == self.machine && message.starts_with(&keyword)
        };
        let Some(earlier) = self.outgoing.withdraw(is_response) else { return self.send(response) };
        let [earlier, later] =
            [&earlier, &response].map(|message| match &message[keyword.len()..] {
                [first, items @ .., _] if *first == begin => items,
                item => item,
            });
        self.send([&keyword[..], &[begin], earlier, later, &[end]].concat());
    }
}
