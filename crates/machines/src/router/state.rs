//! The router as a [`Mechanism`]. In JSON, numbers count from 1 and source 0 is none.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};
use settings::{Problem, Section, Within};

use super::names::check_names;
use super::{Axis, Router, Take, commands};
use crate::{Command, Condition, Effect, Event, Mechanism, Origin, Refusal, Usages};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Changes {
    /// By level, then destination. Shorter lists leave the rest alone.
    routes: Vec<Vec<u16>>,
    source_names: Vec<String>,
    destination_names: Vec<String>,
    level_names: Vec<String>,
}

impl Router {
    fn takes_for(&self, routes: &[Vec<u16>]) -> Result<Vec<Take>, Problem> {
        let mut takes = Vec::new();
        for (level, sources) in (0..=u16::MAX).zip(routes) {
            for (destination, source) in (0..=u16::MAX).zip(sources) {
                let take = Take { source: source.checked_sub(1), destination, level: Some(level) };
                self.check_range(&take)?;
                if self.route(destination, level)? != take.source {
                    takes.push(take);
                }
            }
        }
        Ok(takes)
    }

    fn name_list(&self, axis: Axis) -> Value {
        self.names(axis).map(|(_, name)| name).collect()
    }
}

impl Mechanism for Router {
    fn usages(&self) -> Usages {
        &[commands::USAGES]
    }

    fn query(&self, command: &Command<'_>) -> Result<String, Refusal> {
        commands::query(self, command)
    }

    fn obey(&mut self, command: &Command<'_>, origin: &Origin) -> Result<(), Refusal> {
        commands::obey(self, command, origin)
    }

    fn status(&self) -> String {
        let [sources, destinations, levels] = self.config.sizes;
        let state = if self.halted_by.is_some() { "halted" } else { "ready" };
        format!("Router {state}, {sources} x {destinations} x {levels}")
    }

    fn summary(&self) -> Value {
        let [sources, destinations, levels] = self.config.sizes;
        json!({"sources": sources, "destinations": destinations, "levels": levels})
    }

    fn state(&self) -> Value {
        let mut state = self.summary();
        state["routes"] = self.crosspoints.chunks(self.size(Axis::Destination).into()).collect();
        state["holds"] = (self.holds.iter())
            .map(|((destination, level), hold)| {
                json!({"destination": destination + 1, "level": level + 1, "kind": hold.kind, "owner": hold.owner.to_string()})
            })
            .collect();
        state["source_names"] = self.name_list(Axis::Source);
        state["destination_names"] = self.name_list(Axis::Destination);
        state["level_names"] = self.name_list(Axis::Level);
        state
    }

    fn capture_state(&self) -> Box<dyn FnOnce() -> Value + Send> {
        let copy = self.clone();
        Box::new(move || copy.state())
    }

    /// Routes set here pass any lock, as a patch cord would.
    fn patch(&mut self, changes: Section) -> Result<(), Problem> {
        let changes: Changes = changes.take_rest()?;
        let takes = self.takes_for(&changes.routes).within("routes")?;
        let names = [
            (Axis::Source, "source_names", changes.source_names),
            (Axis::Destination, "destination_names", changes.destination_names),
            (Axis::Level, "level_names", changes.level_names),
        ];
        names
            .iter()
            .try_for_each(|(axis, key, names)| check_names(names, self.size(*axis)).within(*key))?;
        for (axis, _, names) in names {
            for (index, name) in (0..).zip(names) {
                if self.name(axis, index) != name {
                    self.set_name(axis, index, &name)?;
                }
            }
        }
        Ok(takes.iter().try_for_each(|take| self.connect(take))?)
    }

    fn reset(&mut self) {
        *self = Self::new(Arc::clone(&self.config));
    }

    fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    fn event_capacity(&self) -> usize {
        let [sources, destinations, levels] = self.config.sizes.map(usize::from);
        (self.crosspoints.len() + sources + destinations + levels).max(512 * levels)
    }

    fn sense(&self, sensor: &str) -> bool {
        sensor == "held" && !self.holds.is_empty()
    }

    fn suffer(&mut self, active: &[&Condition]) {
        let cause = active.iter().find(|condition| condition.effects.contains(&Effect::Stop));
        self.halted_by = cause.map(|condition| condition.text.clone());
    }
}
