//! One bus without its I/O: the face, who is connected, and what is to be sent.

mod dispatch;
mod peers;

use std::sync::{Arc, OnceLock};
use std::task::Waker;
use std::time::Duration;

use face::{Context, Face, Narrator, Wiring};
use line::{FaultPlan, Now, Outbox, Time};
use parking_lot::{Mutex, MutexGuard};
use serde::Serialize;
use settings::{Problem, Within};
use transport::{Endpoint, Options};

use super::Rack;
use super::connections::Connections;
use crate::profile::{BusSpec, Wire};

/// A machine's place on a bus.
pub(crate) struct Seat {
    pub(crate) machine: usize,
    pub(super) reply_delay: Duration,
}

pub(crate) struct Bus {
    pub(crate) name: Arc<str>,
    pub(crate) wire: Arc<Wire>,
    pub(crate) endpoint: Endpoint,
    /// The endpoint as it was really opened.
    pub(crate) bound: OnceLock<String>,
    pub(crate) wiring: Wiring,
    /// By slot.
    pub(crate) seats: Vec<Seat>,
    /// Where a ring goes on.
    pub(super) next: Option<Endpoint>,
    index: usize,
    core: Mutex<Core>,
}

/// Counts since the rack started.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Traffic {
    pub(crate) bytes_in: u64,
    pub(crate) bytes_out: u64,
    pub(crate) connections_total: u64,
    pub(crate) faults_injected: u64,
    pub(crate) violations: u64,
}

struct Core {
    face: Box<dyn Face>,
    context: Context,
    connections: Connections,
    /// The latest time that the face has been told; it never hears an earlier one.
    told: Now,
    /// The face's deadline on the agenda.
    scheduled: Option<Time>,
    traffic: Traffic,
    notices: u64,
    has_logged_settings: bool,
    is_stopping: bool,
    failure: Option<String>,
    task: Option<Waker>,
}

/// A locked bus.
pub(super) struct Turn<'a> {
    rack: &'a Rack,
    bus: &'a Bus,
    core: MutexGuard<'a, Core>,
}

/// What the API shows of a bus's present state.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Status {
    pub(crate) connections: usize,
    #[serde(flatten)]
    pub(crate) traffic: Traffic,
    pub(crate) faults: Vec<FaultPlan>,
    pub(crate) failure: Option<String>,
}

impl Bus {
    pub(super) fn new(
        index: usize,
        spec: BusSpec,
        seats: Vec<Seat>,
        face: Box<dyn Face>,
        wiring: Wiring,
    ) -> Result<Self, Problem> {
        let far = wiring.far.as_ref().filter(|far| far.is_ring);
        let next: Option<Endpoint> =
            far.map(|far| far.endpoint.parse()).transpose().within("next")?;
        let mut connections = Connections::default();
        connections.onward = next
            .as_ref()
            .map(|_| Box::new(Outbox::new(spec.wire.pace.then_some(spec.wire.line.settings))));
        let core = Core {
            face,
            context: Context::default(),
            connections,
            told: Now::default(),
            scheduled: None,
            traffic: Traffic::default(),
            notices: 0,
            has_logged_settings: false,
            is_stopping: false,
            failure: None,
            task: None,
        };
        let BusSpec { name, wire, endpoint, .. } = spec;
        Ok(Self {
            name,
            wire,
            endpoint,
            bound: OnceLock::new(),
            wiring,
            seats,
            next,
            index,
            core: Mutex::new(core),
        })
    }

    /// Sets the profile's faults, and puts any first deadline on the agenda.
    pub(super) fn start(&self, rack: &Rack) -> Result<(), Problem> {
        self.set_faults(rack, &self.wire.faults)?;
        self.turn(rack).reschedule();
        Ok(())
    }

    /// Where controllers find it: as it was opened, or before that as the profile has it.
    pub(crate) fn place(&self) -> String {
        self.bound.get().cloned().unwrap_or_else(|| self.endpoint.to_string())
    }

    pub(crate) fn options(&self) -> Options {
        Options {
            line: self.wire.line.settings,
            marked: self.wiring.marked,
            keys: self.wire.port_keys.clone(),
        }
    }

