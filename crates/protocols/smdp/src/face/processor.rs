//! The SMDP processor of a whole line. Only one machine on it is selected at a time, so the
//! exchange under way belongs to the line, and a machine keeps only its buffers.

use std::collections::{BTreeMap, BTreeSet};

use crate::wire::{Assembled, Assembler, Message, Transmitter};
use line::{Escaped, Medium, Time, earliest};
use machines::{Origin, SelfTest};

use super::station::Station;
use face::{Context, Line, To};

/// The most data that one command may bring, in characters.
const LONGEST_COMMAND: usize = 64 * 1024;

pub(crate) struct Processor {
    pub(super) stations: Box<[Station]>,
    pub(super) slots: BTreeMap<u32, usize>,
    pub(super) origin: Origin,
    pub(super) medium: Medium,
    pub(super) attention: bool,
    /// The machine that listens: the selected one, or the only one of a point-to-point link.
    pub(super) listener: Option<usize>,
    /// The machine whose packets the transmitter holds, which may have just been unselected.
    pub(super) speaker: Option<usize>,
    pub(super) assembler: Assembler,
    pub(super) transmitter: Transmitter,
    pub(super) test: Option<RunningTest>,
    /// A rule's response, and when it is due on the line's clock.
    pub(super) delayed: Option<(Time, Message<'static>)>,
    /// A command that came while the processor was at work.
    pub(super) waiting: Option<Assembled<'static>>,
    /// The input at hand has had a response, which its sender cannot have seen.
    pub(super) just_responded: bool,
    pub(super) pipe_deadlines: BTreeSet<(Time, usize)>,
}

pub(super) struct RunningTest {
    pub(super) slot: usize,
    pub(super) test: SelfTest,
    /// On the machines' clock.
    pub(super) ends: Time,
    /// Whether the supervisor that started it is still there for its `*ATN:OPC`.
    pub(super) awaited: bool,
}

impl Processor {
    pub(crate) fn new(stations: Vec<Station>, line: Line, origin: Origin, attention: bool) -> Self {
        let addressed = |(slot, station): (usize, &Station)| Some((station.subaddress?, slot));
        let mut link = Self {
            slots: stations.iter().enumerate().filter_map(addressed).collect(),
            stations: stations.into(),
            origin,
            medium: line.medium,
            attention,
            listener: None,
            speaker: None,
            assembler: Assembler::new(LONGEST_COMMAND),
            transmitter: Transmitter::new(line.settings, line.allowance),
            test: None,
            delayed: None,
            waiting: None,
            just_responded: false,
            pipe_deadlines: BTreeSet::new(),
        };
        link.unselect();
        link
    }

    pub(crate) fn subaddress(&self, slot: usize) -> Option<u32> {
        self.stations.get(slot)?.subaddress
    }

    pub(crate) fn reset(&mut self, now: Time) {
        self.abandon_exchange();
        self.stations.iter_mut().for_each(|station| station.restart(now));
        self.pipe_deadlines.clear();
        self.test = None;
        self.unselect();
    }

    /// Forgets the message set under way. A test runs on, but nobody is told when it ends.
    pub(crate) fn abandon_exchange(&mut self) {
        self.assembler.clear();
        self.transmitter.cancel();
        (self.delayed, self.waiting) = (None, None);
        self.test.iter_mut().for_each(|test| test.awaited = false);
    }

    pub(super) fn unselect(&mut self) {
        self.listener = (self.slots.is_empty() && !self.stations.is_empty()).then_some(0);
        self.transmitter.cancel_calls();
    }

    /// Whether the last command has yet to be finished.
    pub(super) fn is_at_work(&self) -> bool {
        self.delayed.is_some() || self.test.as_ref().is_some_and(|test| test.awaited)
    }

    pub(crate) fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.catch_up(cx, slot);
        self.run_pipe(cx, slot);
        self.transmit(cx, |cx, slot| cx.begin_unasked(To::All, slot));
    }

    pub(crate) fn handle_line_timeout(&mut self, cx: &mut Context) {
        self.transmitter.handle_timeout(cx.now().line);
        self.handle_timeout(cx);
    }

