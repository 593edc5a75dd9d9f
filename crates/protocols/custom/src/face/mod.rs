//! Custom devices on one line.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use line::{Symbol, Time, Violation};
use machines::{Cursor, Event, Extent, Machine, Origin, Shared};
use settings::Problem;

use super::Custom;
use super::narrator::CustomNarrator;
use crate::config::DeviceConfig;
use crate::wire::frame::{Field, Flaw};
use crate::wire::receiver::{Arrival, Receiver};
use face::{BusPlan, Context, Face, Member, Narrator, Peer, To};
use face::{NoKeys, Protocol};

pub(super) struct CustomFace {
    dialect: Arc<DeviceConfig>,
    receiver: Receiver,
    /// The dialect's, with the line's allowance.
    gap: Option<Duration>,
    deadline: Option<Time>,
    stations: Stations,
}

/// The machines, apart from the receiver that calls on them.
struct Stations {
    dialect: Arc<DeviceConfig>,
    all: Vec<Station>,
    origin: Origin,
    /// On a point-to-point line, the one machine is at `None`.
    slots: HashMap<Option<u32>, usize>,
    /// The last request was for someone else, whose reply need not look like a request.
    overhearing: bool,
    outgoing: Vec<u8>,
}

struct Station {
    machine: Shared,
    address: Option<u32>,
    cursor: Cursor,
}

impl CustomFace {
    pub(super) fn new(plan: &BusPlan<NoKeys, NoKeys>) -> Result<Self, Problem> {
        let empty = || Problem::new("the bus has no machine").help("attach one").at("attach");
        let first = plan.members().next().ok_or_else(empty)?;
        let dialect = Arc::clone(first.model.config::<Custom>());
        for (index, entry) in plan.attach.iter().enumerate() {
            let checked = entry.members.iter().try_for_each(|member| check_member(member, first));
            checked.map_err(|problem| problem.at("machine").at(index).at("attach"))?;
        }
        let addresses = assign_addresses(plan, &dialect)?;
        let station = |(member, address): (&Member, &Option<u32>)| Station {
            machine: member.machine.clone(),
            address: *address,
            cursor: Cursor::default(),
        };
        let stations = Stations {
            dialect: Arc::clone(&dialect),
            origin: plan.origin(),
            all: plan.members().zip(&addresses).map(station).collect(),
            slots: addresses.into_iter().zip(0..).collect(),
            overhearing: false,
            outgoing: Vec::new(),
        };
        let gap = dialect.gap.map(|gap| gap + plan.line.allowance);
        Ok(Self { dialect, receiver: Receiver::default(), gap, deadline: None, stations })
    }

    fn forget_input(&mut self) {
        self.receiver.clear();
        (self.deadline, self.stations.overhearing) = (None, false);
    }
}

fn check_member(member: &Member, first: &Member) -> Result<(), Problem> {
    let (name, other) = (&member.name, &first.name);
    if member.model.device.rules.is_none() {
        let problem = Problem::new(format!("`{name}` has no rules, so it could answer nothing"));
        return Err(problem.help("give it `[[rules]]` with `protocol = \"custom\"`"));
    }
    if member.model.config::<Custom>() != first.model.config::<Custom>() {
        let message = format!("`{name}` and `{other}` have different `[custom]` tables");
        return Err(Problem::new(message).help("put them on separate buses"));
    }
    Ok(())
}

fn assign_addresses(
    plan: &BusPlan<NoKeys, NoKeys>,
    dialect: &DeviceConfig,
) -> Result<Vec<Option<u32>>, Problem> {
    let Some(space) = dialect.addresses() else {
        let problem = Problem::new("the device's frame has no `{address}`");
        return match &plan.attach[..] {
            _ if plan.members().count() > 1 => {
                Err(problem.help("attach one machine, or set `each = true`").at("attach"))
            }
            [entry] if entry.address.is_some() => Err(problem.at("address").at(0).at("attach")),
            _ => Ok(vec![None]),
        };
    };
    let addresses = space.assign(&plan.attach, |_| 1)?;
    match plan.members().zip(&addresses).find(|(_, address)| **address == dialect.broadcast) {
        Some((member, _)) => {
            let problem = Problem::new(format!("`{}` has the broadcast address", member.name));
            Err(problem.help("give it another").at("attach"))
        }
        None => Ok(addresses),
    }
}

impl Stations {
    fn hear(&mut self, cx: &mut Context, arrival: &Arrival<'_>) {
        let slot = self.slots.get(&arrival.address).copied();
        let is_broadcast = arrival.address.is_some() && arrival.address == self.dialect.broadcast;
        let is_foreign = slot.is_none() && !is_broadcast;
        match arrival.message {
            Ok([]) => {}
            Ok(message) => {
                self.overhearing = is_foreign && self.dialect.reply != self.dialect.request;
                if let Some(slot) = slot {
                    self.serve(cx, slot, Some(message));
                } else if is_broadcast {
                    self.broadcast(cx, message);
                }
            }
            Err(_) if is_foreign && (self.overhearing || arrival.address.is_some()) => {}
            Err(flaw) => {
                cx.violation(violation(flaw, arrival.bytes));
                if let (Some(slot), Flaw::Checksum { .. } | Flaw::Damaged) = (slot, flaw) {
                    self.serve(cx, slot, None);
                }
            }
        }
    }

