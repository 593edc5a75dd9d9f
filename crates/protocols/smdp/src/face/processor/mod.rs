//! The SMDP processor of a whole line. Only one machine on it is selected at a time, so the
//! exchange under way belongs to the line, and a machine keeps only its buffers.

mod receive;

use std::collections::{BTreeMap, BTreeSet};

use face::{Context, Line, Moves, To};
use line::{Escaped, Medium, Time, earliest};
use machines::{Origin, SelfTest};

use super::station::Station;
use crate::wire::{Assembled, Assembler, Message, Refusals, Transmitter};

/// The most data that one command may bring, in characters.
const LONGEST_COMMAND: usize = 64 * 1024;

pub(super) struct Processor {
    stations: Box<[Station]>,
    slots: BTreeMap<u32, usize>,
    origin: Origin,
    medium: Medium,
    attention: bool,
    /// The machine that listens: the selected one, or the only one of a point-to-point link.
    listener: Option<usize>,
    /// The machine whose packets the transmitter holds, which may have just been unselected.
    speaker: Option<usize>,
    assembler: Assembler,
    transmitter: Transmitter,
    test: Option<RunningTest>,
    /// A rule's response, and when it is due on the line's clock.
    delayed: Option<(Time, Message<'static>)>,
    /// A command that came while the processor was at work.
    waiting: Option<Assembled<'static>>,
    /// The input at hand has had a response, which its sender cannot have seen.
    just_responded: bool,
    /// The same for an ACK; and whether earlier output had still to leave when the input came.
    just_acknowledged: bool,
    was_sending: bool,
    refusals: Refusals,
    arriving: Arriving,
    pipe_deadlines: BTreeSet<(Time, usize)>,
}

/// The packet that has begun to arrive. A machine that missed its start does not hear the rest.
enum Arriving {
    Nothing,
    MissedBy(Vec<usize>),
    MissedByAll,
}

struct RunningTest {
    slot: usize,
    test: SelfTest,
    /// On the machines' clock.
    ends: Time,
    /// Whether the supervisor that started it is still there for its `*ATN:OPC`.
    awaited: bool,
}

impl Processor {
    pub(super) fn new(stations: Vec<Station>, line: Line, origin: Origin, attention: bool) -> Self {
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
            just_acknowledged: false,
            was_sending: false,
            refusals: Refusals::default(),
            arriving: Arriving::Nothing,
            pipe_deadlines: BTreeSet::new(),
        };
        link.unselect();
        link
    }

    pub(super) fn subaddress(&self, slot: usize) -> Option<u32> {
        self.stations.get(slot)?.subaddress
    }

    /// The input at hand has ended, perhaps in the middle of a packet.
    pub(super) fn end_input(&mut self, is_midway: bool) {
        if is_midway && matches!(self.arriving, Arriving::Nothing) {
            self.arriving = Arriving::MissedBy(Vec::new());
        }
    }

    pub(super) fn end_packet(&mut self) {
        self.arriving = Arriving::Nothing;
    }

    /// Whether the machine in `slot` has heard the whole of the packet at hand.
    fn hears(&self, slot: usize) -> bool {
        self.stations[slot].powered
            && match &self.arriving {
                Arriving::Nothing => true,
                Arriving::MissedBy(slots) => !slots.contains(&slot),
                Arriving::MissedByAll => false,
            }
    }

    pub(super) fn reset(&mut self, now: Time) {
        if !matches!(self.arriving, Arriving::Nothing) {
            self.arriving = Arriving::MissedByAll;
        }
        self.interrupt_exchange();
        self.stations.iter_mut().for_each(|station| station.restart(now));
        self.pipe_deadlines.clear();
        self.test = None;
        self.unselect();
    }

    /// Carries on the exchange of `old`, unless that was with a machine that has gone.
    pub(super) fn take_over(&mut self, old: &mut Self, moves: &Moves) {
        let moves = moves.only(|from, to| old.subaddress(from) == self.subaddress(to));
        moves.carry(&mut old.stations, &mut self.stations);
        std::mem::swap(self, old);
        (self.stations, self.slots) =
            (std::mem::take(&mut old.stations), std::mem::take(&mut old.slots));

        if self.listener.into_iter().chain(self.speaker).any(|slot| moves.of(slot).is_none()) {
            self.interrupt_exchange();
        }
        self.speaker = self.speaker.and_then(|slot| moves.of(slot));
        self.listener = self.listener.and_then(|slot| moves.of(slot));
        if self.listener.is_none() {
            self.unselect();
        }
        self.test = self
            .test
            .take()
            .and_then(|test| Some(RunningTest { slot: moves.of(test.slot)?, ..test }));
        let pipes =
            self.pipe_deadlines.iter().filter_map(|(due, slot)| Some((*due, moves.of(*slot)?)));
        self.pipe_deadlines = pipes.collect();
        if let Arriving::MissedBy(missed) = &mut self.arriving {
            let heard: BTreeSet<_> = moves
                .staying()
                .filter(|(from, _)| !missed.contains(from))
                .map(|(_, to)| to)
                .collect();
            *missed = (0..self.stations.len()).filter(|slot| !heard.contains(slot)).collect();
        }
    }

