//! The machines of a bus, and which of them each addressing mode reaches.

use std::collections::BTreeMap;
use std::sync::Arc;

use face::{Attachment, Member};
use line::Time;
use machines::router::{Axis, Router};
use settings::Problem;

use crate::config::{ADDRESSES, AttachKeys, DeviceConfig};
use crate::wire::{Dialect, Node, Target};

pub(super) struct Entry {
    name: Arc<str>,
    pub(super) config: Arc<DeviceConfig>,
    /// Its address, or that of a router's first level.
    pub(super) address: u8,
}

#[derive(Default)]
pub(super) struct Roster {
    /// By slot.
    pub(super) all: Vec<Entry>,
    /// The slot at each address, up to the highest in use. There are no more slots than addresses.
    by_address: Vec<Option<u8>>,
    by_card: BTreeMap<u8, usize>,
    direct: Option<usize>,
}

/// The machine that a frame is for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Addressee {
    pub(super) slot: usize,
    /// Which of its levels, from 0, if the addressing mode names one.
    pub(super) level: Option<u16>,
}

impl Roster {
    pub(super) fn new(
        attach: &[Attachment<AttachKeys>],
        config_of: fn(&Member) -> &Arc<DeviceConfig>,
    ) -> Result<Self, Problem> {
        let mut addresses = ADDRESSES.assign(attach, levels)?.into_iter().flatten();
        let alone = addresses.clone().count() == 1;
        let mut roster = Self::default();
        for (index, Attachment { members, keys, .. }) in attach.iter().enumerate() {
            for ((copy, member), address) in members.iter().enumerate().zip(&mut addresses) {
                let card = keys.card.map_or(address as usize, |first| usize::from(first) + copy);
                let added = roster.add(
                    member,
                    config_of(member),
                    address as u8,
                    card,
                    keys.direct.unwrap_or(alone),
                );
                added.map_err(|problem| problem.at(index).at("attach"))?;
            }
        }
        Ok(roster)
    }

    fn add(
        &mut self,
        member: &Member,
        config: &Arc<DeviceConfig>,
        address: u8,
        card: usize,
        direct: bool,
    ) -> Result<(), Problem> {
        let (slot, name) = (self.all.len(), &member.name);
        let run_out = |_| Problem::new(format!("the card addresses run out at `{name}`"));
        let card = u8::try_from(card).map_err(|e| run_out(e).help("start lower").at("card"))?;
        if let Some(other) = self.by_card.insert(card, slot) {
            let other = &self.all[other].name;
            let message =
                format!("duplicate card address {card}: `{other}` and `{name}` both have it");
            return Err(Problem::new(message).help("give one of them another `card`").at("card"));
        }
        if direct && let Some(other) = self.direct.replace(slot) {
            let other = &self.all[other].name;
            let message = format!("`{other}` and `{name}` would both answer direct addressing");
            return Err(Problem::new(message).help("set `direct` on one machine").at("direct"));
        }
        let row = usize::from(address)..usize::from(address) + levels(member);
        self.by_address.resize(self.by_address.len().max(row.end), None);
        self.by_address[row].fill(u8::try_from(slot).ok());
        self.all.push(Entry { name: Arc::clone(name), config: Arc::clone(config), address });
        Ok(())
    }

    /// The codes of the machine in `slot`.
    pub(super) fn dialect(&self, slot: usize) -> &Dialect {
        &self.all[slot].config.dialect
    }

    pub(super) fn find(&self, to: Node) -> Option<Addressee> {
        let at_address = || {
            let slot = usize::from((*self.by_address.get(usize::from(to.address))?)?);
            Some(Addressee { slot, level: Some((to.address - self.all[slot].address).into()) })
        };
        let whole = |slot| Addressee { slot, level: None };
        match to.target() {
            Target::Global => at_address(),
            Target::DeviceId(id) => {
                at_address().filter(|a| self.all[a.slot].config.device_id == id)
            }
            Target::Card => self.by_card.get(&to.address).copied().map(whole),
            Target::Direct => self.direct.map(whole),
            Target::Volunteer => None,
        }
    }
}

/// How many addresses a machine takes.
fn levels(member: &Member) -> usize {
    let machine = member.machine.at(Time::ZERO);
    machine.mechanism::<Router>().map_or(1, |router| router.size(Axis::Level).into())
}
