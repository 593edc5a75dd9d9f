//! The way in to a machine's rules, and their way out.

use std::sync::Arc;

use super::Machine;
use crate::{
    Announcement, Connection, Cursor, Directive, Event, Extent, Offer, Origin, Rulebook, Ruling,
};

impl Machine {
    /// Offers a message to the device's rules, which come before a protocol's own handling.
    pub fn apply_rule(
        &mut self,
        protocol: &str,
        message: &[u8],
        extent: Extent,
        origin: &Origin,
    ) -> Option<Ruling> {
        self.offer(&Offer { protocol, message, extent, origin, connection: None })
    }

    /// As [`Self::apply_rule`], for a message that may have come on a known connection.
    pub fn offer(&mut self, offer: &Offer<'_>) -> Option<Ruling> {
        let ruling = self.with_rules(|rules, machine| rules.apply(machine, offer))?;
        // A connection's message may be passed on by one rule, and taken by none.
        self.touched |= ruling.is_some() || offer.connection.is_some();
        ruling
    }

    /// Tells the rules that a connection has begun, even while the power is off.
    pub fn connect(&mut self, connection: &Connection) {
        let matters = self.with_rules(|rules, machine| rules.connect(machine, connection));
        self.touched |= matters == Some(true);
    }

    /// Tells the rules that a connection has ended.
    pub fn disconnect(&mut self, connection: &Connection) {
        let matters = self.with_rules(|rules, machine| rules.disconnect(machine, connection));
        self.touched |= matters == Some(true);
    }

    /// Has the buses of one protocol send a message unasked.
    pub fn announce(&mut self, announcement: Announcement) {
        self.record(Event::Announced(Arc::new(announcement)));
    }

    /// As [`Self::events`], without what was announced for protocols other than `protocol`.
    pub fn events_for(&mut self, protocol: &str, cursor: &mut Cursor) -> Vec<Event> {
        let mut events = self.events(cursor);
        events.retain(|event| !matches!(event, Event::Announced(it) if it.protocol != protocol));
        events
    }

    /// Has a bus do something about one of its connections.
    pub fn direct(&mut self, directive: Directive) {
        self.record(Event::Directed(Arc::new(directive)));
    }

    pub(super) fn has_backlog(&self) -> bool {
        self.powered && self.rules.as_ref().is_some_and(|rules| rules.has_backlog())
    }

    pub(super) fn with_rules<T>(
        &mut self,
        call: impl FnOnce(&mut dyn Rulebook, &mut Self) -> T,
    ) -> Option<T> {
        let mut rules = self.rules.take()?;
        let outcome = call(rules.as_mut(), self);
        self.rules = Some(rules);
        Some(outcome)
    }
}
