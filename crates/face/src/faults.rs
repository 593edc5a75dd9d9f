use line::{FaultPlan, Injector, ProtocolFaults, Tampering};

/// The faults set on a bus. For each reply, the first plan that covers its machine decides.
#[derive(Debug, Default)]
pub struct Faults(Vec<(Option<Vec<usize>>, Injector)>);

impl Faults {
    /// Adds a plan for the machines in `slots`, which are in order, or for all.
    pub fn add(&mut self, plan: FaultPlan, slots: Option<Vec<usize>>) {
        self.0.push((slots, Injector::new(plan)));
    }

    /// The plans, with `times` counted down.
    pub fn plans(&self) -> impl Iterator<Item = &FaultPlan> {
        self.0.iter().map(|(_, injector)| injector.plan())
    }

    pub(crate) fn draw(&mut self, slot: Option<usize>, asked: bool) -> Option<Tampering> {
        let covers = |slots: &Option<Vec<usize>>| {
            slots
                .as_ref()
                .is_none_or(|slots| slot.is_some_and(|slot| slots.binary_search(&slot).is_ok()))
        };
        let plans =
            self.0.iter_mut().filter(|(slots, _)| covers(slots)).map(|(_, injector)| injector);
        // `times` counts replies, so a counted plan leaves everything else alone.
        let mut tampering =
            plans.filter(|plan| asked || plan.plan().times.is_none()).find_map(Injector::draw)?;
        if !asked {
            tampering.protocol = ProtocolFaults::NONE;
        }
        tampering.names().next().map(|_| tampering)
    }
}
