use line::{FaultPlan, Injector, ProtocolFaults, Tampering};

/// The faults set on a bus. For each request, the first plan that covers it decides.
#[derive(Debug, Default)]
pub struct Faults {
    plans: Vec<(Option<Vec<usize>>, Injector)>,
    /// The meaning of the latest request, while a plan needs it.
    request: Box<str>,
}

impl Faults {
    /// Adds a plan for the machines in `slots`, which are in order, or for all.
    pub fn add(&mut self, plan: FaultPlan, slots: Option<Vec<usize>>) {
        self.plans.push((slots, Injector::new(plan)));
    }

    /// The plans, with `times` counted down.
    pub fn plans(&self) -> impl Iterator<Item = &FaultPlan> {
        self.plans.iter().map(|(_, injector)| injector.plan())
    }

    fn unspent(&self) -> impl Iterator<Item = &FaultPlan> {
        self.plans().filter(|plan| plan.times != Some(0))
    }

    /// Whether the bus is to be as a box without power.
    pub fn refuse_connections(&self) -> bool {
        self.plans().any(|plan| plan.refuse)
    }

    /// Whether [`Self::aim_at`] must be told of each request before the face is.
    pub fn read_requests(&self) -> bool {
        self.unspent().any(|plan| plan.when.is_some() || plan.refuse || plan.ignore.is_possible())
    }

    /// Whether [`Self::draw_loss`] can say yes.
    pub fn may_lose_requests(&self) -> bool {
        self.unspent().any(|plan| plan.ignore.is_possible())
    }

    /// Takes the meaning of the request that the next replies answer.
    pub fn aim_at(&mut self, meaning: String) {
        self.request = meaning.into();
    }

    /// Decides whether that request is lost. `slot` is its machine, if that is known.
    pub fn draw_loss(&mut self, slot: Option<usize>) -> bool {
        self.covering(slot, true).is_some_and(Injector::draw_loss)
    }

    pub(crate) fn draw(&mut self, slot: Option<usize>, asked: bool) -> Option<Tampering> {
        let mut tampering = self.covering(slot, asked)?.draw()?;
        if !asked {
            tampering.protocol = ProtocolFaults::NONE;
        }
        tampering.names().next().map(|_| tampering)
    }

    fn covering(&mut self, slot: Option<usize>, asked: bool) -> Option<&mut Injector> {
        let is_refusing = self.refuse_connections();
        let found = self.plans.iter_mut().find(|(slots, injector)| {
            let plan = injector.plan();
            let has_slot =
                |slots: &Vec<usize>| slot.is_some_and(|it| slots.binary_search(&it).is_ok());
            // `times` and `when` are about requests, so such a plan leaves everything else alone.
            let has_request = match asked {
                true => plan.times != Some(0) && plan.is_aimed_at(&self.request),
                false => plan.times.is_none() && plan.when.is_none(),
            };
            plan.refuse == is_refusing && slots.as_ref().is_none_or(has_slot) && has_request
        });
        found.map(|(_, injector)| injector)
    }
}
