//! One precise timer for all the racks of a worker, since each would cost a descriptor.
//!
//! It keeps the promise of [`Timer`]: an alarm goes off only after the timer has fired for its
//! deadline or a later one, and so after all input that came before the deadline has been reported.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::task::{Context, Poll, Waker, ready};
use std::time::Instant;

use transport::Timer;

/// A deadline, and a number that tells it from others at the same instant.
type Key = (Instant, u64);

#[derive(Default)]
struct State {
    waiting: BTreeMap<Key, Waker>,
    last_number: u64,
    /// A timer that is set too early is left alone.
    timer_set_for: Option<Instant>,
    task: Option<Waker>,
}

thread_local! {
    static STATE: RefCell<State> = RefCell::default();
}

/// Wakes one task of this worker at a deadline.
#[derive(Default)]
pub(super) struct Alarm(Option<Key>);

impl Alarm {
    /// Ready once `deadline` has passed, and never before. Poll it from one task only.
    pub(super) fn poll_until(&mut self, cx: &mut Context<'_>, deadline: Instant) -> Poll<()> {
        STATE.with_borrow_mut(|state| {
            if let Some(key) = self.0.filter(|(due, _)| *due == deadline) {
                let gone_off = self.0.take_if(|_| !state.waiting.contains_key(&key));
                return gone_off.map_or(Poll::Pending, |_| Poll::Ready(()));
            }
            state.last_number += 1;
            let key = (deadline, state.last_number);
            self.0.replace(key).and_then(|old| state.waiting.remove(&old));
            state.waiting.insert(key, cx.waker().clone());
            if state.timer_set_for.is_none_or(|set| deadline < set) {
                state.timer_set_for = None;
                state.task.iter().for_each(Waker::wake_by_ref);
            }
            Poll::Pending
        })
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        self.0.and_then(|key| STATE.with_borrow_mut(|state| state.waiting.remove(&key)));
    }
}

/// Starts this worker's task for them.
pub(super) fn start() {
    let mut timer = Timer::new(true);
    tokio::task::spawn_local(poll_fn(move |cx| {
        STATE.with_borrow_mut(|state| {
            state.task.get_or_insert_with(|| cx.waker().clone());
            while let Some((&(first, _), _)) = state.waiting.first_key_value() {
                // Not in the past, so that all that are overdue go off together.
                let due = *state.timer_set_for.get_or_insert_with(|| first.max(Instant::now()));
                ready!(timer.poll_until(cx, due));
                state.timer_set_for = None;
                while let Some(alarm) = state.waiting.first_entry().filter(|it| it.key().0 <= due) {
                    alarm.remove().wake();
                }
            }
            state.timer_set_for = None;
            Poll::<()>::Pending
        })
    }));
}
