//! Puts the events of a capture into words, and referees them.
//!
//! A referee accuses only when it is sure. So it hears nothing of a connection on which a sender had
//! to be guessed, starts afresh after a gap, and judges time only where the times are the line's.

use std::collections::BTreeMap;

use face::{Circumstances, Context, Direction, Message, MessageCutter, Monitor, Referee};
use line::{Now, Offence, Party, Symbol, Time, Violation};

use crate::recording::{Event, Happening};

/// Beyond this many open connections, the oldest is taken to have ended.
const MOST_CONNECTIONS: usize = 4096;
/// More deadlines than any referee has in one silence.
const MOST_TIMEOUTS: usize = 64;

/// One line of a decoded capture.
#[derive(Debug, Clone, Copy)]
pub struct Decoded<'a> {
    /// When.
    pub time: Time,
    /// On which connection.
    pub connection: u32,
    /// What.
    pub content: DecodedContent<'a>,
}

/// What a line of a decoded capture says.
#[derive(Debug, Clone, Copy)]
pub enum DecodedContent<'a> {
    /// A message, with its sender unless that was guessed.
    Message(Option<Party>, Message<'a>),
    /// Something against the standard.
    Violation(&'a Violation),
    /// An event that the protocol has no words for.
    Note(&'a Happening),
}

type Each<'a> = &'a mut dyn FnMut(Decoded<'_>);

/// Decodes all the connections of one capture.
pub struct Decoder<'a> {
    monitor: &'a dyn Monitor,
    shows_silences: bool,
    conversations: BTreeMap<u32, Conversation>,
}

impl<'a> Decoder<'a> {
    /// With `shows_silences`, the times are exact enough to judge a time-out by.
    pub fn new(monitor: &'a dyn Monitor, shows_silences: bool) -> Self {
        Self { monitor, shows_silences, conversations: BTreeMap::new() }
    }

    /// Takes the next event, and gives `each` line that it completes.
    pub fn push(&mut self, event: &Event, is_guess: bool, each: Each<'_>) {
        let Event { time, connection, ref happening } = *event;
        match happening {
            Happening::Traffic(sender, symbols) => {
                let shows_silences = self.shows_silences;
                let conversation = self.conversation(connection, each);
                if is_guess {
                    conversation.referee = None;
                }
                if shows_silences {
                    conversation.wait_until(time, each);
                }
                conversation.hear(time, *sender, symbols, is_guess, each);
                return;
            }
            Happening::Connected | Happening::Disconnected => {
                if let Some(conversation) = self.conversations.remove(&connection) {
                    conversation.end(each);
                }
            }
            Happening::Lost(_) => self.interrupt(each),
            _ => {}
        }
        each(Decoded { time, connection, content: DecodedContent::Note(happening) });
    }

    /// The capture has ended, or a part of it is missing: gives what was left unfinished.
    pub fn interrupt(&mut self, each: Each<'_>) {
        while let Some((_, conversation)) = self.conversations.pop_first() {
            conversation.end(each);
        }
    }

    fn conversation(&mut self, connection: u32, each: Each<'_>) -> &mut Conversation {
        if self.conversations.len() > MOST_CONNECTIONS
            && let Some((_, oldest)) = self.conversations.pop_first()
        {
            oldest.end(each);
        }
        self.conversations.entry(connection).or_insert_with(|| Conversation {
            connection,
            cutter: MessageCutter::new(self.monitor.narrator()),
            referee: Some(self.monitor.referee()),
            cx: Context::default(),
            last_heard: Time::ZERO,
            is_guess: false,
        })
    }
}

struct Conversation {
    connection: u32,
    cutter: MessageCutter,
    referee: Option<Box<dyn Referee>>,
    cx: Context,
    last_heard: Time,
    /// Whether the last sender was guessed.
    is_guess: bool,
}

impl Conversation {
    fn hear(
        &mut self,
        time: Time,
        sender: Party,
        symbols: &[Symbol],
        is_guess: bool,
        each: Each<'_>,
    ) {
        self.is_guess = is_guess;
        let line = self.line_maker(sender);
        self.cutter.push(time, sender.into(), symbols, &mut |message| each(line(message)));
        self.judge(time, each, |referee, cx| referee.observe(cx, sender, symbols));
        self.last_heard = time;
    }

    fn wait_until(&mut self, time: Time, each: Each<'_>) {
        for _ in 0..MOST_TIMEOUTS {
            let deadline = self.referee.as_ref().and_then(|referee| referee.poll_timeout());
            let Some(deadline) = deadline.filter(|deadline| *deadline < time) else { return };
            self.judge(deadline, each, |referee, cx| referee.handle_timeout(cx));
        }
    }

    fn judge(
        &mut self,
        time: Time,
        each: Each<'_>,
        call: impl FnOnce(&mut dyn Referee, &mut Context),
    ) {
        let Some(referee) = &mut self.referee else { return };
        let now = Now { line: time, machine: time };
        self.cx.prepare(Circumstances {
            now,
            arrived_after: self.last_heard,
            ..Default::default()
        });
        call(referee.as_mut(), &mut self.cx);
        // No capture shows when a reply reached the one who is said not to have waited for it.
        for violation in self.cx.take_violations().iter().filter(|it| it.offence != Offence::Hasty)
        {
            let content = DecodedContent::Violation(violation);
            each(Decoded { time, connection: self.connection, content });
        }
    }

    fn end(mut self, each: Each<'_>) {
        for sender in [Party::Controller, Party::Device] {
            let line = self.line_maker(sender);
            self.cutter.flush(Direction::from(sender), &mut |message| each(line(message)));
        }
    }

    fn line_maker(&self, sender: Party) -> impl for<'m> Fn(Message<'m>) -> Decoded<'m> + use<> {
        let (connection, sender) = (self.connection, (!self.is_guess).then_some(sender));
        move |message| Decoded {
            time: message.began,
            connection,
            content: DecodedContent::Message(sender, message),
        }
    }
}
