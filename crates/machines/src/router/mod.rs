//! A routing switcher. Numbers count from 0 here, and from 1 in messages and text commands.

mod commands;
mod config;
mod names;
mod port;
mod sheet;
mod state;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

use self::config::Config;
pub(crate) use self::config::ROUTER;
pub use self::port::Port;
pub use crate::axis::Axis;
use crate::{Event, Origin, Reason, Refusal};

/// One route to make.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Take {
    /// The source; `None` disconnects.
    pub source: Option<u16>,
    /// The destination.
    pub destination: u16,
    /// The level; `None` is all.
    pub level: Option<u16>,
}

/// How a destination is held.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum HoldKind {
    /// Nobody may route it.
    Lock,
    /// Only the owner may route it.
    Protect,
}

/// A lock or protect.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Hold {
    /// Which of the two.
    pub kind: HoldKind,
    /// Who made it.
    pub owner: Origin,
}

/// Sources by destinations by levels.
#[derive(Debug, Clone)]
pub struct Router {
    config: Arc<Config>,
    /// By level, then destination: the source plus one, or 0.
    crosspoints: Vec<u16>,
    /// By destination and level.
    holds: BTreeMap<(u16, u16), Hold>,
    /// Names given since the start, by axis.
    renamed: [BTreeMap<u16, String>; 3],
    halted_by: Option<String>,
    events: Vec<Event>,
}

impl Router {
    /// The most levels that one may have.
    pub const MOST_LEVELS: u16 = 64;

    fn new(config: Arc<Config>) -> Self {
        let [sources, destinations, levels] = config.sizes;
        let initial = |destination: u16| {
            if config.diagonal && destination < sources { destination + 1 } else { 0 }
        };
        let crosspoints = (0..levels).flat_map(|_| (0..destinations).map(initial)).collect();
        let (holds, renamed) = Default::default();
        Self { config, crosspoints, holds, renamed, halted_by: None, events: Vec::new() }
    }

    /// How many members an axis has.
    pub fn size(&self, axis: Axis) -> u16 {
        self.config.sizes[axis as usize]
    }

    /// Refuses a number that is not on `axis`.
    pub fn check(&self, axis: Axis, index: u16) -> Result<(), Refusal> {
        if index < self.size(axis) {
            return Ok(());
        }
        let (what, number) = (crate::command::name_of(axis), u32::from(index) + 1);
        Err(Refusal::bad_parameter(format!(
            "there is no {what} {number}; the last is {}",
            self.size(axis)
        )))
    }

    /// The name of a source, destination or level.
    pub fn name(&self, axis: Axis, index: u16) -> Cow<'_, str> {
        let renamed = self.renamed[axis as usize].get(&index);
        renamed.map_or_else(|| self.config.names[axis as usize].get(index), Cow::from)
    }

    /// Every name of an axis, with its index.
    pub fn names(&self, axis: Axis) -> impl Iterator<Item = (u16, Cow<'_, str>)> {
        (0..self.size(axis)).map(move |index| (index, self.name(axis, index)))
    }

    /// Renames a source, destination or level.
    pub fn set_name(&mut self, axis: Axis, index: u16, name: &str) -> Result<(), Refusal> {
        self.check(axis, index)?;
        Self::check_name(name)?;
        self.renamed[axis as usize].insert(index, name.to_owned());
        self.events.push(Event::Renamed { axis, index });
        Ok(())
    }

    /// The source of a destination on a level, if it has one.
    pub fn route(&self, destination: u16, level: u16) -> Result<Option<u16>, Refusal> {
        self.levels_of(destination, Some(level))?;
        Ok(self.crosspoints[self.index(destination, level)].checked_sub(1))
    }

    /// Makes one route.
    pub fn take(&mut self, take: Take, origin: &Origin) -> Result<(), Refusal> {
        self.salvo(&[take], origin)
    }

    /// Makes all the routes, in order, or none.
    pub fn salvo(&mut self, takes: &[Take], origin: &Origin) -> Result<(), Refusal> {
        self.halted_by.as_ref().map_or(Ok(()), |cause| Err(Refusal::impossible(cause)))?;
        for take in takes {
            self.check_range(take)?;
            let blocks = |hold: &Hold| hold.kind == HoldKind::Lock || hold.owner != *origin;
            self.require_free(take.destination, take.level, blocks)?;
        }
        takes.iter().try_for_each(|take| self.connect(take))
    }

    /// The lock or protect on a destination.
    pub fn hold(&self, destination: u16, level: u16) -> Option<&Hold> {
        self.holds.get(&(destination, level))
    }

    /// Locks or protects a destination on one level or all, unless another owner holds it.
    pub fn set_hold(
        &mut self,
        destination: u16,
        level: Option<u16>,
        hold: Hold,
    ) -> Result<(), Refusal> {
        let levels = self.require_free(destination, level, |held| held.owner != hold.owner)?;
        self.holds.extend(levels.map(|level| ((destination, level), hold.clone())));
        self.events.push(Event::Held { destination });
        Ok(())
    }

    /// Releases a destination on one level or all. Only its owner may, or the panel, or a `master`.
    pub fn release(
        &mut self,
        destination: u16,
        level: Option<u16>,
        origin: &Origin,
        master: bool,
    ) -> Result<(), Refusal> {
        let overrules = master || *origin == Origin::Panel;
        for level in
            self.require_free(destination, level, |held| !overrules && held.owner != *origin)?
        {
            self.holds.remove(&(destination, level));
        }
        self.events.push(Event::Held { destination });
        Ok(())
    }

    fn check_range(&self, take: &Take) -> Result<(), Refusal> {
        take.source.map_or(Ok(()), |source| self.check(Axis::Source, source))?;
        self.levels_of(take.destination, take.level).map(drop)
    }

    fn connect(&mut self, &Take { source, destination, level }: &Take) -> Result<(), Refusal> {
        for level in self.levels_of(destination, level)? {
            let index = self.index(destination, level);
            self.crosspoints[index] = source.map_or(0, |source| source + 1);
            self.events.push(Event::Routed { destination, level, source });
        }
        Ok(())
    }

    /// The levels meant, unless a hold on one of them `blocks` the way.
    fn require_free(
        &self,
        destination: u16,
        level: Option<u16>,
        blocks: impl Fn(&Hold) -> bool,
    ) -> Result<Range<u16>, Refusal> {
        let levels = self.levels_of(destination, level)?;
        let Some(hold) = levels
            .clone()
            .filter_map(|level| self.hold(destination, level))
            .find(|hold| blocks(hold))
        else {
            return Ok(levels);
        };
        let how = if hold.kind == HoldKind::Lock { "locked" } else { "protected" };
        Err(Refusal::new(
            Reason::Held,
            format!("destination {} is {how} by {}", destination + 1, hold.owner),
        ))
    }

    fn levels_of(&self, destination: u16, level: Option<u16>) -> Result<Range<u16>, Refusal> {
        self.check(Axis::Destination, destination)?;
        level.map_or(Ok(0..self.size(Axis::Level)), |level| {
            self.check(Axis::Level, level).map(|()| level..level + 1)
        })
    }

    fn index(&self, destination: u16, level: u16) -> usize {
        usize::from(level) * usize::from(self.size(Axis::Destination)) + usize::from(destination)
    }
}
