//! One bus without its I/O: the face, who is connected, and what is to be sent.

mod connections;
mod dispatch;
mod faults;
mod lateness;
mod modem;
mod peers;
mod recording;
mod requests;
mod role;
mod succession;

use std::sync::Arc;
use std::time::Duration;

use capture::TapKind;
use face::{Address, Context, Face, Faults, Line, Narrator, Peer, Registration, Wiring};
use line::{FaultPlan, LineSettings, Now, Time, earliest};
use schemars::JsonSchema;
use serde::Serialize;
use settings::Section;

use self::connections::Connections;
pub use self::connections::{Connection, Side, Standing};
use self::lateness::Lateness;
pub use self::modem::Power;
pub use self::peers::Input;
pub use self::recording::Recorder;
use self::role::Built;
pub use self::role::Role;
pub use self::succession::Likeness;
use crate::agenda::{Agenda, Task};
use crate::{BusId, Failure, Journal, MachineId};

/// What the buses of one `[buses.NAME]` have in common.
pub struct BusConfig {
    /// The `NAME`.
    pub key: String,
    /// Its protocol.
    pub protocol: &'static dyn Registration,
    /// What answers on it.
    pub role: Role,
    /// Its line.
    pub line: Line,
    /// Whether it sends at the speed of the baud rate.
    pub pace: bool,
    /// The turnaround of the machines that set none of their own.
    pub reply_delay: Option<Duration>,
    /// The faults that it starts with.
    pub faults: Vec<FaultPlan>,
    /// Whether there is a bus for each machine.
    pub each: bool,
    /// The keys that are left for the protocol.
    pub keys: Section,
}

/// One entry of an `attach` list.
pub struct AttachSpec {
    /// One machine, or the copies of a counted one.
    pub machines: Vec<MachineId>,
    /// The address of the first.
    pub address: Option<Address>,
    /// Their turnaround on this bus.
    pub reply_delay: Option<Duration>,
    /// The keys that are left for the protocol.
    pub keys: Section,
}

/// A bus to be built.
pub struct BusSpec {
    /// Its name.
    pub name: Arc<str>,
    /// Its settings.
    pub config: Arc<BusConfig>,
    /// Its machines.
    pub attach: Vec<AttachSpec>,
}

/// A machine's place on a bus.
pub struct Slot {
    /// The machine.
    pub machine: MachineId,
    /// Its name.
    pub name: Arc<str>,
    pub(crate) reply_delay: Duration,
}

/// Counts since the rack started.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Traffic {
    /// Bytes received.
    pub bytes_in: u64,
    /// Bytes sent.
    pub bytes_out: u64,
    /// Connections accepted.
    pub connections_total: u64,
    /// Replies spoilt by faults.
    pub faults_injected: u64,
    /// Violations that the referee found.
    pub violations: u64,
    /// Replies for which the rack itself may have missed the protocol's deadline.
    pub late_replies: u64,
}

/// A bus's present state.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
pub struct BusStatus {
    /// Controllers on the line.
    pub connections: usize,
    /// Its counts.
    #[serde(flatten)]
    pub traffic: Traffic,
    /// Its faults, with `times` counted down.
    pub faults: Vec<FaultPlan>,
    /// Why it is out of service, if it is.
    pub failure: Option<Failure>,
}

/// A protocol on a line, and perhaps on a far line too.
pub struct Bus {
    /// Its name.
    pub name: Arc<str>,
    /// Its settings.
    pub config: Arc<BusConfig>,
    /// What its face needs of the transport.
    pub wiring: Wiring,
    /// Its machines.
    pub slots: Vec<Slot>,
    /// Whether they have power.
    pub power: Power,
    /// How it reaches its equipment, if it is a tap.
    pub tap: Option<TapKind>,
    recorder: Option<Box<dyn Recorder>>,
    face: Box<dyn Face>,
    context: Context,
    connections: Connections,
    lateness: Lateness,
    /// The face's deadline on the line's clock.
    face_deadline: Option<Time>,
    /// The face's deadline on the agenda.
    pub(crate) deadline: Option<Time>,
    pub(crate) is_woken: bool,
    traffic: Traffic,
    notices: u64,
    /// How many of its machines are writing to their files.
    writers: u32,
    has_logged_settings: bool,
    is_stopping: bool,
    failure: Option<Box<Failure>>,
}

