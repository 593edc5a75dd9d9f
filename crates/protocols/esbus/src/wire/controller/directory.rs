//! The linkage directory (Tech 3245 chapter 4, 2.2).

use std::collections::BTreeSet;
use std::fmt;

use crate::wire::supervisory::Address;

const MOST_CIRCUITS: usize = 4096;

/// One end of a virtual circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Port {
    /// A tributary, or a group of them.
    pub(crate) address: Address,
    /// A virtual machine or virtual group there.
    pub(crate) machine: u8,
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.address, self.machine)
    }
}

/// A virtual circuit, which runs one way (chapter 2, 1.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Circuit {
    /// The source.
    pub(crate) from: Port,
    /// The destination.
    pub(crate) to: Port,
}

impl Circuit {
    /// Reads the source's address and machine, then the destination's.
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let port = |bytes: &[u8]| match *bytes {
            [high, low, machine] => Some(Port { address: Address::parse([high, low])?, machine }),
            _ => None,
        };
        let (from, to) = bytes.split_at_checked(3)?;
        Some(Self { from: port(from)?, to: port(to)? })
    }

    fn emit(self) -> impl Iterator<Item = u8> {
        [self.from, self.to]
            .into_iter()
            .flat_map(|port| port.address.select().into_iter().chain([port.machine]))
    }
}

/// Why a circuit cannot be made (2.4).
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Forbidden {
    /// Both ends are the same.
    #[error("{0} cannot be linked to itself")]
    Loop(Port),
    /// An end is not on the bus.
    #[error("{0} is not polled")]
    NotPolled(Address),
    /// The directory is full.
    #[error("the linkage directory holds {MOST_CIRCUITS} circuits at most")]
    Full,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Directory(BTreeSet<Circuit>);

impl Directory {
    pub(super) fn assign(&mut self, circuit: Circuit) -> Result<(), Forbidden> {
        if circuit.from == circuit.to {
            return Err(Forbidden::Loop(circuit.from));
        }
        if self.0.len() >= MOST_CIRCUITS && !self.0.contains(&circuit) {
            return Err(Forbidden::Full);
        }
        self.0.insert(circuit);
        Ok(())
    }

    /// Gives whether there was such a circuit.
    pub(super) fn deassign(&mut self, circuit: Circuit) -> bool {
        self.0.remove(&circuit)
    }

    pub(super) fn destinations(&self, from: Port) -> impl Iterator<Item = Port> {
        let first = Circuit { from, to: Port { address: Address::ALL_CALL, machine: 0 } };
        self.0
            .range(first..)
            .take_while(move |circuit| circuit.from == from)
            .map(|circuit| circuit.to)
    }

    /// A count of two bytes, then each circuit.
    pub(super) fn emit(&self) -> impl Iterator<Item = u8> {
        (self.0.len() as u16)
            .to_be_bytes()
            .into_iter()
            .chain(self.0.iter().flat_map(|circuit| circuit.emit()))
    }
}
