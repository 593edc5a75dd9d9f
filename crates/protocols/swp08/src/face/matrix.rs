//! One router as a matrix: what it answers, and what it has to tell.

use std::sync::Arc;

use crate::wire::{Crosspoint, Form, Plane, Reply, Request, Side};
use line::Time;
use machines::router::{Axis, Router, Take};
use machines::{Announcement, Cursor, Event, Machine, Origin, Refusal, Shared};

use crate::Swp08;
use crate::config::{DeviceConfig, TallyForm};
use face::Member;
use face::Protocol;

pub(crate) struct Matrix {
    pub(super) number: u8,
    pub(super) machine: Shared,
    pub(super) config: Arc<DeviceConfig>,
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
    Level(Plane, Vec<u16>),
    Announced(Arc<Announcement>),
}

/// Why a request gets no ordinary answer.
pub(super) enum Objection {
    /// It names something that the router does not have.
    Invalid,
    /// The route stays as this crosspoint is.
    Kept(Crosspoint, Refusal),
}

impl Matrix {
    pub(crate) fn new(member: &Member, number: u8) -> Self {
        let (machine, config) =
            (member.machine.clone(), Arc::clone(member.model.config::<Swp08>()));
        let cursor = machine.at(Time::ZERO).cursor();
        Self { number, machine, config, cursor, moved: false, untold: false }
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
                taken.map_err(|refusal| Objection::Kept(before, refusal))?;
            }
            Request::TallyDump(form, plane) => {
                Reply::dump(form, plane, &self.sources(router, plane)).iter().for_each(reply);
            }
            Request::Protocol if self.config.has_protocol_reply() => {
                reply(&Reply::Protocol {
                    sends: Reply::CODES.into(),
                    accepts: Request::CODES.into(),
                });
            }
            Request::Protocol => {}
            Request::Names(form, side, plane, width) => {
                let axis = if side == Side::Source { Axis::Source } else { Axis::Destination };
                let level = self.config.source_names_level.map_or(plane.level, |level| level - 1);
                let names = (0..router.size(axis)).map(|index| router.name(axis, index));
                Reply::names((form, side, Plane { level, ..plane }, width), names)
                    .iter()
                    .for_each(reply);
            }
        }
        Ok(())
    }

    /// What has happened since the last call.
    pub(crate) fn news(&mut self, now: Time) -> Vec<News> {
        let mut machine = self.machine.at(now);
        let events = machine.events(&mut self.cursor);
        let (router, mut news) = (router_of(&machine), Vec::new());
        for event in events {
            self.moved |= matches!(event, Event::Routed { .. } | Event::Missed);
            match event {
                Event::Routed { destination, level, source } if machine.is_powered() => {
                    let plane = Plane { matrix: self.number, level: level as u8 };
                    let source = self.on_the_wire(router, source);
                    news.push(News::Connected(Crosspoint { plane, destination, source }));
                }
                Event::Routed { .. } | Event::Missed => self.untold = true,
                Event::Announced(message) if message.protocol == Swp08::NAME => {
                    news.push(News::Announced(message));
                }
                _ => {}
            }
        }
        if machine.is_powered() && std::mem::take(&mut self.untold) {
            news.retain(|one| !matches!(one, News::Connected(_)));
            let planes = (0..router.size(Axis::Level))
                .map(|level| Plane { matrix: self.number, level: level as u8 });
            news.extend(planes.map(|plane| News::Level(plane, self.sources(router, plane))));
        }
        news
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

fn router_of(machine: &Machine) -> &Router {
    machine.mechanism().expect("only routers are attached")
}
