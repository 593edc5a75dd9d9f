//! How long input may have waited for this worker.
//!
//! It keeps one instant true: all input that arrived before [`last_looked`] has been reported to its
//! rack. Whatever a rack is told of next arrived later, however long the worker was busy, paused or
//! starved of a core.
//!
//! While there is traffic, a timer moves that instant on. The timer is reported with the sockets,
//! so it cannot overtake them. Soon after the traffic ends the timer stops, and an idle rack costs
//! nothing. The kernel then vouches for each sleep: that it was not stopped, and how long it waited
//! for a core.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use transport::{SleepMeter, Timer};

/// How long after traffic the timer runs: all the time, for a controller that polls once a frame.
const LINGER: Duration = Duration::from_millis(50);
/// Looks in a bus's patience. The rest of it is left for true lateness.
const LOOKS_IN_PATIENCE: u32 = 3;

struct State {
    last_looked: Cell<Instant>,
    /// While the timer runs: its period, and until when.
    wanted: Cell<Option<(Duration, Instant)>>,
    task: Cell<Option<Waker>>,
    meter: RefCell<SleepMeter>,
}

thread_local! {
    static STATE: State = State {
        last_looked: Cell::new(Instant::now()),
        wanted: Cell::new(None),
        task: Cell::new(None),
        meter: RefCell::new(SleepMeter::of_this_thread()),
    };
}

pub(super) fn last_looked() -> Instant {
    STATE.with(|state| state.last_looked.get())
}

/// Keeps [`last_looked`] well within `patience` of the present, for a while from `now`.
pub(super) fn stay_alert(now: Instant, patience: Duration) {
    STATE.with(|state| {
        let (period, running) = (patience / LOOKS_IN_PATIENCE, state.wanted.get().map(|it| it.0));
        state.wanted.set(Some((period.min(running.unwrap_or(period)), now + LINGER)));
        if running.is_none_or(|running| period < running) {
            state.task.take().into_iter().for_each(Waker::wake);
        }
    });
}

pub(super) fn before_sleep() {
    STATE.with(|state| {
        if state.wanted.get().is_none() {
            state.meter.borrow_mut().start();
        }
    });
}

pub(super) fn after_sleep() {
    STATE.with(|state| {
        let woken_at = state.meter.borrow_mut().woken_at();
        state
            .last_looked
            .set(state.last_looked.get().max(woken_at.unwrap_or(state.last_looked.get())));
    });
}

/// Starts this worker's timer task.
pub(super) fn start() {
    let mut timer = Timer::new(true);
    tokio::task::spawn_local(async move {
        loop {
            let mut due: Option<Instant> = None;
            let looked = poll_fn(|cx| {
                let wanted = STATE.with(|state| {
                    state.task.set(Some(cx.waker().clone()));
                    state.wanted.get()
                });
                let Some((period, _)) = wanted else { return Poll::Pending };
                let next = (last_looked() + period).max(Instant::now());
                let next = *due.insert(due.map_or(next, |due| due.min(next)));
                timer.poll_until(cx, next).map(|()| next)
            })
            .await;
            // The racks that were woken with the timer must see the old instant.
            tokio::task::yield_now().await;
            STATE.with(|state| {
                state.last_looked.set(looked.max(state.last_looked.get()));
                state.wanted.set(state.wanted.get().filter(|(_, until)| looked < *until));
            });
        }
    });
}