/// A bus at one instant, with what it needs of its rack.
pub struct BusHandle<'a> {
    pub(crate) bus: &'a mut Bus,
    pub(crate) rack: Surroundings<'a>,
}

pub(crate) struct Surroundings<'a> {
    pub(crate) id: BusId,
    pub(crate) now: Now,
    pub(crate) journal: &'a mut Journal,
    pub(crate) agenda: &'a mut Agenda,
}

impl std::ops::Deref for BusHandle<'_> {
    type Target = Bus;

    fn deref(&self) -> &Bus {
        self.bus
    }
}

impl Bus {
    pub(crate) fn new(
        name: Arc<str>,
        config: Arc<BusConfig>,
        slots: Vec<Slot>,
        Built { face, wiring, tap }: Built,
    ) -> Self {
        Self {
            name,
            config,
            wiring,
            slots,
            power: Power::default(),
            tap,
            recorder: None,
            face,
            context: Context::default(),
            connections: Connections::default(),
            lateness: Lateness::default(),
            face_deadline: None,
            deadline: None,
            is_woken: false,
            traffic: Traffic::default(),
            notices: 0,
            writers: 0,
            has_logged_settings: false,
            is_stopping: false,
            failure: None,
        }
    }

    /// Its present state.
    pub fn status(&self) -> BusStatus {
        BusStatus {
            connections: self.connections.active(Side::Near).count(),
            traffic: self.traffic,
            faults: self.context.faults.plans().cloned().collect(),
            failure: self.failure().cloned(),
        }
    }

    /// Why it is out of service, if it is.
    pub fn failure(&self) -> Option<&Failure> {
        self.failure.as_deref()
    }

    /// How its line is set now, which differs from its profile while the speed is being found.
    pub fn line_settings(&self) -> LineSettings {
        let settings = self.config.line.settings;
        LineSettings { baud: self.face.baud().unwrap_or(settings.baud), ..settings }
    }

    /// The address of the machine in `slot`, as the protocol writes it.
    pub fn address(&self, slot: usize) -> Option<String> {
        self.face.address(slot)
    }

    /// A new decoder for one connection.
    pub fn narrator(&self, side: Side) -> Box<dyn Narrator> {
        match side {
            Side::Near => self.face.narrator(),
            Side::Far => self.face.far_narrator(),
        }
    }

    /// One of its connections.
    pub fn connection(&self, peer: Peer) -> Option<&Connection> {
        self.connections.iter().find(|one| one.peer == peer)
    }

    pub(crate) fn peers(&self) -> Vec<Peer> {
        self.connections.iter().map(|one| one.peer).collect()
    }

    pub(crate) fn outboxes(&self) -> impl Iterator<Item = &line::Outbox> {
        self.connections.iter().map(|one| &one.outbox)
    }

    /// The connection to which a tap passes what `peer` sends.
    pub fn opposite(&self, peer: Peer) -> Option<Peer> {
        let ours = self.connection(peer).filter(|one| one.standing == Standing::Active)?;
        let side = if ours.side == Side::Near { Side::Far } else { Side::Near };
        let mut others = self.connections.active(side).map(|one| one.peer);
        match self.tap? {
            TapKind::Shared => others.next(),
            TapKind::Dialled => others.find(|other| *other == TapKind::partner(peer)),
            TapKind::Listening { .. } => None,
        }
    }

    pub(super) fn is_ring(&self) -> bool {
        self.wiring.far.as_ref().is_some_and(|far| far.is_ring)
    }

    /// Whether output waits for the far line to be dialled.
    pub fn wants_far_link(&self) -> bool {
        self.connections.dialling_since().is_some()
    }

    /// Whether it should send what is left and close.
    pub fn is_over(&self) -> bool {
        self.is_stopping || self.failure.is_some()
    }

    /// Whether it must neither send nor listen, because a machine's files are being written.
    pub fn is_held(&self) -> bool {
        self.writers > 0
    }

