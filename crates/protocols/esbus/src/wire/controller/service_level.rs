//! The bus controller's system service level (Tech 3245 chapter 4, 2 and 3).
//!
//! What it keeps true: a message reaches the virtual machine that its circuit names, or none. So
//! a selection is taken as standing only while nothing can have moved it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use line::{Hex, Violation};

use super::address_state::{AddressState, Presence};
use super::directory::{Circuit, Directory, Forbidden, Port};
use crate::wire::service::{FIRST_GROUP, Part, Reason, ServiceCodes, ServiceKeyword};
use crate::wire::supervisory::{Address, Character, by_tributary};

const MOST_ASSIGNMENTS: usize = 256;
/// The first poll after a refusal gets NAK, which hides BSY (RP 113 6.3.1).
const POLLS_BEFORE_DROPPING: u8 = 2;

#[derive(Debug, Clone)]
pub(super) struct ServiceLevel {
    codes: ServiceCodes,
    directory: Directory,
    states: BTreeMap<Address, AddressState>,
    /// Those that may have something waiting for them, in the order in which it came.
    addressees: VecDeque<Address>,
    assignments: VecDeque<(Address, u8)>,
    /// Those that may have lost their groups.
    regrouping: BTreeSet<Address>,
    notices: Vec<String>,
    violations: Vec<Violation>,
}

impl ServiceLevel {
    pub(super) fn new(codes: ServiceCodes, polled: &[Address]) -> Self {
        let states = polled.iter().map(|address| (*address, AddressState::default())).collect();
        let (directory, addressees, assignments, regrouping, notices, violations) =
            Default::default();
        Self { codes, directory, states, addressees, assignments, regrouping, notices, violations }
    }

    /// Adds those of `polled` that it does not know.
    pub(super) fn admit(&mut self, polled: &[Address]) {
        polled.iter().for_each(|address| _ = self.states.entry(*address).or_default());
    }

    pub(super) fn link(&mut self, circuit: Circuit) -> Result<(), Forbidden> {
        let Circuit { from, to } = circuit;
        self.require_polled(from.address)?;
        if to.address.group().is_none() {
            self.require_polled(to.address)?;
        }
        self.directory.assign(circuit)?;
        for Port { address, machine } in [from, to] {
            let group = || AddressState { presence: Presence::Group, ..AddressState::default() };
            self.states.entry(address).or_insert_with(group).multiplexed |= machine != 0;
        }
        Ok(())
    }

    fn require_polled(&self, address: Address) -> Result<(), Forbidden> {
        let polled = self.states.contains_key(&address) && self.group(address).is_none();
        polled.then_some(()).ok_or(Forbidden::NotPolled(address))
    }

    /// The group at `address`, unless a tributary has taken that address.
    pub(super) fn group(&self, address: Address) -> Option<u8> {
        address.group().filter(|_| self.states[&address].presence == Presence::Group)
    }

    pub(super) fn state(&mut self, address: Address) -> &mut AddressState {
        self.states.entry(address).or_default()
    }

    /// Another controller may have had those for which `is_on_the_line` holds.
    pub(super) fn doubt_selections(&mut self, is_on_the_line: impl Fn(Address) -> bool) {
        for (_, state) in self.states.iter_mut().filter(|(at, _)| is_on_the_line(**at)) {
            state.synchronized = false;
            state.incoming.excuse();
        }
    }

    pub(super) fn hear_status(&mut self, address: Address, status: Character) {
        let codes = self.codes;
        let state = self.state(address);
        if status == Character::Rst {
            state.note_reset(&codes);
            state.has_no_other_groups = true;
        } else if status == Character::Svc && !state.was_polled {
            // An earlier controller may have left it in the middle of a message.
            state.incoming.join_late();
        }
        state.was_polled = true;
        // One that was absent may have missed a GRP.
        let regroup = status == Character::Rst || state.presence == Presence::Absent;
        if regroup {
            state.lost_groups = state.groups;
        }
        let polls = std::mem::take(&mut state.polls_before_dropping);
        match status {
            Character::Nak if polls > 1 => return state.polls_before_dropping = polls - 1,
            Character::Ack | Character::Nak if polls > 0 => self.drop_message(address),
            _ => {}
        }
        self.regrouping.extend(regroup.then_some(address));
        let presence = if status == Character::Bsy { Presence::Busy } else { Presence::Ready };
        self.set_presence(address, presence);
    }