    /// Forgets the message set under way. A test runs on, but nobody is told when it ends.
    pub(super) fn abandon_exchange(&mut self) {
        self.assembler.clear();
        self.interrupt_exchange();
    }

    /// The same, but the supervisor does not know, and may go on with a sequence.
    fn interrupt_exchange(&mut self) {
        self.assembler.interrupt();
        self.refusals = Refusals::default();
        self.transmitter.cancel();
        (self.delayed, self.waiting) = (None, None);
        self.test.iter_mut().for_each(|test| test.awaited = false);
    }

    fn unselect(&mut self) {
        self.listener = (self.slots.is_empty() && !self.stations.is_empty()).then_some(0);
        self.transmitter.cancel_calls();
    }

    /// Whether the last command has yet to be finished.
    fn is_at_work(&self) -> bool {
        self.delayed.is_some() || self.test.as_ref().is_some_and(|test| test.awaited)
    }

    pub(super) fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        self.catch_up(cx, slot);
        self.run_pipe(cx, slot);
        self.transmit(cx, |cx, slot| cx.begin_unasked(To::All, slot));
    }

    pub(super) fn handle_line_timeout(&mut self, cx: &mut Context) {
        let now = cx.now().line;
        self.transmitter.handle_timeout(now, cx.sent_at().unwrap_or(now));
        self.handle_timeout(cx);
    }

    pub(super) fn handle_timeout(&mut self, cx: &mut Context) {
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

    pub(super) fn poll_line_timeout(&self) -> Option<Time> {
        earliest(self.transmitter.poll_timeout(), self.delayed.as_ref().map(|(due, _)| *due))
    }

    pub(super) fn poll_machine_timeout(&self) -> Option<Time> {
        let pipes = self.pipe_deadlines.first().map(|(due, _)| *due);
        earliest(self.test.as_ref().map(|running| running.ends), pipes)
    }

    /// Acts on what has happened to the machine in `slot`.
    fn catch_up(&mut self, cx: &mut Context, slot: usize) {
        let news = self.stations[slot].catch_up(cx.now().machine);
        if news.restarted {
            self.test.take_if(|running| running.slot == slot);
            if let Arriving::MissedBy(slots) = &mut self.arriving
                && !slots.contains(&slot)
            {
                slots.push(slot);
            }
            if self.speaker == Some(slot) {
                self.interrupt_exchange();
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

    fn run_pipe(&mut self, cx: &mut Context, slot: usize) {
        if let Some(pipe) = &mut self.stations[slot].pipe {
            pipe.handle_change(cx.now().machine);
        }
        self.drain_pipe(cx, slot);
    }

    /// Sends on what the pipe has to say, and files its next deadline.
    fn drain_pipe(&mut self, cx: &mut Context, slot: usize) {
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
    fn call(&mut self, cx: &mut Context, slot: usize, message: Message<'static>) {
        if self.listener != Some(slot) || !self.stations[slot].powered {
            return;
        }
        self.speaker = Some(slot);
        if !self.transmitter.call(message) {
            cx.notice("a message was dropped: too many wait for the supervisor's ACK".to_owned());
        }
    }

    /// Queues what a command has given rise to.
    fn answer(&mut self, cx: &mut Context, message: Message<'static>) {
        match self.listener {
            Some(slot) if message.is_piped() => self.call(cx, slot, message),
            _ => {
                self.just_responded = true;
                self.transmitter.respond(message);
            }
        }
    }

    /// Sends the next packet, if one is due, in the transmission that `begin` provides.
    fn transmit(&mut self, cx: &mut Context, begin: impl FnOnce(&mut Context, Option<usize>)) {
        let idle = !self.is_at_work() && !self.assembler.is_midway();
        if let Some(packet) = self.transmitter.poll_transmit(cx.now().line, idle) {
            begin(cx, self.speaker);
            packet.parts().into_iter().for_each(|part| cx.send(part));
        }
    }
}