    pub(crate) fn handle_timeout(&mut self, cx: &mut Context) {
        let now = cx.now();
        if let Some(running) = self.test.take_if(|running| running.ends <= now.machine) {
            self.stations[running.slot].finish_test(now.machine, &running.test);
            if running.awaited {
                self.transmitter.respond(Message::OPC);
            }
        }
        if let Some((_, response)) = self.delayed.take_if(|(due, _)| *due <= now.line) {
            self.answer(cx, response);
        }
        if !self.is_at_work()
            && let Some((slot, command)) = self.listener.zip(self.waiting.take())
        {
            self.execute(cx, slot, command, false);
        }
        let due = self.pipe_deadlines.range(..=(now.machine, usize::MAX));
        for slot in due.map(|(_, slot)| *slot).collect::<Vec<_>>() {
            self.run_pipe(cx, slot);
        }
        self.transmit(cx, |cx, slot| cx.begin_unasked(To::All, slot));
    }

    pub(crate) fn poll_line_timeout(&self) -> Option<Time> {
        earliest(self.transmitter.poll_timeout(), self.delayed.as_ref().map(|(due, _)| *due))
    }

    pub(crate) fn poll_machine_timeout(&self) -> Option<Time> {
        let pipes = self.pipe_deadlines.first().map(|(due, _)| *due);
        earliest(self.test.as_ref().map(|running| running.ends), pipes)
    }

    /// Acts on what has happened to the machine in `slot`.
    pub(super) fn catch_up(&mut self, cx: &mut Context, slot: usize) {
        let news = self.stations[slot].catch_up(cx.now().machine);
        if news.restarted {
            self.test.take_if(|running| running.slot == slot);
            if self.speaker == Some(slot) {
                self.abandon_exchange();
                self.unselect();
            }
        }
        if news.attention && self.attention {
            self.call(cx, slot, Message::ATN);
        }
        for flat in news.announcements {
            match Message::from_flat(&flat) {
                Some(message) => self.call(cx, slot, message),
                None => cx.notice(format!(
                    "a rule's message was not sent: `{}` does not start with a field of at most \
                     59 printable characters",
                    Escaped(&flat[..flat.len().min(80)])
                )),
            }
        }
    }

    pub(super) fn run_pipe(&mut self, cx: &mut Context, slot: usize) {
        if let Some(pipe) = &mut self.stations[slot].pipe {
            pipe.handle_change(cx.now().machine);
        }
        self.drain_pipe(cx, slot);
    }

    /// Sends on what the pipe has to say, and files its next deadline.
    pub(super) fn drain_pipe(&mut self, cx: &mut Context, slot: usize) {
        while let Some(message) = self.stations[slot].poll_pipe() {
            self.call(cx, slot, message);
        }
        let station = &mut self.stations[slot];
        let due = station.pipe.as_ref().and_then(|pipe| pipe.poll_timeout());
        if let Some(filed) = std::mem::replace(&mut station.pipe_due, due) {
            self.pipe_deadlines.remove(&(filed, slot));
        }
        self.pipe_deadlines.extend(due.map(|due| (due, slot)));
    }

    /// Queues a message that is not a response. An unselected machine has no voice (annex B).
    pub(super) fn call(&mut self, cx: &mut Context, slot: usize, message: Message<'static>) {
        if self.listener != Some(slot) || !self.stations[slot].powered {
            return;
        }
        self.speaker = Some(slot);
        if !self.transmitter.call(message) {
            cx.notice("a message was dropped: too many wait for the supervisor's ACK".to_owned());
        }
    }

    /// Queues what a command has given rise to.
    pub(super) fn answer(&mut self, cx: &mut Context, message: Message<'static>) {
        match self.listener {
            Some(slot) if message.is_piped() => self.call(cx, slot, message),
            _ => {
                self.just_responded = true;
                self.transmitter.respond(message);
            }
        }
    }

    /// Sends the next packet, if one is due, in the transmission that `begin` provides.
    pub(super) fn transmit(
        &mut self,
        cx: &mut Context,
        begin: impl FnOnce(&mut Context, Option<usize>),
    ) {
        let idle = !self.is_at_work() && !self.assembler.is_midway();
        if let Some(packet) = self.transmitter.poll_transmit(cx.now().line, idle) {
            begin(cx, self.speaker);
            packet.parts().into_iter().for_each(|part| cx.send(part));
        }
    }
}
