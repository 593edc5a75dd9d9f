//! One router as a matrix: what it answers, and what it has to tell.

use std::sync::Arc;

use line::Time;
use machines::router::{Axis, Router, Take};
use machines::{Announcement, Cursor, Event, Machine, Origin, Refusal, Shared};

use crate::config::{DeviceConfig, NAME, Stance, TallyForm};
use crate::wire::{Crosspoint, Form, Plane, Reply, Request, Side, TallySize};

/// More routes than this at once would be more than a connection keeps, so they come as dumps.
const MOST_TOLD_SINGLY: usize = 1 << 15;

pub(crate) struct Matrix {
    pub(super) number: u8,
    pub(super) machine: Shared,
    pub(super) config: Arc<DeviceConfig>,
    /// The number of the first input since it was last switched on or reset.
    pub(super) hears_from: u64,
    cursor: Cursor,
    /// A route has been made since the start, so that a reset changes something.
    moved: bool,
    /// Routes have changed that controllers were not told of one by one.
    untold: bool,
}

/// What every controller should hear.
pub(super) enum News {
    Connected(Crosspoint),
    /// The sources of a whole level.
    Level(Plane, Vec<u16>, TallySize),
    Announced(Arc<Announcement>),
}

/// Why a request gets no ordinary answer.
pub(super) enum Objection {
    /// It names something that the router does not have.
    Invalid,
    /// The machine would not. For a connect, the route stays as this crosspoint is.
    Refused(Refusal, Option<Crosspoint>),
}

impl Matrix {
    pub(crate) fn new(machine: Shared, config: Arc<DeviceConfig>, number: u8) -> Self {
        let cursor = machine.at(Time::ZERO).cursor();
        Self { number, machine, config, hears_from: 0, cursor, moved: false, untold: false }
    }

    /// Carries out a request for this matrix, handing each reply to `reply`. A route that is made
    /// has none here: it becomes [`News`].
    pub(super) fn answer(
        &self,
        machine: &mut Machine,
        origin: &Origin,
        request: Request,
        mut reply: impl FnMut(&Reply),
    ) -> Result<(), Objection> {
        let router = router_of(machine);
        let require = |axis, index| router.check(axis, index).map_err(|_| Objection::Invalid);
        request.target().map_or(Ok(()), |(_, plane)| require(Axis::Level, plane.level.into()))?;
        match request {
            Request::Interrogate(form, plane, destination) => {
                require(Axis::Destination, destination)?;
                reply(&tally(form, self.crosspoint(router, plane, destination)));
            }
            Request::Connect(_, Crosspoint { plane, destination, source }) => {
                require(Axis::Destination, destination).and(require(Axis::Source, source))?;
                let before = self.crosspoint(router, plane, destination);
                let take =
                    Take { source: Some(source), destination, level: Some(plane.level.into()) };
                let taken = machine
                    .operate(origin)
                    .and_then(|router: &mut Router| router.take(take, origin));
                taken.map_err(|refusal| Objection::Refused(refusal, Some(before)))?;
            }
            Request::TallyDump(form, plane) => {
                let sources = self.sources(router, plane);
                Reply::dump(form, plane, &sources, self.config.least_tally_size)
                    .iter()
                    .for_each(reply);
            }
            Request::Protocol if self.config.protocol_reply => {
                let takes_names = self.config.pushed_names == Stance::Accept;
                let names = Reply::NAME_CODES.into_iter().filter(|_| takes_names);
                reply(&Reply::Protocol {
                    sends: Reply::CODES.into(),
                    accepts: Request::CODES.into_iter().chain(names).collect(),
                });
            }
            Request::Protocol => {}
            Request::Names(..) if self.config.name_request == Stance::Refuse => {
                return Err(Objection::Invalid);
            }
            Request::Names(form, side, plane, width) => {
                let level = self.config.source_names_level.filter(|_| side == Side::Source);
                let plane = Plane { level: level.unwrap_or(plane.level), ..plane };
                let names = router.names(axis_of(side)).map(|(_, name)| name);
                Reply::names((form.max(plane.form()), side, plane, width), names)
                    .iter()
                    .for_each(reply);
            }
        }
        Ok(())
    }