    /// Answers a request, or with `None`, one that was spoilt on the way.
    fn serve(&mut self, cx: &mut Context, slot: usize, message: Option<&[u8]>) {
        let (dialect, shared) = (Arc::clone(&self.dialect), self.all[slot].machine.clone());
        let (replies, mut machine) = (&dialect.replies, shared.at(cx.now().machine));
        if !machine.is_powered() {
            return cx.concerns(slot);
        }
        self.announce(cx, slot, &mut machine);
        let faults = cx.begin_reply(To::All, Some(slot));
        let ruling;
        let reply = match message.filter(|_| !faults.nak) {
            None => &replies.nak,
            Some(_) if faults.busy => &replies.busy,
            Some(message) => {
                let was_busy = machine.is_busy() && replies.busy.is_some();
                ruling = machine.apply_rule(Custom::NAME, message, Extent::Whole, &self.origin);
                cx.delay(ruling.as_ref().map(|ruling| ruling.delay).unwrap_or_default());
                match &ruling {
                    Some(ruling) if ruling.failure.is_some() && was_busy => &replies.busy,
                    Some(ruling) if ruling.failure.is_some() => &replies.refused,
                    Some(ruling) if ruling.reply.is_some() => &ruling.reply,
                    Some(_) => &replies.done,
                    None => {
                        cx.notice(format!("no rule matches `{}`", dialect.show(message)));
                        &replies.unknown
                    }
                }
            }
        };
        if faults.bad_checksum && dialect.reply.format(Field::Checksum).is_none() {
            cx.notice("`bad_checksum` does nothing, since the reply has no checksum".to_owned());
        }
        if let Some(reply) = reply {
            self.send(cx, slot, reply, faults.bad_checksum);
        }
        self.announce(cx, slot, &mut machine);
    }

    fn broadcast(&self, cx: &Context, message: &[u8]) {
        for station in &self.all {
            let mut machine = station.machine.at(cx.now().machine);
            if machine.is_powered() {
                machine.apply_rule(Custom::NAME, message, Extent::Whole, &self.origin);
            }
        }
    }

    /// Sends what the machine's rules have had to say unasked.
    fn announce(&mut self, cx: &mut Context, slot: usize, machine: &mut Machine) {
        for event in machine.events(&mut self.all[slot].cursor) {
            match event {
                Event::Announced(unasked) if unasked.protocol == Custom::NAME => {
                    cx.begin_unasked(To::All, Some(slot));
                    self.send(cx, slot, &unasked.message, false);
                }
                Event::Missed => cx.notice(format!(
                    "`{}` did too much at once, and may have lost unasked messages",
                    machine.name()
                )),
                _ => {}
            }
        }
    }

    fn send(&mut self, cx: &mut Context, slot: usize, message: &[u8], bad_checksum: bool) {
        let address = self.all[slot].address.unwrap_or(0);
        self.outgoing.clear();
        match self.dialect.reply.emit(address, message, bad_checksum, &mut self.outgoing) {
            Ok(()) => cx.send(&self.outgoing),
            Err(why) => cx.notice(format!("`{}` was not sent: {why}", self.dialect.show(message))),
        }
    }
}

/// The definition is the standard here, so a violation cites its key.
fn violation(flaw: Flaw, bytes: &[u8]) -> Violation {
    let rule = match flaw {
        Flaw::Stray | Flaw::Length | Flaw::Tail | Flaw::Address | Flaw::TooLong => {
            "device definition, custom.frame"
        }
        Flaw::Checksum { .. } => "device definition, custom.checksum",
        Flaw::Unfinished => "device definition, custom.gap",
        Flaw::Damaged => Custom::LINE_RULE,
    };
    Violation::malformed(rule, format!("the controller sent {flaw}"), bytes)
}

impl Face for CustomFace {
    fn handle_connect(&mut self, _: &mut Context, _: Peer) {
        self.forget_input();
    }

    /// A line that closes has gone quiet, which may be all that a frame was waiting for.
    fn handle_disconnect(&mut self, cx: &mut Context, _: Peer) {
        let Self { dialect, receiver, stations, .. } = self;
        if receiver.holds_good_frame(&dialect.request) {
            receiver.handle_gap(&dialect.request, &mut |arrival| stations.hear(cx, &arrival));
        }
        self.forget_input();
    }

    fn handle_input(&mut self, cx: &mut Context, _: Peer, input: &[Symbol]) {
        let Self { dialect, receiver, stations, .. } = self;
        for symbol in input {
            receiver.push(&dialect.request, *symbol, &mut |arrival| stations.hear(cx, &arrival));
        }
        self.deadline = self.gap.filter(|_| receiver.is_waiting()).map(|gap| cx.now().line + gap);
    }

    fn handle_change(&mut self, cx: &mut Context, slot: usize) {
        let shared = self.stations.all[slot].machine.clone();
        self.stations.announce(cx, slot, &mut shared.at(cx.now().machine));
    }

    fn handle_line_timeout(&mut self, cx: &mut Context) {
        let Self { dialect, receiver, stations, deadline, .. } = self;
        if deadline.take_if(|deadline| *deadline <= cx.now().line).is_some() {
            receiver.handle_gap(&dialect.request, &mut |arrival| stations.hear(cx, &arrival));
        }
    }

    fn handle_reset(&mut self, _: &mut Context) {
        self.forget_input();
    }

    fn poll_line_timeout(&self) -> Option<Time> {
        self.deadline
    }

    fn address(&self, slot: usize) -> Option<String> {
        self.stations.all[slot].address.map(|address| address.to_string())
    }

    fn narrator(&self) -> Box<dyn Narrator> {
        Box::new(CustomNarrator::new(Arc::clone(&self.dialect), self.gap))
    }
}
