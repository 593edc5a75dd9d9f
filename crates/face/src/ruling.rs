//! How a face offers a request to a machine's rules.

use machines::{Extent, Machine, Origin, Verdict};

use crate::Context;

impl Context {
    /// Offers a whole message to the rules of `machine`. If one takes it, the reply last begun is
    /// held back for as long as that rule asks.
    ///
    /// A protocol that acknowledges at once and answers later keeps the delay itself, and calls
    /// [`Machine::apply_rule`].
    pub fn apply_rule(
        &mut self,
        machine: &mut Machine,
        protocol: &str,
        message: &[u8],
        origin: &Origin,
    ) -> Option<Verdict> {
        let ruling = machine.apply_rule(protocol, message, Extent::Whole, origin)?;
        self.delay(ruling.delay);
        Some(ruling.verdict)
    }
}
