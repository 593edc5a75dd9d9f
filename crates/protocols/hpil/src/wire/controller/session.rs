//! Runs a controller's program one frame at a time.
//!
//! A program is an `async` block only so that it can be read from top to bottom. There is no
//! runtime: the session polls it whenever an operation ends.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use line::Time;

use super::function::{Controller, Operation, Outcome, Step};
use crate::wire::{ControlError, Frame, Port};

/// How often a command is repeated to a loop that may be asleep or not yet joined.
const REPEAT: Duration = Duration::from_millis(250);

/// What a program and its session share.
#[derive(Debug)]
pub(super) struct Desk {
    pub(super) controller: Controller,
    outgoing: VecDeque<Frame>,
    outcome: Option<Result<Outcome, ControlError>>,
}

impl Desk {
    fn take_step(&mut self, step: Step) {
        self.outgoing.extend(step.send);
        self.outcome = step.done;
    }

    pub(super) async fn run(
        desk: &RefCell<Self>,
        operation: Operation,
    ) -> Result<Outcome, ControlError> {
        let step = desk.borrow_mut().controller.begin(operation);
        desk.borrow_mut().take_step(step);
        poll_fn(|_| desk.borrow_mut().outcome.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

/// A system controller running one program, whose result is a `T`.
pub struct Session<T> {
    desk: Rc<RefCell<Desk>>,
    program: Option<Pin<Box<dyn Future<Output = T>>>>,
    result: Option<T>,
    patience: Duration,
    last_sent: Frame,
    gives_up_at: Time,
    repeats_at: Time,
}

impl<T> Session<T> {
    /// Each frame is given `patience` to come back. Nothing happens before [`Self::start`].
    pub fn new<F>(patience: Duration, program: impl FnOnce(Port) -> F) -> Self
    where
        F: Future<Output = T> + 'static,
    {
        let desk = Desk { controller: Controller::new(), outgoing: VecDeque::new(), outcome: None };
        let desk = Rc::new(RefCell::new(desk));
        Self {
            program: Some(Box::pin(program(Port { desk: Rc::clone(&desk) }))),
            desk,
            result: None,
            patience,
            last_sent: Frame::RFC,
            gives_up_at: Time::NEVER,
            repeats_at: Time::NEVER,
        }
    }

    /// Runs the program up to its first frame.
    pub fn start(&mut self, now: Time) {
        self.resume(now);
    }

    /// A frame has come round.
    pub fn handle_frame(&mut self, now: Time, frame: Frame) {
        let step = self.desk.borrow_mut().controller.handle_frame(frame);
        let progressed = step.send.is_some() || step.done.is_some();
        self.desk.borrow_mut().take_step(step);
        if progressed {
            self.resume(now);
        }
    }

    /// [`Self::poll_timeout`] may have come.
    pub fn handle_timeout(&mut self, now: Time) {
        let mut desk = self.desk.borrow_mut();
        if now >= self.gives_up_at {
            desk.outcome = Some(Err(desk.controller.give_up(self.last_sent)));
            drop(desk);
            self.resume(now);
        } else if now >= self.repeats_at {
            let repetition = desk.controller.repetition();
            desk.outgoing.extend(repetition);
            self.repeats_at = now + REPEAT;
        }
    }

    /// The next frame to send.
    pub fn poll_frame(&mut self) -> Option<Frame> {
        self.desk.borrow_mut().outgoing.pop_front().inspect(|frame| self.last_sent = *frame)
    }

    /// When it next acts without a frame.
    pub fn poll_timeout(&self) -> Option<Time> {
        self.program.as_ref().map(|_| self.gives_up_at.min(self.repeats_at))
    }

    /// The program's result, once it has ended.
    pub fn poll_result(&mut self) -> Option<T> {
        self.result.take()
    }

    fn resume(&mut self, now: Time) {
        if let Some(program) = &mut self.program
            && let Poll::Ready(result) =
                program.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            (self.program, self.result) = (None, Some(result));
        }
        self.gives_up_at = now + self.patience;
        let repetition = self.desk.borrow().controller.repetition();
        self.repeats_at = repetition.map_or(Time::NEVER, |_| now + REPEAT);
    }
}
