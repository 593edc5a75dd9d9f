//! The bus controller's system service level (Tech 3245 chapter 4, 2 and 3).

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use line::Hex;

use super::directory::{Circuit, Directory, Forbidden, Port};
use crate::wire::{
    Address, Character, Fault, Outgoing, Reason, Reassembly, ServiceCodes, ServiceKeyword,
    ServiceMessage,
};

const MOST_ASSIGNMENTS: usize = 256;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Presence {
    #[default]
    Unknown,
    Absent,
    Busy,
    Ready,
    /// Not a tributary, and so never polled.
    Group,
}

/// What is known of one address.
#[derive(Debug, Default)]
struct Party {
    presence: Presence,
    /// The virtual machine that its messages come from.
    speaking: u8,
    reassembly: Reassembly,
    outgoing: Outgoing,
    /// Kept so that a lasting trouble is told of once.
    complaint: String,
}

#[derive(Debug)]
pub(super) struct Switchboard {
    codes: ServiceCodes,
    directory: Directory,
    parties: BTreeMap<Address, Party>,
    /// Those that may have something waiting for them.
    addressees: BTreeSet<Address>,
    assignments: VecDeque<(Address, u8)>,
    notices: Vec<String>,
}

impl Switchboard {
    pub(super) fn new(codes: ServiceCodes, polled: &[Address]) -> Self {
        let parties = polled.iter().map(|address| (*address, Party::default())).collect();
        let (directory, addressees, assignments, notices) = Default::default();
        Self { codes, directory, parties, addressees, assignments, notices }
    }

    pub(super) fn link(&mut self, circuit: Circuit) -> Result<(), Forbidden> {
        let Circuit { from, to } = circuit;
        self.require_polled(from.address)?;
        if to.address.group().is_none() {
            self.require_polled(to.address)?;
        }
        self.directory.assign(circuit)?;
        let group = || Party { presence: Presence::Group, ..Party::default() };
        let party = self.parties.entry(to.address).or_insert_with(group);
        // An earlier controller may have left any of its machines selected.
        if to.machine != 0 {
            party.outgoing.assume_selected(None);
        }
        Ok(())
    }

    fn require_polled(&self, address: Address) -> Result<(), Forbidden> {
        let polled = self.parties.contains_key(&address) && !self.is_group(address);
        polled.then_some(()).ok_or(Forbidden::NotPolled(address))
    }

    pub(super) fn is_group(&self, address: Address) -> bool {
        self.parties.get(&address).is_some_and(|party| party.presence == Presence::Group)
    }

    fn party(&mut self, address: Address) -> &mut Party {
        self.parties.entry(address).or_default()
    }

    pub(super) fn hear_status(&mut self, address: Address, status: Character) {
        if status == Character::Rst {
            self.reset(address);
        }
        self.set_presence(
            address,
            if status == Character::Bsy { Presence::Busy } else { Presence::Ready },
        );
    }

