//! The virtual machine level (Tech 3245 chapter 2): what messages do to a machine.

mod deck;
mod events;
mod fields;
mod film;
mod pairs;
mod reports;
mod router;
mod timeline;

use std::collections::{BTreeMap, VecDeque};

use crate::wire::{Fault, LONGEST_MESSAGE, Outgoing, Reason, ServiceKeyword};
use line::{Time, earliest};
use machines::deck::Deck;
use machines::{Command, Extent, Machine, Origin, Refusal, Ruling};

pub(super) use self::deck::motion_tally;
use self::events::Event;
use self::reports::Watch;
use self::router::Pointers;
use self::timeline::Timeline;
use super::Esbus;
use super::language::{Codes, Dialect, Keyword, Message, Value, text_messages};
use face::Protocol;

/// Messages carried out and items read for one block, or at one instant.
const MOST_STEPS: usize = 32 * 1024;
const DEEPEST_CALL: usize = 16;
const MOST_HELD_REPLIES: usize = 64;

/// Why a message that could be read was not carried out.
#[derive(Debug)]
struct Failure {
    reason: Reason,
    detail: String,
    /// How many bytes of the message follow the one at fault.
    bytes_after: usize,
}

impl Failure {
    fn new(reason: Reason, detail: impl Into<String>) -> Self {
        Self { reason, detail: detail.into(), bytes_after: 0 }
    }
}

impl From<Refusal> for Failure {
    fn from(Refusal { reason, detail }: Refusal) -> Self {
        use machines::Reason::*;
        let reason = match reason {
            UnknownCommand => Reason::BadKeyword,
            BadParameter | ParameterCount => Reason::BadArgument,
            Unsupported => Reason::NotEquipped,
            PoweredOff | Local | Busy | Held | Impossible => Reason::Impossible,
        };
        Self::new(reason, detail)
    }
}

/// Messages that are kept to be run later.
#[derive(Debug, Clone)]
struct Stored {
    messages: Vec<Message>,
    size: usize,
}

/// What a virtual machine keeps between messages.
#[derive(Debug, Default)]
pub(super) struct Memory {
    timeline: Timeline,
    /// In their order of arrival.
    events: Vec<Event>,
    procedures: BTreeMap<u8, Stored>,
    watches: Vec<Watch>,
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
    pub(super) fn deadline(&self) -> Option<Time> {
        self.deadline
    }
}

/// A machine and its memory, put together for one burst of work.
pub(super) struct VirtualMachine<'a> {
    machine: &'a mut Machine,
    memory: &'a mut Memory,
    codes: &'a Codes,
    origin: &'a Origin,
    /// Its queue, and its number there.
    outlet: (&'a mut Outgoing, u8),
    steps: usize,
    depth: usize,
}