    pub(super) fn set_presence(&mut self, address: Address, presence: Presence) {
        let state = self.state(address);
        let before = std::mem::replace(&mut state.presence, presence);
        if presence == Presence::Absent {
            state.polls_before_dropping = 0;
        } else if presence == Presence::Ready && !state.outgoing.is_empty() {
            self.list(address);
        }
        match (before, presence) {
            (Presence::Absent, Presence::Absent) => {}
            (_, Presence::Absent) => {
                self.notices.push(format!("{address} does not answer its poll"))
            }
            (Presence::Absent, _) => self.notices.push(format!("{address} answers its poll")),
            _ => {}
        }
    }

    /// Takes a block from a tributary, and gives whether it promises another.
    pub(super) fn receive(&mut self, address: Address, data: &[u8]) -> bool {
        let (codes, mut only_selected) = (self.codes, false);
        let mut incoming = std::mem::take(&mut self.state(address).incoming);
        let receipt = incoming.receive(&codes, data, |machine, part| {
            only_selected = matches!(part, Part::Service(ServiceKeyword::Select, _));
            match part {
                Part::Control(message) => self.forward(Port { address, machine }, message),
                Part::Service(keyword, arguments) => {
                    self.obey(Port { address, machine }, keyword, arguments)?;
                }
            }
            Ok(part.len())
        });
        let more = receipt.error.is_none() && (only_selected || incoming.is_under_way());
        self.state(address).incoming = incoming;
        receipt.error.into_iter().for_each(|error| self.queue(address, None, error));
        self.violations
            .extend(receipt.violations.into_iter().map(|one| by_tributary(address, one)));
        more
    }

    fn obey(
        &mut self,
        from: Port,
        keyword: ServiceKeyword,
        arguments: &[u8],
    ) -> Result<(), Reason> {
        use ServiceKeyword::*;
        let address = from.address;
        let circuit = || Circuit::parse(arguments).ok_or(Reason::BadArgument);
        match (keyword, arguments) {
            (Reset, _) => self.state(address).outgoing.rewind(Some(0)),
            // Virtual groups are made in the destination.
            (Attach | Disconnect, &[named]) => {
                self.note_virtual_group(from, named, keyword == Attach);
                self.forward(from, &[self.codes.code(keyword), named]);
            }
            (Error, _) => {
                // It may be a machine select that was refused.
                self.state(address).outgoing.forget_selection();
                let complaint =
                    format!("{address} reports system service error {}", Hex(arguments));
                self.complain(address, complaint);
            }
            (AssignLinkage, _) => self.link(circuit()?).map_err(|forbidden| match forbidden {
                Forbidden::Full => Reason::Overflow,
                _ => Reason::Impossible,
            })?,
            (DeassignLinkage, _) if self.directory.deassign(circuit()?) => {}
            (DeassignLinkage, _) => return Err(Reason::BadArgument),
            (ClearLinkages, _) => self.directory = Directory::default(),
            (ReadLinkages, _) => {
                let report =
                    [self.codes.code(LinkageReport)].into_iter().chain(self.directory.emit());
                self.queue(address, None, report.collect());
            }
            (AssignGroup, _) if self.assignments.len() >= MOST_ASSIGNMENTS => {
                return Err(Reason::Overflow);
            }
            (AssignGroup, &[high, low, byte]) => {
                let member = Address::parse([high, low]);
                let member = member.filter(|member| self.require_polled(*member).is_ok());
                let member = member.ok_or(Reason::BadArgument)?;
                let state = self.state(member);
                state.groups.assign(byte);
                state.lost_groups.assign(if byte < 0x80 { byte } else { byte - 0x80 });
                self.assignments.push_back((member, byte));
            }
            _ => {}
        }
        Ok(())
    }

    /// Of the selection and the argument, one is the group and the other its member (3.7).
    fn note_virtual_group(&mut self, from: Port, named: u8, attached: bool) {
        for to in self.directory.destinations(from).collect::<Vec<_>>() {
            let pair @ (member, group) = (named.min(to.machine), named.max(to.machine));
            let known = &mut self.state(to.address).virtual_groups;
            if !attached {
                known.remove(&pair);
            } else if member < FIRST_GROUP && group >= FIRST_GROUP {
                known.insert(pair);
            }
        }
    }

    fn forward(&mut self, from: Port, message: &[u8]) {
        let destinations: Vec<Port> = self.directory.destinations(from).collect();
        if destinations.is_empty() {
            self.complain(
                from.address,
                format!("{from} has no linkage, so its messages are dropped"),
            );
        }
        for to in destinations {
            self.queue(to.address, Some(to.machine), message.to_vec());
        }
    }

