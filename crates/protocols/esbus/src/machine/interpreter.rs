//! Carries out messages, and keeps what outlasts them.

use std::collections::{BTreeMap, VecDeque};

use line::{Time, Violation, earliest};
use machines::deck::Deck;
use machines::{Command, Extent, FrameRate, Machine, Origin, Ruling, Verdict};

use super::events::{Events, Stored};
use super::failure::Failure;
use super::fields::Fields;
use super::outlet::Outlet;
use super::reports::Reports;
use super::router::{self, Pointers};
use super::timeline::{Timeline, rate_of};
use super::{deck, pairs};
use crate::config::NAME;
use crate::language::{Codes, Dialect, Field, Item, Keyword, Message, Value};
use crate::wire::{Fault, LONGEST_MESSAGE, Reason, ServiceKeyword, TimeParameter};

/// Messages carried out and items read for one block, or at one instant.
const MOST_STEPS: usize = 32 * 1024;
const DEEPEST_CALL: usize = 16;
const MOST_HELD_REPLIES: usize = 64;

/// What a virtual machine keeps between messages.
#[derive(Debug, Default)]
pub(crate) struct Memory {
    timeline: Timeline,
    events: Events,
    procedures: BTreeMap<u8, Stored>,
    reports: Reports,
    pointers: Pointers,
    error_text: String,
    /// The start of a text command that fills more than one message.
    command: Vec<u8>,
    /// Replies that rules hold back, in the order of their times.
    held: VecDeque<(Time, Vec<u8>)>,
    deadline: Option<Time>,
}

impl Memory {
    /// When [`VirtualMachine::catch_up`] next has work, on the machines' clock.
    pub(crate) fn deadline(&self) -> Option<Time> {
        self.deadline
    }
}

/// A machine and its memory, put together for one burst of work.
pub(crate) struct VirtualMachine<'a> {
    machine: &'a mut Machine,
    memory: &'a mut Memory,
    codes: &'a Codes,
    origin: &'a Origin,
    outlet: Outlet<'a>,
    /// What the messages run so far did against the standard.
    violations: Vec<Violation>,
    steps: usize,
    depth: usize,
}

impl<'a> VirtualMachine<'a> {
    pub(crate) fn new(
        machine: &'a mut Machine,
        memory: &'a mut Memory,
        origin: &'a Origin,
        outlet: Outlet<'a>,
    ) -> Self {
        let codes = outlet.config.codes();
        Self { machine, memory, codes, origin, outlet, violations: Vec::new(), steps: 0, depth: 0 }
    }

    /// Carries out the messages at the start of `data`, and gives how many bytes they took and
    /// the rules that they broke.
    /// It stops at a system service keyword. After a message that it cannot read, all is taken.
    pub(crate) fn run(&mut self, data: &[u8]) -> (usize, Vec<Violation>) {
        let mut at = 0;
        while data.get(at).is_some_and(|keyword| *keyword >= ServiceKeyword::LIMIT) {
            let length = self.run_one(&data[at..]).filter(|_| self.steps <= MOST_STEPS);
            at = length.map_or(data.len(), |length| at + length);
        }
        self.catch_up();
        (at, std::mem::take(&mut self.violations))
    }

    /// Does what has fallen due, and reports what has changed.
    pub(crate) fn catch_up(&mut self) {
        let now = self.machine.now();
        while let Some((_, reply)) = self.memory.held.pop_front_if(|(due, _)| *due <= now) {
            self.outlet.send(reply);
        }
        let (events, reports) = (self.fire_events(), self.report());
        self.memory.deadline =
            earliest(earliest(events, reports), self.memory.held.front().map(|(due, _)| *due));
    }

    /// Runs the events that are due, and gives when the next will be.
    fn fire_events(&mut self) -> Option<Time> {
        while let Some(action) = self.memory.events.pop_due(self.machine, self.memory.timeline) {
            // Looking over the others again is work too, and an event can define itself anew.
            self.steps += self.memory.events.len() / 8;
            self.run_stored(&action);
        }
        self.memory.events.next_due()
    }

    /// Sends one response with all that is to be reported, and gives when to look again.
    fn report(&mut self) -> Option<Time> {
        let mut reports = std::mem::take(&mut self.memory.reports);
        let (items, deadline) = reports.poll(&self.fields());
        self.memory.reports = reports;
        if !items.is_empty() {
            self.outlet.respond(&Message::new(Keyword::FieldItemResponse, [Value::Items(items)]));
        }
        deadline
    }

