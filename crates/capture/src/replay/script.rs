//! A recording cut into requests, their answers, and what the equipment said unasked.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::time::Duration;

use face::{Direction, Message, MessageCutter, Monitor, RequestKind};
use line::{Party, Symbol, Time};

use crate::{Event, Happening};

/// What comes later than this after a request does not answer it.
const SLOWEST_ANSWER: Duration = Duration::from_secs(2);
/// What comes later than this after the last message of an answer is no part of it.
const LONGEST_PAUSE: Duration = Duration::from_millis(100);
/// Connections that are open at once. Beyond them, the unfinished messages of all are given up.
const MOST_CONNECTIONS: usize = 4096;

/// One message from the equipment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Said {
    symbols: Range<usize>,
    meaning: Range<usize>,
    /// How long after the request, or the connection, it began.
    pub(super) after: Duration,
}

/// The messages that answered one request, or greeted one connection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Answer<'a> {
    messages: &'a [Said],
    symbols: &'a [Symbol],
    meanings: &'a str,
}

impl<'a> Answer<'a> {
    /// Each message.
    pub fn messages(self) -> impl Iterator<Item = &'a [Symbol]> {
        self.messages.iter().map(|said| &self.symbols[said.symbols.clone()])
    }

    /// All of it.
    pub fn symbols(self) -> impl Iterator<Item = Symbol> {
        self.messages().flatten().copied()
    }

    /// What it means.
    pub fn meaning(self) -> String {
        let meanings = self.messages.iter().map(|said| &self.meanings[said.meaning.clone()]);
        meanings.collect::<Vec<_>>().join("; ")
    }
}

/// A request with its answer.
#[derive(Debug)]
pub struct Exchange {
    /// When the request began.
    pub time: Time,
    /// The connection that it came on.
    pub connection: u32,
    pub(super) request: usize,
    pub(super) answer: Vec<Said>,
    /// The order that it follows or is, as its number among the exchanges plus 1.
    pub(super) epoch: usize,
}

/// One request, however often it was made.
#[derive(Debug)]
pub(super) struct Request {
    symbols: Range<usize>,
    pub(super) meaning: Box<str>,
    pub(super) is_order: bool,
    /// Its exchanges, in order.
    pub(super) exchanges: Vec<usize>,
    known_as_order: Option<bool>,
}

/// What tells one request from another: its symbols, and for one that continues an exchange, all
/// the requests since that began.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl Key {
    pub(super) fn of(symbols: &[Symbol], kind: RequestKind, previous: Self) -> Self {
        let mut hasher = DefaultHasher::new();
        (symbols, kind.continues.then_some(previous)).hash(&mut hasher);
        Self(hasher.finish())
    }

    fn alone(symbols: &[Symbol]) -> Self {
        Self::of(symbols, RequestKind::default(), Self::default())
    }
}

/// A recording, ready to be looked up.
#[derive(Debug, Default)]
pub struct Script {
    /// All the recording's requests, in order.
    pub exchanges: Vec<Exchange>,
    /// How many events the recording says that it lost.
    pub lost: u64,
    pub(super) requests: Vec<Request>,
    /// What each connection was told before it spoke.
    pub(super) greetings: Vec<Vec<Said>>,
    /// Each after so many exchanges.
    pub(super) unasked: Vec<(usize, Said)>,
    by_key: HashMap<Key, usize>,
    /// For a request that continues something which was never recorded: the first with its symbols.
    by_symbols: HashMap<Key, usize>,
    symbols: Vec<Symbol>,
    meanings: String,
}

/// Where one connection of the recording has got to.
#[derive(Default)]
struct Conversation {
    key: Key,
    /// What its next message from the equipment may belong to.
    open: Option<Part>,
    /// When its last request ended, or it began.
    since: Time,
    /// When the equipment last finished a message of the open part.
    answered: Option<Time>,
}

#[derive(Clone, Copy)]
enum Part {
    Greeting(usize),
    Answer(usize),
}

