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
use crate::wire::{ControlError, Frame};

/// How often a command is repeated to a loop that may be asleep or not yet joined.
const REPEAT: Duration = Duration::from_millis(250);
/// How long a pause lasts.
pub(super) const PAUSE: Duration = Duration::from_millis(50);

/// What a program and its session share.
#[derive(Debug)]
pub(super) struct SessionState {
    pub(super) controller: Controller,
    pub(super) patience: Duration,
    outgoing: VecDeque<Frame>,
    outcome: Option<Result<Outcome, ControlError>>,
}

impl SessionState {
    fn take_step(&mut self, step: Step) {
        self.outgoing.extend(step.send);
        self.outcome = step.done;
    }

    pub(super) async fn run(
        shared: &RefCell<Self>,
        operation: Operation,
    ) -> Result<Outcome, ControlError> {
        let step = shared.borrow_mut().controller.begin(operation);
        shared.borrow_mut().take_step(step);
        poll_fn(|_| shared.borrow_mut().outcome.take().map_or(Poll::Pending, Poll::Ready)).await
    }
}

/// A program's hold on its loop.
#[derive(Debug)]
pub(crate) struct ControllerHandle {
    pub(super) shared: Rc<RefCell<SessionState>>,
}

/// A system controller running one program, whose result is a `T`.
pub(crate) struct Session<T> {
    shared: Rc<RefCell<SessionState>>,
    program: Option<Pin<Box<dyn Future<Output = T>>>>,
    result: Option<T>,
    last_sent: Frame,
    gives_up_at: Time,
    repeats_at: Time,
}

impl<T> Session<T> {
    /// Each frame is given `patience` to come back. Nothing happens before [`Self::start`].
    pub(crate) fn new<F>(patience: Duration, program: impl FnOnce(ControllerHandle) -> F) -> Self
    where
        F: Future<Output = T> + 'static,
    {
        let shared = SessionState {
            controller: Controller::new(),
            patience,
            outgoing: VecDeque::new(),
            outcome: None,
        };
        let shared = Rc::new(RefCell::new(shared));
        Self {
            program: Some(Box::pin(program(ControllerHandle { shared: Rc::clone(&shared) }))),
            shared,
            result: None,
            last_sent: Frame::RFC,
            gives_up_at: Time::NEVER,
            repeats_at: Time::NEVER,
        }
    }

    /// Runs the program up to its first frame.
    pub(crate) fn start(&mut self, now: Time) {
        self.resume(now);
    }

    /// A frame has come round.
    pub(crate) fn handle_frame(&mut self, now: Time, frame: Frame) {
        let step = self.shared.borrow_mut().controller.handle_frame(frame);
        let progressed = step.send.is_some() || step.done.is_some();
        self.shared.borrow_mut().take_step(step);
        if progressed {
            self.resume(now);
        }
    }

    /// [`Self::poll_timeout`] may have come.
    pub(crate) fn handle_timeout(&mut self, now: Time) {
        let mut shared = self.shared.borrow_mut();
        if now >= self.gives_up_at {
            shared.outcome = Some(match shared.controller.is_pausing() {
                true => Ok(Outcome::default()),
                false => Err(shared.controller.give_up(self.last_sent)),
            });
            drop(shared);
            self.resume(now);
        } else if now >= self.repeats_at {
            let repetition = shared.controller.repetition();
            shared.outgoing.extend(repetition);
            self.repeats_at = now + REPEAT;
        }
    }

    /// The next frame to send.
    pub(crate) fn poll_frame(&mut self) -> Option<Frame> {
        self.shared.borrow_mut().outgoing.pop_front().inspect(|frame| self.last_sent = *frame)
    }

    /// When it next acts without a frame.
    pub(crate) fn poll_timeout(&self) -> Option<Time> {
        self.program.as_ref().map(|_| self.gives_up_at.min(self.repeats_at))
    }

    /// The program's result, once it has ended.
    pub(crate) fn poll_result(&mut self) -> Option<T> {
        self.result.take()
    }

    fn resume(&mut self, now: Time) {
        if let Some(program) = &mut self.program
            && let Poll::Ready(result) =
                program.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        {
            (self.program, self.result) = (None, Some(result));
        }
        let SessionState { controller, patience, .. } = &*self.shared.borrow();
        self.gives_up_at = now + if controller.is_pausing() { PAUSE } else { *patience };
        let repetition = controller.repetition();
        self.repeats_at = repetition.map_or(Time::NEVER, |_| now + REPEAT);
    }
}