    fn fields(&self) -> Fields<'_> {
        let Memory { timeline, ref error_text, .. } = *self.memory;
        Fields { machine: self.machine, codes: self.codes, timeline, error_text }
    }

    fn run_one(&mut self, data: &[u8]) -> Option<usize> {
        use FrameRate::{Fifty, Film, NtscFilm, Pal};
        if let Some(ruling) = self.machine.apply_rule(NAME, data, Extent::Prefix, self.origin) {
            let length = ruling.consumed.clamp(1, data.len());
            self.follow(ruling, &data[..length]);
            return Some(length);
        }
        let rate = self.machine.mechanism().map(Deck::rate);
        let may_drop = !matches!(rate, Some(Film | NtscFilm | Pal | Fifty));
        let mut violation = None;
        let parsed = Message::parse_noting_times(self.codes, data, &mut |time| {
            violation = violation.take().or_else(|| TimeParameter::violation(time, may_drop));
        });
        // A response is from another machine, whose standard may differ.
        let is_response = self.codes.keyword(data).is_ok_and(|(keyword, _)| keyword.is_response());
        self.violations.extend(violation.filter(|_| !is_response));
        match parsed {
            Ok((message, length)) => {
                self.execute(&message, &data[..length]);
                Some(length)
            }
            // Answering a response could start an exchange of errors with no end.
            Err(_) if is_response => None,
            Err(Fault { reason, length }) => {
                self.fail(Failure::new(reason, ""), &data[..length]);
                None
            }
        }
    }

    fn follow(&mut self, ruling: Ruling, message: &[u8]) {
        let due = self.machine.now() + ruling.delay;
        match ruling.verdict {
            Verdict::Failed(cause) => self.fail(Failure::new(Reason::Impossible, cause), message),
            Verdict::Done => {}
            Verdict::Reply(reply) if ruling.delay.is_zero() => self.outlet.send(reply),
            Verdict::Reply(_) if self.memory.held.len() >= MOST_HELD_REPLIES => {
                self.fail(
                    Failure::new(Reason::Overflow, "too many replies are held back"),
                    message,
                );
            }
            Verdict::Reply(reply) => {
                let place = self.memory.held.partition_point(|(earlier, _)| *earlier <= due);
                self.memory.held.insert(place, (due, reply));
            }
        }
    }

    fn execute(&mut self, message: &Message, bytes: &[u8]) {
        self.steps +=
            1 + self.machine.mechanism().map_or(0, |router| router::cost(router, message));
        let result = if self.steps > MOST_STEPS {
            Err(Failure::new(Reason::Overflow, "too much work at one instant"))
        } else {
            self.obey(&pairs::unpaired(message, rate_of(self.machine)), bytes.len())
        };
        if let Err(failure) = result {
            self.fail(failure, bytes);
        }
    }

    fn run_stored(&mut self, stored: &Stored) {
        // These were refereed when they came.
        let refereed = self.violations.len();
        for message in &stored.messages {
            self.run_one(&message.emit(self.codes));
            if self.steps > MOST_STEPS {
                break;
            }
        }
        self.violations.truncate(refereed);
    }

    fn obey(&mut self, message: &Message, size: usize) -> Result<(), Failure> {
        use Keyword::*;
        use Value::{Byte, Choice, Counted, Fields, Items, Messages};
        match (message.keyword, message.arguments.as_slice()) {
            (keyword, _) if keyword == NoOperation || keyword.is_response() => {}
            (CommonReset, _) => self.reset(),
            (Read, [Fields(fields)]) => self.answer(FieldItemResponse, fields)?,
            (SimultaneousRead, [Fields(fields)]) => {
                self.answer(SimultaneousReadResponse, fields)?
            }
            (Update, [Fields(fields)]) => self.watch(fields, None)?,
            (Cycle, [Value::Time(period), Fields(fields)]) => self.watch(fields, Some(*period))?,
            (Mute, _) => self.memory.reports = Reports::default(),
            (SpecificMute, [Fields(fields)]) => self.memory.reports.mute(fields),
            (PresetField, [Items(items)]) => items.iter().try_for_each(|item| self.preset(item))?,
            (TimelineSource, [Choice(source)]) => {
                self.memory.timeline.set_source(self.machine, *source == 1)?
            }
            (TimelineRun, [Value::Time(start)]) => {
                self.memory.timeline.set(self.machine, Some(*start), Some(true))?
            }
            (TimelineStop, _) => self.memory.timeline.set(self.machine, None, Some(false))?,
            (DefineEvent | DefineProcedure, [Byte(0), ..]) => {
                let bytes_after = size - self.codes.keyword_code(message.keyword).count() - 1;
                return Err(self::Failure {
                    bytes_after,
                    ..self::Failure::new(Reason::BadArgument, "numbers start at 1")
                });
            }
            (DefineEvent, [Byte(number), Items(trigger), Messages(messages)]) => {
                let stored = self.store(messages, size)?;
                trigger.iter().try_for_each(|trigger| {
                    self.memory.events.define(self.machine, *number, trigger, stored.clone())
                })?;
            }
            (ClearEvent, [Byte(number)]) => self.memory.events.clear(*number),
            (DefineProcedure, [Byte(number), Messages(messages)]) => {
                let stored = self.store(messages, size)?;
                self.memory.procedures.insert(*number, stored);
            }
            (DeleteProcedure, [Byte(number)]) => {
                self.memory.procedures.retain(|kept, _| ![0, *kept].contains(number))
            }
            (RecallProcedure, [Byte(number)]) => {
                let messages = Messages(self.procedure(*number)?.messages);
                self.outlet.respond(&Message::new(ProcedureResponse, [Byte(*number), messages]));
            }
            (ExecuteProcedure, [Byte(number)]) => self.call(*number)?,
            (UserDefined, [Counted(text)]) => self.run_text(text)?,
            _ if self.codes.dialect == Dialect::Router => {
                router::obey(self.machine, self.origin, message)?
            }
            _ => deck::obey(self.machine.operate(self.origin)?, message)?,
        }
        Ok(())
    }

    /// Sends the values of `fields`, all of one instant.
    fn answer(&mut self, keyword: Keyword, fields: &[Field]) -> Result<(), Failure> {
        let mut items = Vec::new();
        for field in fields {
            let read = self.fields().read(*field, self.memory.pointers)?;
            self.steps += read.len();
            items.extend(read);
            if items.len() > router::MOST_ITEMS {
                let most = router::MOST_ITEMS;
                let detail = format!("a response holds {most} values at most; read less at a time");
                return Err(Failure::new(Reason::Overflow, detail));
            }
        }
        self.outlet.respond(&Message::new(keyword, [Value::Items(items)]));
        Ok(())
    }

    /// Reports `fields` now, and then on each change or once every `period`.
    fn watch(&mut self, fields: &[Field], period: Option<TimeParameter>) -> Result<(), Failure> {
        let watches =
            self.memory.reports.prepare(&self.fields(), fields, self.memory.pointers, period)?;
        self.answer(Keyword::FieldItemResponse, fields)?;
        self.memory.reports.add(watches);
        Ok(())
    }

    fn preset(&mut self, item: &Item) -> Result<(), Failure> {
        match (item.field, item.values.as_slice(), self.machine.mechanism()) {
            (field, ..) if !self.outlet.config.can_preset(field) => {
                Err(Failure::unsupported(field, "preset"))
            }
            (Field::TimelineTime, [Value::Time(time)], _) => {
                self.memory.timeline.set(self.machine, Some(*time), None)
            }
            (Field::SourceName | Field::DestinationName, ..) => {
                router::rename(self.machine.operate(self.origin)?, item)
            }
            // Pointers are the controller's own, so they move in local mode too.
            (_, _, Some(router)) => self.memory.pointers.preset(router, item),
            _ => deck::preset(self.machine.operate(self.origin)?, item),
        }
    }

    fn reset(&mut self) {
        *self.memory = Memory::default();
        self.outlet.discard();
        if let Ok(deck) = self.machine.operate::<Deck>(self.origin) {
            deck.stop();
        }
        self.outlet.respond(&Message::new(Keyword::StartupResponse, []));
    }

    fn store(&self, messages: &[Message], size: usize) -> Result<Stored, Failure> {
        let Memory { events, procedures, .. } = &self.memory;
        let kept = events.actions().chain(procedures.values());
        if kept.map(|stored| stored.size).sum::<usize>() + size > LONGEST_MESSAGE {
            let detail = format!("events and procedures may fill {LONGEST_MESSAGE} bytes at most");
            return Err(Failure::new(Reason::Overflow, detail));
        }
        Ok(Stored { messages: messages.to_vec(), size })
    }

    fn procedure(&mut self, number: u8) -> Result<Stored, Failure> {
        let unknown =
            || Failure::new(Reason::BadArgument, format!("there is no procedure {number}"));
        let stored = self.memory.procedures.get(&number).cloned().ok_or_else(unknown)?;
        self.steps += stored.size / 64;
        Ok(stored)
    }

    fn call(&mut self, number: u8) -> Result<(), Failure> {
        let procedure = self.procedure(number)?;
        if self.depth == DEEPEST_CALL {
            // Using up the steps unwinds every caller.
            self.steps = MOST_STEPS + 1;
            let detail = format!("procedures may call one another {DEEPEST_CALL} deep at most");
            return Err(Failure::new(Reason::Overflow, detail));
        }
        self.depth += 1;
        self.run_stored(&procedure);
        self.depth -= 1;
        Ok(())
    }

    /// A full message is the start of a longer command.
    fn run_text(&mut self, part: &[u8]) -> Result<(), Failure> {
        self.memory.command.extend(part);
        self.memory.command.truncate(Command::LONGEST + 1);
        if part.len() < u8::MAX.into() {
            let command = std::mem::take(&mut self.memory.command);
            if let Some(reply) =
                self.machine.command(&String::from_utf8_lossy(&command), self.origin)?
            {
                self.outlet.send_text(&reply);
            }
        }
        Ok(())
    }

    fn fail(&mut self, Failure { reason, detail, bytes_after }: Failure, message: &[u8]) {
        self.memory.error_text = detail;
        let echo = &message[..message.len().saturating_sub(bytes_after)];
        self.outlet.send_error(reason, echo);
    }
}