    /// Takes the names that a controller has sent, all or none.
    pub(super) fn take_names(
        &self,
        machine: &mut Machine,
        origin: &Origin,
        message: &[u8],
    ) -> Result<(), Objection> {
        let Some(names @ Reply::Names(_, side, ..)) = &Reply::parse(message) else {
            return Err(Objection::Invalid);
        };
        let (axis, names) = (axis_of(*side), names.labels());
        if names.last().is_some_and(|(last, _)| *last > router_of(machine).size(axis).into()) {
            return Err(Objection::Invalid);
        }
        let renamed = machine.operate(origin).and_then(|router: &mut Router| {
            names
                .iter()
                .try_for_each(|(number, name)| router.set_name(axis, *number as u16 - 1, name))
        });
        renamed.map_err(|refusal| Objection::Refused(refusal, None))
    }

    /// The routes that are no longer as `reply` told them.
    pub(super) fn changes_since(&self, reply: &Reply, now: Time) -> Vec<News> {
        let machine = self.machine.at(now);
        let changed = |told: Crosspoint| {
            Some(self.crosspoint(router_of(&machine), told.plane, told.destination))
                .filter(|present| *present != told)
        };
        reply.crosspoints().into_iter().filter_map(changed).map(News::Connected).collect()
    }

    /// What has happened since the last call, and whether the power has been switched.
    pub(super) fn news(&mut self, now: Time) -> (Vec<News>, bool) {
        let mut machine = self.machine.at(now);
        let events = machine.events_for(NAME, &mut self.cursor);
        let (router, mut news) = (router_of(&machine), Vec::new());
        let is_switched =
            events.iter().any(|it| matches!(it, Event::PoweredOn | Event::PoweredOff));
        for event in events {
            self.moved |= matches!(event, Event::Routed { .. } | Event::Missed);
            match event {
                Event::Routed { destination, level, source } if machine.is_powered() => {
                    let plane = Plane { matrix: self.number, level: level as u8 };
                    let source = self.on_the_wire(router, source);
                    news.push(News::Connected(Crosspoint { plane, destination, source }));
                }
                Event::Routed { .. } | Event::Missed => self.untold = true,
                Event::Announced(message) => news.push(News::Announced(message)),
                _ => {}
            }
        }
        self.untold |= news.len() > MOST_TOLD_SINGLY;
        if machine.is_powered() && std::mem::take(&mut self.untold) {
            news.retain(|one| !matches!(one, News::Connected(_)));
            let planes = (0..router.size(Axis::Level))
                .map(|level| Plane { matrix: self.number, level: level as u8 });
            let size = self.config.least_tally_size;
            news.extend(planes.map(|plane| News::Level(plane, self.sources(router, plane), size)));
        }
        (news, is_switched)
    }

    /// The machine has been reset, which puts its routes back without any event.
    pub(super) fn reset(&mut self, now: Time) {
        let cursor = self.machine.at(now).cursor();
        self.untold |= std::mem::take(&mut self.moved) || cursor != self.cursor;
        self.cursor = cursor;
    }

    /// The form for news that no request gave a form to, for a controller that has `used` one.
    pub(super) fn form_for(&self, used: Form) -> Form {
        match self.config.tally_form {
            TallyForm::Auto => used,
            TallyForm::Standard => Form::Standard,
            TallyForm::Extended => Form::Extended,
        }
    }

    fn crosspoint(&self, router: &Router, plane: Plane, destination: u16) -> Crosspoint {
        let source = router.route(destination, plane.level.into()).ok().flatten();
        Crosspoint { plane, destination, source: self.on_the_wire(router, source) }
    }

    fn sources(&self, router: &Router, plane: Plane) -> Vec<u16> {
        let destinations = 0..router.size(Axis::Destination);
        destinations.map(|destination| self.crosspoint(router, plane, destination).source).collect()
    }

    fn on_the_wire(&self, router: &Router, source: Option<u16>) -> u16 {
        source.unwrap_or_else(|| self.config.no_source(router.size(Axis::Source)))
    }
}

/// A tally in the form of its request, unless that cannot hold the source.
pub(super) fn tally(asked: Form, point: Crosspoint) -> Reply {
    Reply::Tally(if point.fits(asked) { asked } else { Form::Extended }, point)
}

fn axis_of(side: Side) -> Axis {
    if side == Side::Source { Axis::Source } else { Axis::Destination }
}

fn router_of(machine: &Machine) -> &Router {
    machine.mechanism().expect("only routers are attached")
}
