mod rules;
mod state;
mod text;

use std::any::Any;
use std::sync::Arc;
use std::task::Waker;

use line::{Time, earliest};
use settings::Problem;

pub use self::state::{CommonChanges, CommonState};
use crate::event::EventLog;
use crate::{
    Condition, Cursor, Device, Effect, Event, Mechanism, Origin, Reason, Refusal, Restart,
    Rulebook, SelfTest, Store,
};

const MOST_NOTICES: usize = 16;

/// One running instance of a [`Device`].
pub struct Machine {
    name: Arc<str>,
    device: Arc<Device>,
    mechanism: Box<dyn Mechanism>,
    rules: Option<Box<dyn Rulebook>>,
    now: Time,
    powered: bool,
    times_switched_off: u32,
    local: bool,
    /// A bit for each of the device's conditions.
    active: u64,
    /// What each condition's sensor last read, since only a change moves the condition.
    sensed: u64,
    events: EventLog,
    notices: Vec<String>,
    /// Whether anything may have changed since observers were last told.
    touched: bool,
    /// Unless it is touched, nothing changes before this.
    quiet_until: Time,
}

impl Machine {
    /// Builds a machine, opening its files through `store`.
    pub fn new(name: &str, device: Arc<Device>, store: &dyn Store) -> Result<Self, Problem> {
        let mechanism = device.blueprint.build(name, store)?;
        let mut machine = Self {
            name: name.into(),
            events: EventLog::new(mechanism.event_capacity()),
            device,
            mechanism,
            rules: None,
            now: Time::ZERO,
            powered: false,
            times_switched_off: 0,
            local: false,
            active: 0,
            sensed: 0,
            notices: Vec::new(),
            touched: false,
            quiet_until: Time::ZERO,
        };
        machine.start();
        machine.gather_notices();
        Ok(machine)
    }

    /// Has a machine that was just built start at `now`, in a rack that has been running.
    pub fn start_at(&mut self, now: Time) {
        if now > self.now {
            self.now = now;
            self.mechanism.advance(now);
            // The reset gives them again.
            self.notices.clear();
            self.mechanism.reset();
            self.start();
        }
    }

    /// Returns to the state that it started in, without any event.
    pub fn reset(&mut self) {
        self.mechanism.reset();
        self.start();
        self.touched = true;
    }

    fn start(&mut self) {
        self.powered = self.device.starts_powered;
        self.local = self.device.starts_local;
        let rules = self.rules.as_ref().or(self.device.rules.as_ref());
        self.rules = rules.map(|rules| rules.restarted(self.now, Restart::Reset));
        self.sensed = self.read_sensors();
        self.active = self.sensed | self.condition_bits(|condition| condition.active);
        self.apply_effects();
    }

    /// Its name in the profile.
    pub fn name(&self) -> &Arc<str> {
        &self.name
    }

    /// Its definition.
    pub fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// What the installation calls it.
    pub fn device_id(&self) -> &str {
        Some(self.device.identity.device_id.as_str())
            .filter(|id| !id.is_empty())
            .unwrap_or(&self.name)
    }

    /// The time that it has been brought up to.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Whether it is switched on. A machine that is off says nothing on any bus.
    pub fn is_powered(&self) -> bool {
        self.powered
    }

    /// How often it has been switched off.
    pub fn times_switched_off(&self) -> u32 {
        self.times_switched_off
    }

    /// See [`Mechanism::poll_writes`].
    pub fn poll_writes(&mut self, waker: &Waker) -> bool {
        let is_writing = self.mechanism.poll_writes(waker);
        // A write may have failed since the machine was last open.
        self.gather_notices();
        is_writing
    }

    /// See [`Mechanism::release_files`].
    pub fn release_files(&self) {
        self.mechanism.release_files();
    }

    /// Has its observer told, as if it had changed.
    pub fn touch(&mut self) {
        self.touched = true;
    }

    /// Whether it obeys only its front panel. It still answers queries.
    pub fn is_local(&self) -> bool {
        self.local
    }

    /// Whether it can take no remote command for the moment.
    pub fn is_busy(&self) -> bool {
        self.mechanism.is_busy() || self.has_effect(Effect::Busy)
    }

    /// Switches it on or off.
    pub fn set_power(&mut self, on: bool) {
        if on == self.powered {
            return;
        }
        self.powered = on;
        if on {
            self.rules = self.rules.take().map(|rules| rules.restarted(self.now, Restart::PowerOn));
        } else {
            self.times_switched_off = self.times_switched_off.wrapping_add(1);
            self.mechanism.power_off();
        }
        self.record(if on { Event::PoweredOn } else { Event::PoweredOff });
    }

    /// Puts it under local or remote control.
    pub fn set_local(&mut self, local: bool) {
        if local != self.local {
            self.local = local;
            self.record(Event::Local(local));
        }
    }

