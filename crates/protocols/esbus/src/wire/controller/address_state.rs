//! What the bus controller knows of one address.

use std::collections::BTreeSet;

use crate::wire::service::{Incoming, Outgoing, ServiceCodes, ServiceKeyword};
use crate::wire::supervisory::Groups;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Presence {
    /// It has yet to be polled, or has to be again.
    #[default]
    Unknown,
    Absent,
    Busy,
    Ready,
    /// Not a tributary, and so never polled.
    Group,
}

#[derive(Debug, Clone, Default)]
pub(super) struct AddressState {
    pub(super) presence: Presence,
    pub(super) was_polled: bool,
    pub(super) incoming: Incoming,
    pub(super) outgoing: Outgoing,
    /// A circuit ends at a virtual machine other than 0 there.
    pub(super) multiplexed: bool,
    /// We have seen it reset, and so know its selections in both directions.
    pub(super) synchronized: bool,
    /// It has answered RST, so no earlier controller's groups are left in it.
    pub(super) has_no_other_groups: bool,
    /// The groups that we have put it in, and those of them that it has since lost.
    pub(super) groups: Groups,
    pub(super) lost_groups: Groups,
    /// Each virtual machine with a virtual group that it has been attached to.
    pub(super) virtual_groups: BTreeSet<(u8, u8)>,
    /// The message under way has been refused, and is dropped after this many more polls
    /// unless one of them shows why.
    pub(super) polls_before_dropping: u8,
    /// Whether it stands in the list of addressees.
    pub(super) listed: bool,
    /// Kept so that a lasting trouble is told of once.
    pub(super) complaint: String,
}

impl AddressState {
    /// Whether it has to be sent a system service reset before anything else is done with it.
    /// An earlier controller may have left any machine selected, and nothing asks which (2.3.2).
    pub(super) fn needs_reset(&self) -> bool {
        self.multiplexed && !self.synchronized && self.presence != Presence::Group
    }

    /// Its system service level has been reset (3.5), so what that cancelled is done again.
    pub(super) fn note_reset(&mut self, codes: &ServiceCodes) {
        self.synchronized = true;
        self.incoming.restart();
        self.outgoing.rewind(Some(0));
        for &(machine, group) in self.virtual_groups.iter().rev() {
            let attach = vec![codes.code(ServiceKeyword::Attach), group];
            self.outgoing.withdraw(|(to, message)| *to == Some(machine) && *message == attach);
            self.outgoing.push_first(Some(machine), attach);
        }
    }

    pub(super) fn may_be_in(&self, group: u8) -> bool {
        self.presence != Presence::Group
            && (self.groups.contains(group) || !self.has_no_other_groups)
    }
}