    pub(super) fn turn<'a>(&'a self, rack: &'a Rack) -> Turn<'a> {
        Turn { rack, bus: self, core: self.core.lock() }
    }

    pub(crate) fn status(&self) -> Status {
        let core = self.core.lock();
        Status {
            connections: core.connections.active().count(),
            traffic: core.traffic,
            faults: core.context.faults.plans().cloned().collect(),
            failure: core.failure.clone(),
        }
    }

    pub(crate) fn address(&self, slot: usize) -> Option<String> {
        self.core.lock().face.address(slot)
    }

    pub(crate) fn narrator(&self) -> Box<dyn Narrator> {
        self.core.lock().face.narrator()
    }

    /// Replaces the faults.
    pub(crate) fn set_faults(&self, rack: &Rack, plans: &[FaultPlan]) -> Result<(), Problem> {
        self.core.lock().context.faults = self.compile_faults(rack, plans)?;
        rack.journal.stir();
        Ok(())
    }

    pub(super) fn machine_changed(&self, rack: &Rack, now: Now, slot: usize) {
        self.turn(rack).interject(now, |face, cx| face.handle_change(cx, slot));
    }

    pub(super) fn machine_deadline(&self, rack: &Rack, now: Now) {
        let mut turn = self.turn(rack);
        turn.core.scheduled = None;
        turn.interject(now, |face, cx| face.handle_machine_timeout(cx));
    }

    pub(super) fn reset(&self, rack: &Rack, now: Now) {
        let mut turn = self.turn(rack);
        turn.core.context = Context::default();
        // They were compiled once already, at the start.
        turn.core.context.faults = self.compile_faults(rack, &self.wire.faults).unwrap_or_default();
        turn.core.connections.outboxes().for_each(Outbox::clear);
        turn.interject(now, |face, cx| face.handle_reset(cx));
    }

    pub(super) fn shut_down(&self, rack: &Rack, now: Now) {
        let mut turn = self.turn(rack);
        turn.core.connections.outboxes().for_each(Outbox::clear);
        turn.interject(now, |face, cx| face.handle_shutdown(cx));
        turn.core.is_stopping = true;
        turn.wake_task();
    }
}

impl Turn<'_> {
    /// Names the task to wake when something other than its own I/O gives it work.
    pub(super) fn served_by(&mut self, waker: &Waker) {
        if !self.core.task.as_ref().is_some_and(|known| known.will_wake(waker)) {
            self.core.task = Some(waker.clone());
        }
    }

    /// Whether the task should send what is left and end.
    pub(super) fn is_over(&self) -> bool {
        self.core.is_stopping || self.core.failure.is_some()
    }

    pub(super) fn line_deadline(&self) -> Option<Time> {
        self.core.face.poll_line_timeout()
    }

    pub(super) fn line_deadline_came(&mut self, now: Now) {
        self.call(now, |face, cx| face.handle_line_timeout(cx));
    }

    /// Takes the bus out of service for a fault of our own. The others go on.
    pub(super) fn fail(&mut self, panic: &(dyn std::any::Any + Send)) {
        let cause = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        let cause = cause.unwrap_or("unknown cause").escape_debug().to_string();
        tracing::error!(
            "bus {} has FAILED and is closed; this is a bug in Ghostrack: {cause}",
            self.bus.name
        );
        self.core.failure = Some(cause);
        self.rack.journal.stir();
        self.wake_task();
    }

    /// Calls the face from outside the bus's task.
    pub(super) fn interject(&mut self, now: Now, call: impl FnOnce(&mut dyn Face, &mut Context)) {
        let deadline = self.line_deadline();
        self.call(now, call);
        if self.core.connections.need_service() || self.line_deadline() != deadline {
            self.wake_task();
        }
    }

    fn wake_task(&self) {
        self.core.task.iter().for_each(Waker::wake_by_ref);
    }

    fn reschedule(&mut self) {
        let deadline = self.core.face.poll_machine_timeout();
        if std::mem::replace(&mut self.core.scheduled, deadline) != deadline {
            self.rack.schedule_bus(self.bus.index, deadline);
        }
    }
}