    pub(super) fn set_presence(&mut self, address: Address, presence: Presence) {
        let party = self.party(address);
        let before = std::mem::replace(&mut party.presence, presence);
        if presence == Presence::Ready && !party.outgoing.is_empty() {
            self.addressees.insert(address);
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

    /// 3.5
    fn reset(&mut self, address: Address) {
        let party = self.party(address);
        (party.speaking, party.reassembly) = Default::default();
        party.outgoing.reset();
    }

    /// Takes a block from a tributary, and gives whether it promises another.
    pub(super) fn receive(&mut self, address: Address, mut data: &[u8]) -> bool {
        let mut only_selected = false;
        while !data.is_empty() {
            let step = ServiceMessage::parse(&self.codes, data).and_then(|message| match message {
                ServiceMessage::Service { keyword, arguments } => {
                    only_selected = keyword == ServiceKeyword::Select;
                    self.obey(address, keyword, arguments).map(|()| 1 + arguments.len())
                }
                ServiceMessage::Control => {
                    only_selected = false;
                    self.forward(address, data);
                    Ok(data.len())
                }
            });
            match step {
                Ok(length) => data = &data[length..],
                Err(Fault { reason, length }) => {
                    self.queue(address, None, self.codes.error(reason, &data[..length]));
                    return false;
                }
            }
        }
        only_selected || self.party(address).reassembly.is_under_way()
    }

    fn obey(
        &mut self,
        address: Address,
        keyword: ServiceKeyword,
        arguments: &[u8],
    ) -> Result<(), Fault> {
        use ServiceKeyword::*;
        let fault = |reason| Fault { reason, length: 1 + arguments.len() };
        let circuit = || Circuit::parse(arguments).ok_or(fault(Reason::BadArgument));
        match (keyword, arguments) {
            (Reset, _) => self.reset(address),
            (Select, &[machine]) => self.party(address).speaking = machine,
            (Block, [_, data @ ..]) => self.forward(address, data),
            (InitialSegment | SubsequentSegment, _) => {
                if let Some(message) = self.party(address).reassembly.push(keyword, arguments)? {
                    self.forward(address, &message);
                }
            }
            // Virtual groups are made in the destination.
            (Attach | Disconnect, &[group]) => {
                self.forward(address, &[self.codes.code(keyword), group])
            }
            (Error, _) => self.complain(
                address,
                format!("{address} reports system service error {}", Hex(arguments)),
            ),
            (AssignLinkage, _) => self.link(circuit()?).map_err(|forbidden| {
                fault(if forbidden == Forbidden::Full {
                    Reason::Overflow
                } else {
                    Reason::Impossible
                })
            })?,
            (DeassignLinkage, _) if self.directory.deassign(circuit()?) => {}
            (DeassignLinkage, _) => return Err(fault(Reason::BadArgument)),
            (ClearLinkages, _) => self.directory = Directory::default(),
            (ReadLinkages, _) => {
                let report = [self.codes.code(LinkageReport)]
                    .into_iter()
                    .chain(self.directory.emit())
                    .collect();
                self.queue(address, None, report);
            }
            (AssignGroup, _) if self.assignments.len() >= MOST_ASSIGNMENTS => {
                return Err(fault(Reason::Overflow));
            }
            (AssignGroup, &[high, low, byte]) => {
                let member = Address::new(u16::from_be_bytes([high, low]));
                let member = member.filter(|member| self.require_polled(*member).is_ok());
                self.assignments.push_back((member.ok_or(fault(Reason::BadArgument))?, byte));
            }
            _ => {}
        }
        Ok(())
    }

    fn forward(&mut self, address: Address, message: &[u8]) {
        let from = Port { address, machine: self.party(address).speaking };
        let destinations: Vec<Port> = self.directory.destinations(from).collect();
        if destinations.is_empty() {
            self.complain(address, format!("{from} has no linkage, so its messages are dropped"));
        }
        for to in destinations {
            self.queue(to.address, Some(to.machine), message.to_vec());
        }
    }

    fn queue(&mut self, address: Address, machine: Option<u8>, message: Vec<u8>) {
        self.addressees.insert(address);
        if !self.party(address).outgoing.push(machine, message) {
            self.complain(
                address,
                format!("too many messages waited for {address}, and were dropped"),
            );
        }
    }

    pub(super) fn next_assignment(&mut self) -> Option<(Address, u8)> {
        self.assignments.pop_front()
    }

    pub(super) fn next_addressee(&mut self) -> Option<Address> {
        self.addressees.pop_first()
    }

    /// The next block for `address`. One that is busy or absent gets it after a better poll.
    pub(super) fn block_for(&mut self, address: Address) -> Option<&[u8]> {
        let party = self.parties.get_mut(&address)?;
        let available = matches!(party.presence, Presence::Ready | Presence::Group);
        available.then(|| party.outgoing.block(&self.codes))?
    }

    pub(super) fn conclude_delivery(&mut self, address: Address, arrived: bool) {
        if arrived {
            return self.party(address).outgoing.delivered();
        }
        self.party(address).outgoing.abandon();
        self.complain(address, format!("{address} would not take a message, which was dropped"));
    }

    pub(super) fn complain(&mut self, address: Address, complaint: String) {
        if self.party(address).complaint != complaint {
            self.notices.push(complaint.clone());
            self.party(address).complaint = complaint;
        }
    }

    pub(super) fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }
}
