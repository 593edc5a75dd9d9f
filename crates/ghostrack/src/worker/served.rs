//! A rack with its ports open, as one task of a worker.
//!
//! The task works in turns. Buses, the agenda and other threads' jobs each get a short share of a
//! turn, and at least one step. Then the task yields, so that the reactor and the other racks of the
//! worker get theirs. A bus that has just been signalled goes before one that is still busy.

use std::collections::{BTreeSet, VecDeque};
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Instant;

use capture::TapKind;
use line::{Time, earliest};
use rack::{BusId, Rack, guard};
use settings::Problem;
use slotmap::SecondaryMap;
use tokio::sync::{mpsc, watch};
use transport::Endpoint;

use super::acceptor::Acceptor;
use super::alarms::Alarm;
use super::bus::{BusIo, Visit};
use super::punctuality;
use super::signal::{Signal, Signalled};
use super::site::Site;
use super::slices::{PATIENCE_WHEN_BUSY, SHARE};
use super::tap::TapIo;
use crate::profile::{Inventory, PortSpec};

/// Jobs that wait for something. More stay in their channel.
const MOST_WAITING: usize = 4096;

/// Work that another thread wants done. It is run after each turn until it says that it is done.
pub(super) type Job = Box<dyn FnMut(&mut ServedRack) -> bool + Send>;

/// Long work for which the rack stops taking turns, as it must not be seen half done.
pub(super) type Interlude =
    Box<dyn FnOnce(&mut ServedRack) -> Pin<Box<dyn Future<Output = ()> + '_>> + Send>;

/// A rack with its ports open.
pub(crate) struct ServedRack {
    /// Declared first, so that its ports close before its files are waited for.
    buses: SecondaryMap<BusId, BusIo>,
    pub(crate) rack: Rack,
    pub(super) inventory: Inventory,
    /// Where it may listen, if it is a stranger's.
    site: Option<Site>,
    /// When the line's clock read zero.
    pub(super) started: Instant,
    signalled: Arc<Signalled>,
    /// Scratch for taking them.
    taken: Vec<BusId>,
    /// Buses to visit, which have just been given work.
    fresh: VecDeque<BusId>,
    /// Buses to visit, which did not finish last time.
    busy: VecDeque<BusId>,
    alarms: BTreeSet<(Time, BusId)>,
    timer: Alarm,
    timer_set_for: Option<Time>,
    /// The latest time for which the timer has fired.
    confirmed: Time,
    last_peer: u32,
    waiting: Vec<Job>,
    /// Whether one of them wants another turn, whatever else happens.
    pub(super) wants_turn: bool,
    pub(super) interlude: Option<Interlude>,
    pub(super) is_closed: bool,
}

impl ServedRack {
    /// Takes a rack that has no buses yet. It must be served by the task that does this.
    pub(super) async fn new(mut rack: Rack, site: Option<Site>) -> Self {
        let task = poll_fn(|cx| Poll::Ready(cx.waker().clone())).await;
        rack.wake_after_writes(task.clone());
        let (taken, fresh, busy, alarms, timer_set_for, confirmed, last_peer, waiting) =
            Default::default();
        Self {
            buses: SecondaryMap::new(),
            rack,
            inventory: Inventory::default(),
            site,
            started: Instant::now(),
            signalled: Signalled::new(task),
            taken,
            fresh,
            busy,
            alarms,
            timer: Alarm::default(),
            timer_set_for,
            confirmed,
            last_peer,
            waiting,
            wants_turn: false,
            interlude: None,
            is_closed: false,
        }
    }

    /// Opens a bus's ports. Problems' paths start at its table.
    pub(super) async fn open_bus(&mut self, id: BusId, spec: &PortSpec) -> Result<(), Problem> {
        let signal = || Signal::new(id, &self.signalled);
        let place = |problem, key: &[&str]| {
            key.iter().rev().fold(problem, |it: Problem, step| it.at(*step))
        };
        let open = async |endpoint, options, key: &[&str]| {
            let opened = match &self.site {
                Some(site) => site.open(endpoint, options).await,
                None => {
                    transport::open(endpoint, options).await.map_err(Problem::from).map(|port| {
                        let shown = port.endpoint();
                        (port, shown)
                    })
                }
            };
            let (port, shown) = opened.map_err(|problem| place(problem, key))?;
            Ok::<_, Problem>(Acceptor::new(port, shown, signal()))
        };
        let near = open(&spec.endpoint, &spec.options, &["transport"]).await?;
        let tap = self.rack.buses()[id].tap;
        let dials_each = tap == Some(TapKind::Dialled);
        let far = match spec.far.as_deref().zip(self.rack.buses()[id].wiring.far.as_deref()) {
            Some((_, far)) if (far.is_ring || tap.is_some()) && self.site.is_some() => {
                return Err(place(Site::refuse_to_dial(), far.key));
            }
            Some(((next, options), far)) if far.is_ring || dials_each => {
                Some(Acceptor::on_demand(next.clone(), options.clone(), signal()))
            }
            Some(((endpoint, options), far)) => Some(open(endpoint, options, far.key).await?),
            None => None,
        };
        let half_closes = matches!(spec.endpoint, Endpoint::Listen(..));
        let mut io = BusIo::new(near, far, half_closes, signal());
        let upstream = spec.far.as_deref().filter(|_| dials_each).cloned();
        io.tap = tap.map(|_| Box::new(TapIo::new(upstream, self.now())));
        self.buses.insert(id, io);
        self.enqueue(id, Time::NEVER);
        Ok(())
    }

