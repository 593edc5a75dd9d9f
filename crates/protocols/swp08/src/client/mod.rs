//! The controller for `ghostrack send`.

mod vocabulary;

use std::time::Duration;

use crate::wire::{ACK, Arrival, Deframer, LONGEST_MESSAGE, NAK, Reply, Request, frame};
use line::{Hex, Symbol, Time};
use settings::Problem;

use self::vocabulary::{Halt, Run};
use crate::MATRICES;
use crate::narrator::Swp08Narrator;
use face::{Client, Narrator, SendOptions};

/// Nothing marks the last reply of a list, so it ends when none has begun for this long.
const QUIET: Duration = Duration::from_millis(150);
const MOST_TRIES: u8 = 3;
/// More than any list needs: 65,536 names, ten at a time.
const MOST_REPLIES: usize = 8192;

pub(super) struct Swp08Client {
    task: face::Request,
    matrix: u8,
    patience: Duration,
    /// [`QUIET`], and the time that one more reply would take on the line.
    quiet: Duration,
    deframer: Deframer,
    /// The replies of each exchange that is over.
    answers: Vec<Vec<Reply>>,
    exchange: Option<Exchange>,
    outcome: Option<Result<String, String>>,
}

/// One request and its replies.
struct Exchange {
    message: Vec<u8>,
    /// `None` for a raw message, to which anything may be the reply.
    request: Option<Request>,
    tries: u8,
    acknowledged: bool,
    replies: Vec<Vec<u8>>,
    /// What was wrong with the last reply that was refused.
    flaw: Option<String>,
    until: Time,
}

impl Swp08Client {
    pub(super) fn new(options: SendOptions) -> Result<Self, Problem> {
        options.keys.finish()?;
        let matrix =
            options.address.map_or(Ok(0), |address| MATRICES.resolve_typed(address))? as u8;
        let controller = Self {
            task: options.request,
            matrix,
            patience: options.patience,
            quiet: QUIET + options.line.settings.word_times(LONGEST_MESSAGE as u64),
            deframer: Deframer::default(),
            answers: Vec::new(),
            exchange: None,
            outcome: None,
        };
        match (&controller.task, controller.run()) {
            (face::Request::Raw(message), _) if message.len() > LONGEST_MESSAGE => {
                Err(Problem::new(format!("a frame holds {LONGEST_MESSAGE} bytes at most")))
            }
            (_, Err(Halt::Refused(refusal))) => Err(refusal.into()),
            _ => Ok(controller),
        }
    }

    fn run(&self) -> Result<String, Halt> {
        let mut run = Run { matrix: self.matrix, answers: self.answers.iter() };
        match &self.task {
            face::Request::Text(line) => run.command(line),
            face::Request::Survey | face::Request::Raw(_) => run.survey(),
        }
    }

    fn go_on(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let (message, request) = match (&self.task, self.run()) {
            (face::Request::Raw(message), _) => (message.clone(), None),
            (_, Err(Halt::Ask(request))) => (request.emit(), Some(request)),
            (_, Err(Halt::Refused(refusal))) => return self.end(Err(refusal.detail)),
            (_, Ok(answer)) => return self.end(Ok(answer)),
        };
        out.extend(frame(&message, true).map(Symbol::Byte));
        let (until, replies) = (now + self.patience, Vec::new());
        self.exchange = Some(Exchange {
            message,
            request,
            tries: 1,
            acknowledged: false,
            replies,
            flaw: None,
            until,
        });
    }

    fn end(&mut self, outcome: Result<String, String>) {
        (self.exchange, self.outcome) = (None, Some(outcome));
    }

    fn close_exchange(&mut self, now: Time, out: &mut Vec<Symbol>) {
        let Some(exchange) = self.exchange.take() else { return };
        if let Some(cause) = exchange.failure(self.patience) {
            return self.end(Err(cause));
        }
        if exchange.request.is_some() {
            self.answers.push(
                exchange.replies.iter().filter_map(|message| Reply::parse(message)).collect(),
            );
            return self.go_on(now, out);
        }
        let lines: Vec<String> =
            exchange.replies.iter().map(|reply| Hex(reply).to_string()).collect();
        self.end(match exchange.replies.first().and_then(|message| Reply::parse(message)) {
            Some(invalid @ Reply::Invalid(_)) => Err(format!("the router answered 63, {invalid}")),
            _ => Ok(lines.join("\n")),
        });
    }
}

impl Exchange {
    /// Returns whether the exchange is over. A list that may go on is waited for `quiet_until`.
    fn handle_arrival(
        &mut self,
        quiet_until: Time,
        arrival: Arrival<'_>,
        out: &mut Vec<Symbol>,
    ) -> bool {
        match arrival {
            Arrival::Ack => self.acknowledged = true,
            Arrival::Nak if self.acknowledged => {}
            Arrival::Nak => {
                self.tries += 1;
                if self.tries > MOST_TRIES {
                    return true;
                }
                out.extend(frame(&self.message, true).map(Symbol::Byte));
            }
            Arrival::Flawed(flaw, _) => {
                self.flaw = Some(flaw.to_string());
                out.extend(NAK.map(Symbol::Byte).into_iter().filter(|_| flaw.calls_for_nak()));
            }
            Arrival::Message(message) => {
                out.extend(ACK.map(Symbol::Byte));
                let reply = Reply::parse(message);
                let answers = |request| reply.as_ref().is_some_and(|reply| reply.answers(request));
                // What comes before the ACK, or is about something else, is other people's news.
                if self.acknowledged && self.request.is_none_or(answers) {
                    self.replies.push(message.to_vec());
                    self.until = quiet_until;
                    let single = reply.is_some_and(|reply| !reply.is_list());
                    return (single && self.request.is_some())
                        || self.replies.len() == MOST_REPLIES;
                }
            }
        }
        false
    }

    fn failure(&self, patience: Duration) -> Option<String> {
        match &self.flaw {
            _ if self.tries > MOST_TRIES => {
                Some(format!("the router refused the frame (NAK) {MOST_TRIES} times"))
            }
            Some(flaw) if self.replies.is_empty() => Some(format!("a bad reply: {flaw}")),
            _ => (!self.acknowledged)
                .then(|| format!("no acknowledgement from the router within {patience:?}")),
        }
    }
}

impl Client for Swp08Client {
    fn start(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.go_on(now, out);
    }

    fn handle_input(&mut self, now: Time, input: &[Symbol], out: &mut Vec<Symbol>) {
        for &symbol in input {
            let Some(exchange) = &mut self.exchange else { return };
            if self
                .deframer
                .push(symbol)
                .is_some_and(|arrival| exchange.handle_arrival(now + self.quiet, arrival, out))
            {
                self.close_exchange(now, out);
            }
        }
    }

    fn handle_timeout(&mut self, now: Time, out: &mut Vec<Symbol>) {
        self.close_exchange(now, out);
    }

    fn poll_timeout(&self) -> Option<Time> {
        self.exchange.as_ref().map(|exchange| exchange.until)
    }

    fn poll_outcome(&mut self) -> Option<face::Outcome> {
        self.outcome.take().map(|outcome| Ok(outcome?))
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::<Swp08Narrator>::default()
    }
}