    /// When [`BusHandle::handle_line_timeout`] has work.
    pub fn line_deadline(&self) -> Option<Time> {
        let face = self.face_deadline.map(|due| self.lateness.postpone(due));
        earliest(face, earliest(self.connections.dialling_deadline(), self.hold_deadline()))
    }

    pub(crate) fn hold(&mut self, is_held: bool) {
        self.writers = self.writers.saturating_add_signed(if is_held { 1 } else { -1 });
    }

    pub(crate) fn set_faults(&mut self, faults: Faults) {
        self.context.faults = faults;
    }

    /// Whether there is anything to send or to close, now or later.
    pub(crate) fn needs_service(&self) -> bool {
        let has_work = |one: &Connection| {
            !one.outbox.is_empty() || matches!(one.standing, Standing::Draining | Standing::Cut)
        };
        self.is_over() || self.connections.iter().any(has_work)
    }

    pub(crate) fn reschedule(&mut self, id: BusId, agenda: &mut Agenda) {
        let face = Some(&self.face).filter(|_| self.failure.is_none());
        self.face_deadline = face.and_then(|face| face.poll_line_timeout());
        let due = face.and_then(|face| face.poll_machine_timeout());
        agenda.schedule(Task::Bus(id), &mut self.deadline, due);
    }
}

impl BusHandle<'_> {
    /// Moves on to a later time on the line's clock.
    pub fn catch_up(&mut self, line: Time) {
        self.rack.now.line = self.rack.now.line.max(line);
    }

    /// [`Bus::line_deadline`] has come, and every connection but those in `unread` has been read
    /// since. Says whether the face could be told.
    pub fn handle_line_timeout(&mut self, unread: Vec<Peer>) -> bool {
        let now = self.rack.now.line;
        if self.bus.connections.stop_dialling(now) {
            let cause = self.wiring.far.as_ref().map_or("", |far| &far.endpoint);
            self.notice(format!(
                "a frame was lost on its way to the next node: nothing answers at {cause}"
            ));
        }
        // With one controller, input that waits unread is no silence, and the deadline waits too.
        let is_unheard = |one: &Connection| unread.contains(&one.peer);
        let is_far_unheard =
            self.tap.is_some() && self.connections.active(Side::Far).any(is_unheard);
        if !self.wiring.many_peers
            && (is_far_unheard || self.connections.active(Side::Near).any(is_unheard))
        {
            return false;
        }
        self.release_stale_requests();
        if self.line_deadline().is_some_and(|due| due <= now) {
            let circumstances = face::Circumstances { unread, ..self.circumstances(None) };
            self.call_with(circumstances, None, |face, cx| {
                face.handle_line_timeout(cx);
                &[]
            });
        }
        true
    }

    pub(crate) fn handle_machine_timeout(&mut self) {
        self.call(|face, cx| face.handle_machine_timeout(cx));
    }

    pub(crate) fn handle_change(&mut self, slot: usize, lost_power: bool) {
        if lost_power && self.withdraw(Some(slot), "the machine was switched off") {
            self.bus.context.excuse_turns();
        }
        self.call(|face, cx| face.handle_change(cx, slot));
    }

    pub(crate) fn reset(&mut self, faults: Faults) {
        self.bus.context = Context::default();
        self.bus.set_faults(faults);
        self.reset_face();
    }

    pub(crate) fn reset_face(&mut self) {
        // What a tap is passing on is not ours to take back.
        if self.tap.is_none() && self.bus.connections.clear_output() {
            self.bus.context.excuse_turns();
        }
        self.call(|face, cx| face.handle_reset(cx));
    }

    pub(crate) fn shut_down(&mut self) {
        self.bus.connections.clear_output();
        self.call(|face, cx| face.handle_shutdown(cx));
        self.bus.is_stopping = true;
    }

    /// Takes the bus out of service for a fault of our own. The others go on.
    pub fn fail(&mut self, failure: Failure) {
        failure.log(format_args!("bus {}", self.name));
        self.bus.failure = Some(Box::new(failure));
        self.bus.reschedule(self.rack.id, self.rack.agenda);
        self.rack.journal.notify();
    }
}