    /// Closes a bus's ports and connections at once, and says whether it had any.
    pub(super) fn close_bus(&mut self, id: BusId) -> bool {
        self.set_alarm(id, None);
        self.buses.remove(id).is_some()
    }

    /// The present on the line's clock.
    pub(crate) fn now(&self) -> Time {
        Time::ZERO + self.started.elapsed()
    }

    /// Where controllers find a bus, while it is open.
    pub(crate) fn endpoint(&self, bus: BusId) -> &str {
        self.buses.get(bus).map_or("", |io| &io.near.endpoint)
    }

    /// What a bus's second line is called and where it is, if it has one.
    pub(crate) fn far_endpoint(&self, bus: BusId) -> Option<(&'static str, &str)> {
        let name = self.rack.buses().get(bus)?.wiring.far.as_ref()?.key.first()?;
        Some((name, &self.buses.get(bus)?.far.as_ref()?.endpoint))
    }

    /// Whether every port takes or refuses connections as its bus's faults say.
    pub(super) fn are_ports_settled(&self) -> bool {
        let buses = self.rack.buses();
        self.buses.iter().all(|(id, io)| buses.get(id).is_none_or(|bus| io.follows_faults(bus)))
    }

    /// Whether any bus still has its ports open.
    pub(crate) fn is_open(&self) -> bool {
        self.buses.values().any(BusIo::is_open)
    }

    /// Serves until it is closed, or nobody is left to close it.
    pub(super) async fn serve(
        &mut self,
        mut jobs: mpsc::Receiver<Job>,
        activity: &watch::Sender<u64>,
    ) {
        while let Some(interlude) = self.take_turns(&mut jobs, activity).await {
            let looked = self.looked();
            interlude(self).await;
            // What came meanwhile has waited, through no fault of its sender's.
            self.gather(looked, self.now());
        }
    }

    /// Takes turns until it is closed, or has an interlude.
    async fn take_turns(
        &mut self,
        jobs: &mut mpsc::Receiver<Job>,
        activity: &watch::Sender<u64>,
    ) -> Option<Interlude> {
        let turns = poll_fn(|cx| {
            let has_more = self.take_turn(cx, jobs) | std::mem::take(&mut self.wants_turn);
            let revision = self.rack.journal().revision();
            if activity.receiver_count() > 0 {
                activity.send_if_modified(|told| std::mem::replace(told, revision) != revision);
            }
            if has_more {
                punctuality::stay_alert(Instant::now(), PATIENCE_WHEN_BUSY);
                // To the back of the queue, behind the reactor and every other rack.
                let _ = std::pin::pin!(tokio::task::yield_now()).poll(cx);
            }
            match self.interlude.take() {
                _ if self.is_closed => Poll::Ready(None),
                None => Poll::Pending,
                interlude => Poll::Ready(interlude),
            }
        });
        // Tokio's own budget would have a link seem empty when it is not.
        tokio::task::coop::unconstrained(turns).await
    }

    /// All input that arrived before this has been signalled.
    fn looked(&self) -> Time {
        Time::ZERO + punctuality::last_looked().saturating_duration_since(self.started)
    }

    /// Says whether work is left.
    fn take_turn(&mut self, cx: &mut Context<'_>, jobs: &mut mpsc::Receiver<Job>) -> bool {
        let looked = self.looked();
        self.poll_timer(cx);
        let now = self.now();
        self.rack.handle_writes(now);
        // What was due before a request is done before it, unless that has become hopeless.
        let start = now;
        let now = if self.rack.is_behind() { now } else { self.run_agenda(now) };
        let has_had_share = now > start + SHARE;
        self.gather(looked, now);
        let now = self.visit_buses(now);
        let has_jobs = self.run_jobs(cx, jobs, now);
        if !has_had_share {
            self.run_agenda(now);
        }
        if !self.waiting.is_empty() {
            let mut waiting = std::mem::take(&mut self.waiting);
            waiting.retain_mut(|job| !self.run_job(job));
            self.waiting = waiting;
        }
        while let Some(id) = self.rack.poll_woken() {
            self.enqueue(id, looked);
        }
        self.set_timer(cx);
        has_jobs || self.rack.is_behind() || !self.fresh.is_empty() || !self.busy.is_empty()
    }

    fn poll_timer(&mut self, cx: &mut Context<'_>) {
        let instant = |time: Time| self.started + time.since(Time::ZERO);
        if let Some(time) =
            self.timer_set_for.take_if(|time| self.timer.poll_until(cx, instant(*time)).is_ready())
        {
            self.confirmed = time;
        }
    }

