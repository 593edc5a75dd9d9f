use std::io;
use std::os::fd::OwnedFd;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
    timerfd_settime,
};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::time::Sleep;

use crate::sys;

/// Wakes a task at a deadline. It holds nothing until first used.
#[derive(Debug)]
pub struct Timer {
    precise: bool,
    alarm: Option<Box<Alarm>>,
    sleep: Option<Pin<Box<Sleep>>>,
    /// The deadline after which the reactor has had a turn.
    yielded_after: Option<Instant>,
}

impl Timer {
    /// A `precise` timer costs a descriptor. The other kind is tokio's, up to 2 ms late.
    pub fn new(precise: bool) -> Self {
        Self { precise, alarm: None, sleep: None, yielded_after: None }
    }

    /// Ready once `deadline` has passed, and never before. By then the reactor has woken every task
    /// whose input arrived before the deadline, even if the process was paused in between.
    pub fn poll_until(&mut self, cx: &mut Context<'_>, deadline: Instant) -> Poll<()> {
        if self.precise {
            match ready!(self.poll_alarm(cx, deadline)) {
                Ok(()) => return Poll::Ready(()),
                Err(error) => tracing::warn!("timing falls back to milliseconds: {error}"),
            }
            *self = Self::new(false);
        }
        let due = deadline.into();
        let sleep = self.sleep.get_or_insert_with(|| Box::pin(tokio::time::sleep_until(due)));
        if sleep.deadline() != due {
            sleep.as_mut().reset(due);
        }
        ready!(sleep.as_mut().poll(cx));
        if self.yielded_after.replace(deadline) == Some(deadline) {
            return Poll::Ready(());
        }
        std::pin::pin!(tokio::task::yield_now()).poll(cx)
    }

    fn poll_alarm(&mut self, cx: &mut Context<'_>, deadline: Instant) -> Poll<io::Result<()>> {
        match &mut self.alarm {
            Some(alarm) => alarm.poll_until(cx, deadline),
            none => none.insert(Box::new(Alarm::new()?)).poll_until(cx, deadline),
        }
    }
}

/// A timerfd.
#[derive(Debug)]
struct Alarm {
    fd: AsyncFd<OwnedFd>,
    set_for: Option<Instant>,
}

impl Alarm {
    fn new() -> io::Result<Self> {
        let flags = TimerfdFlags::NONBLOCK | TimerfdFlags::CLOEXEC;
        let fd = timerfd_create(TimerfdClockId::Monotonic, flags)?;
        Ok(Self { fd: sys::register(fd, Interest::READABLE)?, set_for: None })
    }

    fn poll_until(&mut self, cx: &mut Context<'_>, deadline: Instant) -> Poll<io::Result<()>> {
        if self.set_for != Some(deadline) {
            // Setting the timer empties it, so it never needs reading; but the reactor may remember.
            let _ = self
                .fd
                .try_io(Interest::READABLE, |_| Err::<(), _>(io::ErrorKind::WouldBlock.into()));
            // One that has passed is set all the same, to be reported with the other descriptors.
            let left =
                deadline.saturating_duration_since(Instant::now()).max(Duration::from_nanos(1));
            let it_value = Timespec::try_from(left).map_err(io::Error::other)?;
            let once = Itimerspec { it_interval: Timespec::default(), it_value };
            timerfd_settime(&self.fd, TimerfdTimerFlags::empty(), &once)?;
            self.set_for = Some(deadline);
        }
        ready!(self.fd.poll_read_ready(cx))?.clear_ready();
        self.set_for = None;
        Poll::Ready(Ok(()))
    }
}