    /// The conditions that are active, in the order of their codes.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        active_among(&self.device.conditions, self.active)
    }

    /// Whether an active condition has `effect`.
    pub fn has_effect(&self, effect: Effect) -> bool {
        self.conditions().any(|condition| condition.effects.contains(&effect))
    }

    /// Raises or clears the condition at `index` of the device's.
    pub fn set_condition(&mut self, index: usize, active: bool) {
        if index < self.device.conditions.len() && active != (self.active >> index & 1 == 1) {
            self.active ^= 1 << index;
            self.record(if active { Event::Raised(index) } else { Event::Cleared(index) });
            self.apply_effects();
        }
    }

    /// What `test` reports if it ends now.
    pub fn test_result(&self, test: &SelfTest) -> String {
        match self.conditions().find(|condition| test.fails_on.contains(&condition.name)) {
            Some(condition) => format!("Failed. {}", condition.text),
            None => test.result.clone(),
        }
    }

    /// Its mechanism, if that is an `M`.
    pub fn mechanism<M: Mechanism>(&self) -> Option<&M> {
        (self.mechanism.as_ref() as &dyn Any).downcast_ref()
    }

    /// Its mechanism, to be changed whatever the power and local switches say.
    pub fn mechanism_mut<M: Mechanism>(&mut self) -> Option<&mut M> {
        self.touched = true;
        (self.mechanism.as_mut() as &mut dyn Any).downcast_mut()
    }

    /// Its mechanism, if that is an `M` and `origin` may command it now.
    pub fn operate<M: Mechanism>(&mut self, origin: &Origin) -> Result<&mut M, Refusal> {
        self.admit(origin)?;
        let kind = self.device.kind.name;
        let unsupported = || Refusal::new(Reason::Unsupported, format!("a {kind} cannot do that"));
        self.mechanism_mut().ok_or_else(unsupported)
    }

    /// Whether `origin` may command it now.
    pub fn admit(&self, origin: &Origin) -> Result<(), Refusal> {
        self.require_power()?;
        match origin {
            Origin::Remote(_) if self.local => {
                Err(Refusal::new(Reason::Local, "the machine is in local mode"))
            }
            Origin::Remote(_) if self.has_effect(Effect::Busy) => {
                Err(Refusal::new(Reason::Busy, "the machine is busy"))
            }
            _ => Ok(()),
        }
    }

    fn require_power(&self) -> Result<(), Refusal> {
        let off = || Refusal::new(Reason::PoweredOff, "the machine is switched off");
        self.powered.then_some(()).ok_or_else(off)
    }

    /// Tells the user something, through the journal and the log.
    pub fn notify(&mut self, notice: String) {
        self.touched = true;
        if self.notices.len() < MOST_NOTICES {
            self.notices.push(notice);
        }
    }

    /// A cursor that has seen everything so far.
    pub fn cursor(&self) -> Cursor {
        self.events.end()
    }

    /// What has happened since `cursor`, which moves to the end.
    pub fn events(&mut self, cursor: &mut Cursor) -> Vec<Event> {
        self.absorb();
        self.events.read(cursor)
    }

    /// When it will next change by itself.
    pub fn next_change(&self) -> Option<Time> {
        let rules = self.rules.as_ref().filter(|_| self.powered).and_then(|rules| rules.next_due());
        earliest(self.mechanism.next_change(), rules)
    }

    /// Runs up to `now`, one change at a time. Time never goes back.
    ///
    /// It stops short at an instant whose rules need more than one call, which
    /// [`Self::next_change`] then gives.
    pub fn advance(&mut self, now: Time) {
        if !self.touched && now < self.quiet_until {
            self.now = self.now.max(now);
            return self.mechanism.coast(self.now);
        }
        while let Some(due) = self.next_change().filter(|due| *due <= now) {
            self.now = self.now.max(due);
            self.mechanism.advance(self.now);
            self.touched = true;
            self.settle();
            if self.has_backlog() {
                return;
            }
            if self.next_change() == Some(due) {
                break;
            }
        }
        self.now = self.now.max(now);
        self.mechanism.advance(self.now);
        self.quiet_until = self.next_change().unwrap_or(Time::NEVER);
    }

    /// Finishes a burst of work. Returns the notices for the user if anything may have changed.
    pub(crate) fn conclude(&mut self) -> Option<Vec<String>> {
        self.touched.then(|| {
            // Rules with a backlog see the change when they carry on.
            if self.has_backlog() {
                self.absorb()
            } else {
                self.settle()
            }
            (self.touched, self.quiet_until) = (false, Time::ZERO);
            std::mem::take(&mut self.notices)
        })
    }

    fn settle(&mut self) {
        self.absorb();
        if self.powered && self.with_rules(|rules, machine| rules.react(machine)).is_some() {
            self.absorb();
        }
    }

    /// Takes in the mechanism's events, and lets its sensors move their conditions.
    fn absorb(&mut self) {
        if !self.touched {
            return;
        }
        self.mechanism.take_events().into_iter().for_each(|event| self.events.push(event));
        self.gather_notices();
        // A condition's effect can move another sensor, but not for ever.
        for _ in 0..self.device.conditions.len() {
            let sensed = self.read_sensors();
            let moved = sensed ^ std::mem::replace(&mut self.sensed, sensed);
            if moved == 0 {
                break;
            }
            for index in (0..u64::BITS as usize).filter(|index| moved >> index & 1 == 1) {
                self.set_condition(index, sensed >> index & 1 == 1);
            }
        }
    }

    fn gather_notices(&mut self) {
        self.mechanism.take_notices().into_iter().for_each(|notice| self.notify(notice));
    }

    fn read_sensors(&self) -> u64 {
        self.condition_bits(|condition| {
            condition.when.as_ref().is_some_and(|sensor| self.mechanism.sense(sensor))
        })
    }

    fn condition_bits(&self, chosen: impl Fn(&Condition) -> bool) -> u64 {
        let conditions = self.device.conditions.iter().enumerate();
        conditions.fold(0, |bits, (index, condition)| bits | u64::from(chosen(condition)) << index)
    }

    fn apply_effects(&mut self) {
        let active: Vec<&Condition> = active_among(&self.device.conditions, self.active).collect();
        self.mechanism.suffer(&active);
    }

    fn record(&mut self, event: Event) {
        self.touched = true;
        self.events.push(event);
    }
}

fn active_among(conditions: &[Condition], bits: u64) -> impl Iterator<Item = &Condition> {
    conditions
        .iter()
        .enumerate()
        .filter(move |(index, _)| bits >> index & 1 == 1)
        .map(|(_, condition)| condition)
}