impl Script {
    /// Cuts `events` into messages as `monitor`'s protocol does.
    pub fn new<E>(
        events: impl Iterator<Item = Result<Event, E>>,
        monitor: &dyn Monitor,
    ) -> Result<Self, E> {
        let mut script = Self::default();
        let mut connections: HashMap<u32, (MessageCutter, Conversation)> = HashMap::new();
        let mut last = Time::ZERO;
        for event in events {
            let Event { time, connection: id, happening } = event?;
            last = time;
            if connections.len() >= MOST_CONNECTIONS {
                connections.drain().for_each(|(id, open)| script.close(time, id, open, monitor));
            }
            let mut open = || {
                script.greetings.push(Vec::new());
                let greeting = Some(Part::Greeting(script.greetings.len() - 1));
                (
                    MessageCutter::new(monitor.narrator()),
                    Conversation { open: greeting, since: time, ..Conversation::default() },
                )
            };
            match happening {
                Happening::Connected => drop(connections.insert(id, open())),
                Happening::Traffic(from, symbols) => {
                    let (cutter, conversation) = connections.entry(id).or_insert_with(&mut open);
                    cutter.push(time, from.into(), &symbols, &mut |message| {
                        script.add(time, id, conversation, from, message, monitor);
                    });
                }
                Happening::Disconnected => {
                    connections
                        .remove(&id)
                        .into_iter()
                        .for_each(|open| script.close(time, id, open, monitor));
                }
                Happening::Lost(count) => script.lost = script.lost.saturating_add(count),
                _ => {}
            }
        }
        connections.into_iter().for_each(|(id, open)| script.close(last, id, open, monitor));
        script.mark_orders();
        Ok(script)
    }

    /// An answer that the equipment left unfinished is still what it said.
    fn close(
        &mut self,
        time: Time,
        id: u32,
        (mut cutter, mut conversation): (MessageCutter, Conversation),
        monitor: &dyn Monitor,
    ) {
        cutter.flush(Direction::Out, &mut |message| {
            self.add(time, id, &mut conversation, Party::Device, message, monitor)
        });
    }

    fn keep(&mut self, symbols: &[Symbol]) -> Range<usize> {
        self.symbols.extend(symbols);
        self.symbols.len() - symbols.len()..self.symbols.len()
    }

    fn add(
        &mut self,
        ended: Time,
        connection: u32,
        conversation: &mut Conversation,
        from: Party,
        message: Message<'_>,
        monitor: &dyn Monitor,
    ) {
        if from == Party::Controller {
            let kind = monitor.classify(message.symbols);
            let key = Key::of(message.symbols, kind, conversation.key);
            let request = self
                .by_key
                .get(&key)
                .copied()
                .unwrap_or_else(|| self.add_request(key, kind, message));
            let index = self.exchanges.len();
            self.requests[request].exchanges.push(index);
            self.exchanges.push(Exchange {
                time: message.began,
                connection,
                request,
                answer: Vec::new(),
                epoch: 0,
            });
            *conversation =
                Conversation { key, open: Some(Part::Answer(index)), since: ended, answered: None };
            return;
        }
        let start = self.meanings.len();
        self.meanings.push_str(if message.meaning.is_empty() {
            "an unfinished message"
        } else {
            message.meaning
        });
        let said = Said {
            symbols: self.keep(message.symbols),
            meaning: start..self.meanings.len(),
            after: message.began.since(conversation.since),
        };
        let is_prompt = match conversation.answered.replace(ended) {
            Some(answered) => message.began.since(answered) <= LONGEST_PAUSE,
            None => said.after <= SLOWEST_ANSWER,
        };
        conversation.open = conversation.open.filter(|_| is_prompt);
        let part = match conversation.open {
            Some(Part::Greeting(index)) => &mut self.greetings[index],
            Some(Part::Answer(index)) => &mut self.exchanges[index].answer,
            None => {
                let after =
                    self.exchanges.last().map_or(said.after, |last| message.began.since(last.time));
                return self.unasked.push((self.exchanges.len(), Said { after, ..said }));
            }
        };
        part.reserve_exact(usize::from(part.is_empty()));
        part.push(said);
    }

