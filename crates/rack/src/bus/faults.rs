//! Checks fault plans against a bus.

use face::Faults;
use line::FaultPlan;
use settings::Problem;
use slotmap::SlotMap;

use super::{Bus, Role};
use crate::{MachineId, RackedMachine};

type Machines = SlotMap<MachineId, RackedMachine>;

const MOST_PLANS: usize = 64;

impl Bus {
    /// The plans, ready to draw from. Problems' paths start at the list.
    pub(crate) fn compile_faults(
        &self,
        all: &Machines,
        plans: &[FaultPlan],
    ) -> Result<Faults, Problem> {
        if plans.len() > MOST_PLANS {
            return Err(Problem::new(format!("a bus takes {MOST_PLANS} fault tables at most")));
        }
        let mut faults = Faults::default();
        for (index, plan) in plans.iter().enumerate() {
            let place =
                |problem: Problem| if plans.len() > 1 { problem.at(index) } else { problem };
            self.check_protocol_faults(plan).map_err(place)?;
            self.check_aim(plan).map_err(place)?;
            let slots = plan.machine.as_ref().map(|name| self.slots_of(all, name)).transpose();
            faults.add(plan.clone(), slots.map_err(place)?);
        }
        Ok(faults)
    }

    fn check_aim(&self, plan: &FaultPlan) -> Result<(), Problem> {
        let limits = [
            ("machine", plan.machine.is_some()),
            ("when", plan.when.is_some()),
            ("times", plan.times.is_some()),
        ];
        if let Some((key, _)) = limits.into_iter().find(|(_, is_set)| plan.refuse && *is_set) {
            let help = "it covers the whole bus until the faults are replaced";
            return Err(Problem::new(format!("`refuse` takes no `{key}`")).help(help).at(key));
        }
        if plan.ignore.is_possible() && plan.machine.is_some() && self.slots.len() > 1 {
            let message = "`ignore` loses a request before it is known which machine it is for";
            let help = "on a bus of several machines, aim it with `when`";
            return Err(Problem::new(message).help(help).at("machine"));
        }
        Ok(())
    }

    fn check_protocol_faults(&self, plan: &FaultPlan) -> Result<(), Problem> {
        let (asked, protocol) = (plan.protocol_faults(), self.config.protocol);
        let (subject, offered) = match self.config.role {
            Role::Machines => (protocol.name(), protocol.faults()),
            _ => ("a bus with no machines of ours", line::ProtocolFaults::default()),
        };
        let faults = [
            ("bad_checksum", asked.bad_checksum, offered.bad_checksum),
            ("nak", asked.nak, offered.nak),
            ("busy", asked.busy, offered.busy),
        ];
        faults.into_iter().find(|(_, asked, offered)| *asked && !offered).map_or(
            Ok(()),
            |(key, ..)| {
                let message = format!("{subject} has no `{key}`");
                Err(Problem::new(message)
                    .help("`corrupt`, `drop` and `delay` work on every protocol")
                    .at(key))
            },
        )
    }

    fn slots_of(&self, all: &Machines, name: &str) -> Result<Vec<usize>, Problem> {
        let machines = || self.slots.iter().map(|slot| &all[slot.machine]);
        let is_named =
            |racked: &RackedMachine| *racked.member.name == *name || *racked.group == *name;
        let named = machines().enumerate().filter(|(_, racked)| is_named(racked));
        let slots: Vec<usize> = named.map(|(slot, _)| slot).collect();
        // The buses of an `each` share their faults, and only one of them has the machine.
        let is_on_sibling = || self.config.each && all.values().any(is_named);
        if slots.is_empty() && !is_on_sibling() {
            let names = machines().map(|racked| racked.member.name.as_ref());
            return Err(Problem::unknown("machine on this bus", name, names).at("machine"));
        }
        Ok(slots)
    }
}