    /// A timer that is set too early is left alone: most deadlines are withdrawn before they come.
    fn set_timer(&mut self, cx: &mut Context<'_>) {
        let step = self.rack.next_step().filter(|_| !self.rack.is_behind());
        let due = earliest(self.alarms.first().map(|(time, _)| *time), step);
        if let Some(due) = due.filter(|due| self.timer_set_for.is_none_or(|set| *due < set)) {
            self.timer_set_for = Some(due.max(self.now()));
            self.poll_timer(cx);
        }
    }

    /// Does the agenda's steps for a share of the turn, and gives the time afterwards.
    fn run_agenda(&mut self, start: Time) -> Time {
        let mut now = start;
        while self.rack.step(now) {
            now = self.now();
            if now > start + SHARE {
                self.rack.end_steps(now, now.since(start));
                break;
            }
        }
        now
    }

    fn gather(&mut self, looked: Time, now: Time) {
        let mut taken = std::mem::take(&mut self.taken);
        self.signalled.take(&mut taken);
        taken.extend(std::iter::from_fn(|| self.rack.poll_woken()));
        while let Some(&(_, id)) = self.alarms.first().filter(|(time, _)| *time <= self.confirmed) {
            self.set_alarm(id, None);
            taken.push(id);
        }
        taken.drain(..).for_each(|id| self.enqueue(id, looked.min(now)));
        self.taken = taken;
    }

    fn enqueue(&mut self, id: BusId, since: Time) {
        if let Some(io) = self.buses.get_mut(id).filter(|io| io.waiting_since.is_none()) {
            io.waiting_since = Some(since);
            self.fresh.push_back(id);
        }
    }

    fn set_alarm(&mut self, id: BusId, alarm: Option<Time>) {
        if let Some(io) = self.buses.get_mut(id).filter(|io| io.alarm != alarm) {
            if let Some(old) = std::mem::replace(&mut io.alarm, alarm) {
                self.alarms.remove(&(old, id));
            }
            self.alarms.extend(alarm.map(|time| (time, id)));
        }
    }

    /// Visits buses for a share of the turn, and gives the time afterwards.
    fn visit_buses(&mut self, start: Time) -> Time {
        let (mut now, turn_ends, was_busy) = (start, start + SHARE, self.busy.len());
        while let Some(id) = self.fresh.pop_front() {
            now = self.visit(id, now);
            if now > turn_ends {
                break;
            }
        }
        for _ in 0..was_busy {
            now = self.busy.pop_front().map_or(now, |id| self.visit(id, now));
            if now > turn_ends {
                break;
            }
        }
        now
    }

    fn visit(&mut self, id: BusId, now: Time) -> Time {
        let Some(io) = self.buses.get_mut(id) else { return now };
        let (rack, started) = (&mut self.rack, self.started);
        let clock = move || Time::ZERO + started.elapsed();
        let mut visit = Visit {
            clock: &clock,
            now,
            turn_ends: now + SHARE,
            arrived_after: io.waiting_since.take().unwrap_or(now).min(now),
            confirmed: self.confirmed,
            last_peer: &mut self.last_peer,
        };
        let outcome = guard(|| {
            let patience =
                rack.with_bus(now, id, |bus| io.read(bus, &mut visit).then(|| bus.patience()))?;
            // Apart from reading, so that a machine's writes hold back the reply that tells of them.
            let written = rack.with_bus(now, id, |bus| io.write(bus, &visit))?;
            patience.inspect(|patience| {
                punctuality::stay_alert(started + now.since(Time::ZERO), *patience)
            });
            Some(written)
        });
        let (alarm, is_busy) = outcome
            .unwrap_or_else(|failure| {
                rack.with_bus(now, id, |bus| bus.fail(failure));
                None
            })
            .unwrap_or_default();
        match rack.buses().get(id) {
            Some(bus) if bus.is_over() && !bus.is_held() => {
                io.close();
                self.set_alarm(id, None);
            }
            Some(_) => {
                if is_busy {
                    io.waiting_since = Some(now);
                    self.busy.push_back(id);
                }
                self.set_alarm(id, alarm);
            }
            None => _ = self.close_bus(id),
        }
        clock()
    }

    /// Starts other threads' jobs for a share of the turn, and says whether more may wait.
    fn run_jobs(
        &mut self,
        cx: &mut Context<'_>,
        jobs: &mut mpsc::Receiver<Job>,
        start: Time,
    ) -> bool {
        while self.waiting.len() < MOST_WAITING {
            match jobs.poll_recv(cx) {
                Poll::Ready(Some(mut job)) => {
                    if !self.run_job(&mut job) {
                        self.waiting.push(job);
                    }
                }
                Poll::Ready(None) => self.is_closed = true,
                Poll::Pending => return false,
            }
            if self.is_closed || self.now() > start + SHARE {
                break;
            }
        }
        true
    }

    /// A job that panics is dropped, which its asker sees.
    fn run_job(&mut self, job: &mut Job) -> bool {
        guard(|| job(self)).unwrap_or(true)
    }
}