    fn add_request(&mut self, key: Key, kind: RequestKind, message: Message<'_>) -> usize {
        let (index, symbols) = (self.requests.len(), self.keep(message.symbols));
        let (meaning, known_as_order) = (message.meaning.into(), kind.is_order);
        self.requests.push(Request {
            symbols,
            meaning,
            is_order: false,
            exchanges: Vec::new(),
            known_as_order,
        });
        self.by_key.insert(key, index);
        self.by_symbols.entry(Key::alone(message.symbols)).or_insert(index);
        index
    }

    /// Where the protocol cannot say, an order is a request whose answer never varies and tells
    /// nothing: it is silence, an echo, or one that another request gets too, or was given only once.
    fn mark_orders(&mut self) {
        let answer = |index: usize| {
            Key::alone(&self.answer(&self.exchanges[index]).symbols().collect::<Vec<_>>())
        };
        let is_unknown = |request: &&Request| request.known_as_order.is_none();
        let mut askers: HashMap<Key, usize> = HashMap::new();
        for request in self.requests.iter().filter(is_unknown) {
            *askers.entry(answer(request.exchanges[0])).or_default() += 1;
        }
        let guess = |request: &Request| {
            let first = answer(request.exchanges[0]);
            let tells_nothing =
                [Key::alone(&[]), Key::alone(&self.symbols[request.symbols.clone()])]
                    .contains(&first);
            (request.exchanges.len() == 1 || tells_nothing || askers[&first] > 1)
                && request.exchanges.iter().all(|index| answer(*index) == first)
        };
        let orders: Vec<bool> =
            self.requests.iter().map(|it| it.known_as_order.unwrap_or_else(|| guess(it))).collect();
        self.requests
            .iter_mut()
            .zip(orders)
            .for_each(|(request, is_order)| request.is_order = is_order);
        let mut epoch = 0;
        for (index, exchange) in self.exchanges.iter_mut().enumerate() {
            epoch = if self.requests[exchange.request].is_order { index + 1 } else { epoch };
            exchange.epoch = epoch;
        }
    }

    /// The request of an exchange, and what it means.
    pub fn request(&self, exchange: &Exchange) -> (&[Symbol], &str) {
        let request = &self.requests[exchange.request];
        (&self.symbols[request.symbols.clone()], &request.meaning)
    }

    /// All that answered it.
    pub fn answer<'a>(&'a self, exchange: &'a Exchange) -> Answer<'a> {
        self.answer_of(&exchange.answer)
    }

    /// What each connection was told before it spoke.
    pub fn greetings(&self) -> impl Iterator<Item = Answer<'_>> {
        self.greetings.iter().map(|messages| self.answer_of(messages))
    }

    fn answer_of<'a>(&'a self, messages: &'a [Said]) -> Answer<'a> {
        Answer { messages, symbols: &self.symbols, meanings: &self.meanings }
    }

    pub(super) fn symbols_of(&self, said: &Said) -> &[Symbol] {
        &self.symbols[said.symbols.clone()]
    }

    pub(super) fn find(&self, key: Key, symbols: &[Symbol]) -> Option<usize> {
        self.by_key.get(&key).or_else(|| self.by_symbols.get(&Key::alone(symbols))).copied()
    }

    /// The recorded request that is fewest edits from `symbols`, and what it means.
    pub(super) fn nearest(&self, symbols: &[Symbol]) -> Option<(&[Symbol], &str)> {
        // So much of each, and so many comparisons in all, keep a miss as quick as a script's run.
        const COMPARED: usize = 48;
        const MOST_WORK: usize = 200_000;
        let start = |symbols: &[Symbol]| symbols[..symbols.len().min(COMPARED)].to_vec();
        let (wanted, mut work) = (start(symbols), 0);
        let recorded = self
            .requests
            .iter()
            .map(|request| (&self.symbols[request.symbols.clone()], &*request.meaning));
        let affordable = recorded.take_while(|(recorded, _)| {
            work += (recorded.len().min(COMPARED) + 8) * (wanted.len() + 8);
            work <= MOST_WORK
        });
        affordable
            .min_by_key(|(recorded, _)| strsim::generic_levenshtein(&wanted, &start(recorded)))
    }
}
