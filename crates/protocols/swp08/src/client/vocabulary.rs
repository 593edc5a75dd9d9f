//! Text commands as SW-P-08 requests, and their replies as text.
//!
//! A command may need several requests. It is written as plain code that asks one after another,
//! and is run again from the top whenever a new answer has come.

use std::collections::BTreeMap;

use machines::router::Port;
use machines::{Command, Refusal};

use crate::config::NO_SOURCE;
use crate::wire::{Crosspoint, Plane, Reply, Request, Side, Width};

const USAGES: &[&str] = &[
    "TAKE source,destination[,level]",
    "ROUTE? destination[,level]",
    "ROUTES? [level]",
    "SRCNAME? source",
    "DSTNAME? destination",
    "SRCNAMES?",
    "DSTNAMES?",
    "SIZE?",
    "HELP?",
];

/// Why a run ended without its answer.
pub(super) enum Halt {
    /// This must be asked first.
    Ask(Request),
    /// The command is wrong, or the router would not.
    Refused(Refusal),
}

impl From<Refusal> for Halt {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// One run of a command.
pub(super) struct Run<'a> {
    pub(super) matrix: u8,
    /// The replies to each request so far; none where the router only acknowledged.
    pub(super) answers: std::slice::Iter<'a, Vec<Reply>>,
}

impl<'a> Run<'a> {
    pub(super) fn command(&mut self, line: &str) -> Result<String, Halt> {
        let text = Command::parse(line)?;
        text.require_one_of(USAGES)
            .map_err(|it| Refusal::new(it.reason, format!("over SW-P-08: {it}")))?;
        let level = |text: &str| match text.parse::<u16>() {
            Ok(level @ 1..=256) => Ok((level - 1) as u8),
            _ => Err(Refusal::bad_parameter(format!("`{text}` is no level; use 1 to 256"))),
        };
        let first_or = |given: &[&str]| given.first().map_or(Ok(0), |text| level(text));
        Ok(match (text.keyword(), text.parameters()) {
            ("TAKE", [source, destination, levels @ ..]) => {
                let (level, all) = (first_or(levels)?, levels.is_empty());
                let source = self.member(Side::Source, source)?;
                let destination = self.member(Side::Destination, destination)?;
                self.take(Crosspoint { plane: self.plane(level), destination, source }, all)?;
                String::new()
            }
            ("ROUTE?", [destination, levels @ ..]) => {
                let (plane, destination) =
                    (self.plane(first_or(levels)?), self.member(Side::Destination, destination)?);
                let request = interrogation(plane, destination);
                let source = source_in(self.require(request)?);
                self.show(source.into_iter().collect())?
            }
            ("ROUTES?", levels) => {
                let plane = self.plane(first_or(levels)?);
                let dump = self.require(Request::TallyDump(plane.form(), plane))?;
                self.show(dump.iter().flat_map(Reply::crosspoints).map(|it| it.source).collect())?
            }
            ("SRCNAME?", [source]) => self.name(Side::Source, source)?,
            ("DSTNAME?", [destination]) => self.name(Side::Destination, destination)?,
            ("SRCNAMES?", []) => joined(self.names(Side::Source)?.values()),
            ("DSTNAMES?", []) => joined(self.names(Side::Destination)?.values()),
            ("SIZE?", []) => joined(self.size()?),
            _ => Command::keywords(USAGES).collect::<Vec<_>>().join(" "),
        })
    }

    pub(super) fn survey(&mut self) -> Result<String, Halt> {
        let [sources, destinations, levels] = self.size()?;
        Ok(format!(
            "matrix {}: {sources} sources, {destinations} destinations, {levels} levels",
            self.matrix
        ))
    }

    fn plane(&self, level: u8) -> Plane {
        Plane { matrix: self.matrix, level }
    }

