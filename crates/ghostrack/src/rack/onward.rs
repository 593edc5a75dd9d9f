//! The cable to the next node of a ring, dialled when there is something to send.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use line::{Now, Symbol, Time};
use transport::{Link, OpenError, Received};

use super::Bus;
use super::bus::Turn;
use super::serve::Writer;

const REDIAL_AFTER: Duration = Duration::from_millis(50);
/// By then the controller has given the frame up, and would be confused to get it.
const GIVE_UP_AFTER: Duration = Duration::from_secs(3);

type Dialling = Pin<Box<dyn Future<Output = Result<Box<dyn Link>, OpenError>> + Send>>;

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Dialling(Dialling),
    /// The last dial failed; the next is due at this time.
    Resting(Time),
    Linked(Writer),
}

#[derive(Default)]
pub(super) struct Onward {
    state: State,
    /// What waits for a link, and since when.
    held: Vec<Symbol>,
    held_since: Time,
    has_failed: bool,
}

impl Onward {
    /// Does all it can, and says when to be polled again.
    pub(super) fn poll(
        &mut self,
        cx: &mut Context<'_>,
        bus: &Bus,
        turn: &mut Turn<'_>,
        now: Now,
    ) -> Option<Time> {
        loop {
            self.notice_closing(cx);
            let outbox = turn.onward()?;
            let is_clogged =
                matches!(&self.state, State::Linked(writer) if !writer.unsent.is_empty());
            if !is_clogged && outbox.next_due().is_some_and(|due| due <= now.line) {
                // A new frame means that the controller has given up the one that could not be sent.
                if std::mem::take(&mut self.has_failed) || self.held.len() > line::Outbox::CAPACITY
                {
                    (self.held, self.state) = (Vec::new(), State::Idle);
                }
                outbox.take_due(now.line, &mut self.held);
                self.held_since = now.line;
            }
            let next_due = outbox.next_due();
            self.state = match &mut self.state {
                State::Idle if self.held.is_empty() => return next_due,
                State::Idle => {
                    let (next, options) = (bus.next.clone()?, bus.options());
                    State::Dialling(Box::pin(
                        async move { transport::connect(&next, &options).await },
                    ))
                }
                State::Resting(until) if now.line < *until => {
                    return line::earliest(Some(*until), next_due);
                }
                State::Resting(_) => State::Idle,
                State::Dialling(dialling) => match dialling.as_mut().poll(cx) {
                    Poll::Pending => return next_due,
                    Poll::Ready(Ok(link)) => {
                        self.has_failed = false;
                        State::Linked(Writer::new(link))
                    }
                    Poll::Ready(Err(error)) => self.after_failure(turn, now, &error.message),
                },
                State::Linked(writer) => {
                    writer.unsent.append(&mut self.held);
                    match writer.poll_send(cx) {
                        Poll::Pending if writer.unsent.is_empty() => return next_due,
                        Poll::Pending => return None,
                        Poll::Ready(Ok(())) => return next_due,
                        Poll::Ready(Err(error)) => {
                            self.held = std::mem::take(&mut writer.unsent);
                            self.after_failure(turn, now, &error.to_string())
                        }
                    }
                }
            };
        }
    }

    /// The cable runs one way, so all that can come back on it is its end.
    fn notice_closing(&mut self, cx: &mut Context<'_>) {
        while let State::Linked(writer) = &mut self.state
            && let Poll::Ready(received) = writer.link.poll_read(cx, &mut Vec::new())
        {
            if matches!(received, Ok(Received::Closed) | Err(_)) {
                self.state = State::Idle;
            }
        }
    }

    fn after_failure(&mut self, turn: &mut Turn<'_>, now: Now, cause: &str) -> State {
        self.has_failed = true;
        if now.line < self.held_since + GIVE_UP_AFTER {
            return State::Resting(now.line + REDIAL_AFTER);
        }
        self.held.clear();
        turn.notice(now, format!("a frame was lost on its way to the next node: {cause}"));
        State::Idle
    }
}