impl<'a> VirtualMachine<'a> {
    pub(super) fn new(
        machine: &'a mut Machine,
        memory: &'a mut Memory,
        codes: &'a Codes,
        origin: &'a Origin,
        outlet: (&'a mut Outgoing, u8),
    ) -> Self {
        Self { machine, memory, codes, origin, outlet, steps: 0, depth: 0 }
    }

    /// Carries out the messages at the start of `data`, and gives how many bytes they took.
    /// It stops at a system service keyword. After a message that it cannot read, all is taken.
    pub(super) fn run(&mut self, data: &[u8]) -> usize {
        let mut at = 0;
        while data.get(at).is_some_and(|keyword| *keyword >= ServiceKeyword::LIMIT) {
            let length = self.run_one(&data[at..]).filter(|_| self.steps <= MOST_STEPS);
            at = length.map_or(data.len(), |length| at + length);
        }
        self.catch_up();
        at
    }

    /// Does what has fallen due, and reports what has changed.
    pub(super) fn catch_up(&mut self) {
        let now = self.machine.now();
        while let Some((_, reply)) = self.memory.held.pop_front_if(|(due, _)| *due <= now) {
            self.send(reply);
        }
        let (events, reports) = (self.fire_events(), self.report());
        self.memory.deadline =
            earliest(earliest(events, reports), self.memory.held.front().map(|(due, _)| *due));
    }

    fn run_one(&mut self, data: &[u8]) -> Option<usize> {
        if let Some(ruling) =
            self.machine.apply_rule(Esbus::NAME, data, Extent::Prefix, self.origin)
        {
            let length = ruling.consumed.clamp(1, data.len());
            self.follow(ruling, &data[..length]);
            return Some(length);
        }
        match Message::parse(self.codes, data) {
            Ok((message, length)) => {
                self.execute(&message, &data[..length]);
                Some(length)
            }
            // Answering a response could start an exchange of errors with no end.
            Err(_) if self.codes.keyword(data).is_ok_and(|(keyword, _)| keyword.is_response()) => {
                None
            }
            Err(Fault { reason, length }) => {
                self.fail(Failure::new(reason, ""), &data[..length]);
                None
            }
        }
    }

    fn follow(&mut self, ruling: Ruling, message: &[u8]) {
        let due = self.machine.now() + ruling.delay;
        match (ruling.failure, ruling.reply) {
            (Some(cause), _) => self.fail(Failure::new(Reason::Impossible, cause), message),
            (None, None) => {}
            (None, Some(reply)) if ruling.delay.is_zero() => self.send(reply),
            (None, Some(_)) if self.memory.held.len() >= MOST_HELD_REPLIES => {
                self.fail(
                    Failure::new(Reason::Overflow, "too many replies are held back"),
                    message,
                );
            }
            (None, Some(reply)) => {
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
            self.obey(&pairs::unpaired(message, self.rate()), bytes.len())
        };
        if let Err(failure) = result {
            self.fail(failure, bytes);
        }
    }

    fn run_stored(&mut self, stored: &Stored) {
        for message in &stored.messages {
            self.run_one(&message.emit(self.codes));
            if self.steps > MOST_STEPS {
                break;
            }
        }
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
            (Mute, _) => self.memory.watches.clear(),
            (SpecificMute, [Fields(fields)]) => {
                self.memory.watches.retain(|watch| !fields.contains(&watch.field))
            }
            (PresetField, [Items(items)]) => items.iter().try_for_each(|item| self.preset(item))?,
            (TimelineSource, [Choice(source)]) => self.set_timeline_source(*source == 1)?,
            (TimelineRun, [Value::Time(start)]) => self.set_timeline(Some(*start), Some(true))?,
            (TimelineStop, _) => self.set_timeline(None, Some(false))?,
            (DefineEvent | DefineProcedure, [Byte(0), ..]) => {
                let bytes_after = size - self.codes.keyword_code(message.keyword).count() - 1;
                return Err(self::Failure {
                    bytes_after,
                    ..self::Failure::new(Reason::BadArgument, "numbers start at 1")
                });
            }
            (DefineEvent, [Byte(number), Items(trigger), Messages(messages)]) => {
                let stored = self.store(messages, size)?;
                trigger
                    .iter()
                    .try_for_each(|trigger| self.define_event(*number, trigger, stored.clone()))?;
            }
            (ClearEvent, [Byte(number)]) => {
                self.memory.events.retain(|event| ![0, event.number].contains(number))
            }
            (DefineProcedure, [Byte(number), Messages(messages)]) => {
                let stored = self.store(messages, size)?;
                self.memory.procedures.insert(*number, stored);
            }
            (DeleteProcedure, [Byte(number)]) => {
                self.memory.procedures.retain(|kept, _| ![0, *kept].contains(number))
            }
            (RecallProcedure, [Byte(number)]) => {
                let messages = Messages(self.procedure(*number)?.messages);
                self.respond(&Message::new(ProcedureResponse, [Byte(*number), messages]));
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

    fn reset(&mut self) {
        *self.memory = Memory::default();
        self.outlet.0.discard(self.outlet.1);
        if let Ok(deck) = self.machine.operate::<Deck>(self.origin) {
            deck.stop();
        }
        self.respond(&Message::new(Keyword::StartupResponse, []));
    }

    fn store(&self, messages: &[Message], size: usize) -> Result<Stored, Failure> {
        let Memory { events, procedures, .. } = &self.memory;
        let kept = events.iter().map(|event| &event.action).chain(procedures.values());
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
                self.send(text_messages(self.codes, &reply));
            }
        }
        Ok(())
    }

    fn fail(&mut self, Failure { reason, detail, bytes_after }: Failure, message: &[u8]) {
        self.memory.error_text = detail;
        let echo = &message[..message.len().saturating_sub(bytes_after)];
        self.send(error(self.codes, reason, echo));
    }

    fn respond(&mut self, message: &Message) {
        self.send(message.emit(self.codes));
    }

    fn send(&mut self, message: Vec<u8>) {
        enqueue(self.outlet.0, self.codes, Some(self.outlet.1), message);
    }
}

/// Queues a message. A queue that overflows is left with one error in place of all that it held.
pub(super) fn enqueue(
    outgoing: &mut Outgoing,
    codes: &Codes,
    machine: Option<u8>,
    message: Vec<u8>,
) {
    if !outgoing.push(machine, message) {
        let fits = outgoing.push(machine, error(codes, Reason::Overflow, &[]));
        debug_assert!(fits, "the queue has just been emptied");
    }
}

fn error(codes: &Codes, reason: Reason, echo: &[u8]) -> Vec<u8> {
    codes.service.report(&codes.keyword_code(Keyword::Error).collect::<Vec<_>>(), reason, echo)
}