    /// The replies to `request`; `None` if the router has nothing by that number.
    fn ask(&mut self, request: Request) -> Result<Option<&'a [Reply]>, Halt> {
        let replies = self.answers.next().ok_or(Halt::Ask(request))?;
        Ok(Some(replies.as_slice()).filter(|replies| !matches!(replies, [] | [Reply::Invalid(_)])))
    }

    fn require(&mut self, request: Request) -> Result<&'a [Reply], Halt> {
        let how = match self.answers.as_slice().first().map(Vec::as_slice) {
            Some([]) => "acknowledged but never answered",
            _ => "answered 63, invalid, to",
        };
        Ok(self
            .ask(request)?
            .ok_or_else(|| Refusal::impossible(format!("the router {how} \"{request}\"")))?)
    }

    /// The protocol cannot say how many levels there are, so they are tried until one is not there.
    fn count_levels(&mut self) -> Result<usize, Halt> {
        self.require(interrogation(self.plane(0), 0))?;
        for level in 1..=u8::MAX {
            if self.ask(interrogation(self.plane(level), 0))?.is_none() {
                return Ok(level.into());
            }
        }
        Ok(256)
    }

    fn size(&mut self) -> Result<[usize; 3], Halt> {
        Ok([
            self.names(Side::Source)?.len(),
            self.names(Side::Destination)?.len(),
            self.count_levels()?,
        ])
    }

    fn take(&mut self, point: Crosspoint, all_levels: bool) -> Result<(), Halt> {
        let count = if all_levels { self.count_levels()? } else { 1 };
        for level in (point.plane.level..=u8::MAX).take(count) {
            let point = Crosspoint { plane: self.plane(level), ..point };
            let request = Request::Connect(point.form(), point);
            if source_in(self.require(request)?) != Some(point.source) {
                let why = "the destination may be locked or protected, or the router in local mode";
                return Err(
                    Refusal::impossible(format!("the router did not {request}: {why}")).into()
                );
            }
        }
        Ok(())
    }

    /// Sources from 1, and 0 for none. On a large router, the lower code for none is a source.
    fn show(&mut self, sources: Vec<u16>) -> Result<String, Halt> {
        let doubtful = sources.contains(&NO_SOURCE[0]);
        let names = if doubtful { self.ask(self.names_request(Side::Source))? } else { None };
        let count = names.into_iter().flatten().flat_map(Reply::labels).count();
        let is_none = |source: u16| NO_SOURCE.contains(&source) && usize::from(source) >= count;
        Ok(joined(
            sources
                .into_iter()
                .map(|source| if is_none(source) { 0 } else { u32::from(source) + 1 }),
        ))
    }

    fn names_request(&self, side: Side) -> Request {
        Request::Names(self.plane(0).form(), side, self.plane(0), Width::Twelve)
    }

    /// By their numbers from 1.
    fn names(&mut self, side: Side) -> Result<BTreeMap<u32, String>, Halt> {
        let replies = self.require(self.names_request(side))?;
        Ok(replies.iter().flat_map(Reply::labels).collect())
    }

    fn name(&mut self, side: Side, text: &str) -> Result<String, Halt> {
        let number = u32::from(self.member(side, text)?) + 1;
        Ok(self.names(side)?.remove(&number).ok_or_else(|| no_such(side, text))?)
    }

    /// Reads a number from 1, or a name.
    fn member(&mut self, side: Side, text: &str) -> Result<u16, Halt> {
        let number = match Port::parse(text) {
            Port::Number(number) => u32::try_from(number).ok(),
            Port::Name(name) => Port::find(name, self.names(side)?),
        };
        let index = number.and_then(|number| u16::try_from(number.checked_sub(1)?).ok());
        Ok(index.ok_or_else(|| no_such(side, text))?)
    }
}

fn no_such(side: Side, text: &str) -> Refusal {
    Refusal::bad_parameter(format!("there is no {side} {text}"))
}

fn interrogation(plane: Plane, destination: u16) -> Request {
    Request::Interrogate(Crosspoint { plane, destination, source: 0 }.form(), plane, destination)
}

fn source_in(replies: &[Reply]) -> Option<u16> {
    match replies.last()? {
        Reply::Tally(_, point) | Reply::Connected(_, point) => Some(point.source),
        _ => None,
    }
}

fn joined(items: impl IntoIterator<Item: ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}