    fn queue(&mut self, address: Address, machine: Option<u8>, message: Vec<u8>) {
        self.list(address);
        if !self.state(address).outgoing.push(machine, message) {
            let complaint = format!("too many messages waited for {address}, and were dropped");
            self.complain(address, complaint);
        }
    }

    pub(super) fn list(&mut self, address: Address) {
        if !std::mem::replace(&mut self.state(address).listed, true) {
            self.addressees.push_back(address);
        }
    }

    /// Has GRP sent again, before any other.
    pub(super) fn assign_first(&mut self, address: Address, byte: u8) {
        self.assignments.push_front((address, byte));
    }

    /// The next tributary to send GRP to, and the byte after it.
    pub(super) fn next_assignment(&mut self) -> Option<(Address, u8)> {
        while let Some(&address) = self.regrouping.first() {
            match self.state(address).lost_groups.pop_assignment() {
                Some(byte) => return Some((address, byte)),
                None => self.regrouping.remove(&address),
            };
        }
        self.assignments.pop_front()
    }

    pub(super) fn next_addressee(&mut self) -> Option<Address> {
        self.addressees.pop_front().inspect(|address| self.state(*address).listed = false)
    }

    /// The next block for `address`, and whether it counts on a selection other than that of
    /// power-up. One that is busy or absent gets it after a better poll.
    pub(super) fn block_for(&mut self, address: Address) -> Option<(&[u8], bool)> {
        if let Some(group) = self.group(address) {
            let is_plain =
                |state: &AddressState| state.outgoing.selected() == Some(0) && !state.needs_reset();
            let all_plain = self.states.values().all(|one| !one.may_be_in(group) || is_plain(one));
            let outgoing = &mut self.state(address).outgoing;
            if outgoing.current().is_none() && !(all_plain && outgoing.selected() == Some(0)) {
                outgoing.forget_selection();
            }
        }
        let state = self.states.get_mut(&address)?;
        let standing = state.presence == Presence::Ready && state.outgoing.selected() > Some(0);
        let available = matches!(state.presence, Presence::Ready | Presence::Group);
        let block = available.then(|| state.outgoing.block(&self.codes))??;
        Some((block, standing && block[0] != self.codes.code(ServiceKeyword::Select)))
    }

    /// The block last given for `address` has arrived.
    pub(super) fn delivered(&mut self, address: Address) {
        let select = self.codes.code(ServiceKeyword::Select);
        let AddressState { outgoing, multiplexed, .. } = self.state(address);
        // What we forward unread may end in a machine select of its own (figure 12).
        let doubtful = *multiplexed
            && outgoing.is_at_last_block()
            && outgoing.current().is_some_and(|(_, message)| message[1..].contains(&select));
        outgoing.delivered();
        if doubtful {
            outgoing.forget_selection();
        }
    }

    /// A block has been sent to a group, whose machine select is its members' too.
    pub(super) fn note_group_block(&mut self, address: Address, group: u8) {
        let selects_zero = matches!(self.state(address).outgoing.current(), Some((Some(0), _)));
        for state in self.states.values_mut().filter(|state| state.may_be_in(group)) {
            if !selects_zero || state.outgoing.selected() != Some(0) {
                state.outgoing.forget_selection();
            }
        }
    }

    /// `member` has answered NAK after `message` went to `group`. If it is in that group as far
    /// as we can tell, it gets the message by itself, before anything else is sent.
    pub(super) fn resend(
        &mut self,
        member: Address,
        group: u8,
        machine: Option<u8>,
        message: &[u8],
    ) {
        let is_in = |state: &AddressState| {
            state.presence != Presence::Group && state.groups.contains(group)
        };
        if is_in(&self.states[&member]) || !self.states.values().any(is_in) {
            self.state(member).outgoing.push_first(machine, message.to_vec());
            self.addressees.push_front(member);
        }
    }

    /// Every attempt at a block for `address` has failed.
    pub(super) fn refused(&mut self, address: Address) {
        if self.group(address).is_some() {
            return self.drop_message(address);
        }
        let state = self.state(address);
        (state.presence, state.polls_before_dropping) = (Presence::Unknown, POLLS_BEFORE_DROPPING);
    }

    fn drop_message(&mut self, address: Address) {
        self.state(address).outgoing.abandon();
        self.complain(address, format!("{address} would not take a message, which was dropped"));
    }

    pub(super) fn complain(&mut self, address: Address, complaint: String) {
        if self.state(address).complaint != complaint {
            self.notices.push(complaint.clone());
            self.state(address).complaint = complaint;
        }
    }

    pub(super) fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    pub(super) fn take_violations(&mut self) -> Vec<Violation> {
        std::mem::take(&mut self.violations)
    }
}
