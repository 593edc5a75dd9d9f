//! The routing switcher dialect. Numbers count from 0, and all ones is a wildcard.

use std::ops::Range;

use crate::wire::{LONGEST_MESSAGE, Reason};
use machines::router::{Axis, Hold, HoldKind, Router, Take};
use machines::{Machine, Origin};

use super::failure::Failure;
use crate::language::Value::{Byte, Choice, Counted, Word};
use crate::language::{Field, Item, Keyword, Message, Value};

/// A wildcard, or as a source, none.
const ALL: u16 = 0xFFFF;
/// Matrix, level, source and destination.
const CROSSPOINT_BYTES: usize = 6;
/// So many crosspoints, with their keyword and brackets, fill one message.
pub(super) const MOST_ITEMS: usize = (LONGEST_MESSAGE - 4) / (1 + CROSSPOINT_BYTES);
/// Lets one block sweep the largest router a few times, but not for ever.
const OUTPUTS_IN_A_STEP: usize = 8;

/// What READ looks at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Pointers {
    matrix: u8,
    level: u8,
    source: u16,
    destination: u16,
}

impl Pointers {
    pub(super) fn preset(&mut self, router: &Router, item: &Item) -> Result<(), Failure> {
        match (item.field, item.values.as_slice()) {
            (Field::MatrixPointer, &[Byte(matrix)]) => {
                check_matrix(matrix, 0).map(|()| self.matrix = matrix)
            }
            (Field::LevelPointer, &[Byte(level)]) => {
                member(router, Axis::Level, widen(level), 0).map(|_| self.level = level)
            }
            (Field::SourcePointer, &[Word(source)]) => {
                member(router, Axis::Source, source, 0).map(|_| self.source = source)
            }
            (Field::DestinationPointer, &[Word(destination)]) => {
                member(router, Axis::Destination, destination, 0)
                    .map(|_| self.destination = destination)
            }
            _ => Err(Failure::unsupported(item.field, "preset")),
        }
    }
}

fn widen(level: u8) -> u16 {
    if level == 0xFF { ALL } else { level.into() }
}

fn check_matrix(matrix: u8, bytes_after: usize) -> Result<(), Failure> {
    let wrong =
        || Failure { bytes_after, ..Failure::new(Reason::BadArgument, "there is only matrix 0") };
    matches!(matrix, 0 | 0xFF).then_some(()).ok_or_else(wrong)
}

/// Checks a number on `axis`; the wildcard gives `None`.
fn member(
    router: &Router,
    axis: Axis,
    number: u16,
    bytes_after: usize,
) -> Result<Option<u16>, Failure> {
    let size = router.size(axis);
    let wrong = || {
        let detail = format!("there is no {axis:?} {number}; they count from 0 to {}", size - 1);
        Failure { bytes_after, ..Failure::new(Reason::BadArgument, detail.to_lowercase()) }
    };
    (number == ALL || number < size)
        .then_some(Some(number).filter(|_| number != ALL))
        .ok_or_else(wrong)
}

fn span(router: &Router, axis: Axis, number: u16) -> Range<u16> {
    if number == ALL { 0..router.size(axis) } else { number..number + 1 }
}

/// How many steps of work `message` counts as beyond its own, for its wildcard destinations.
pub(super) fn cost(router: &Router, message: &Message) -> usize {
    // A destination is the last parameter of its message, or of its four in a salvo.
    let destinations = message.arguments.iter().rev().step_by(4);
    let wildcards = destinations.filter(|destination| **destination == Word(ALL)).count();
    let outputs =
        usize::from(router.size(Axis::Destination)) * usize::from(router.size(Axis::Level));
    wildcards * outputs / OUTPUTS_IN_A_STEP
}

pub(super) fn obey(
    machine: &mut Machine,
    origin: &Origin,
    message: &Message,
) -> Result<(), Failure> {
    let router: &mut Router = machine.operate(origin)?;
    let takes = match (message.keyword, message.arguments.as_slice()) {
        (Keyword::Connect, crosspoint) => takes(router, crosspoint, 0)?,
        (Keyword::Disconnect, crosspoint) => breaks(router, takes(router, crosspoint, 0)?),
        (Keyword::ConnectSalvo, [_, crosspoints @ ..]) => {
            let mut all = Vec::new();
            for (following, crosspoint) in crosspoints.chunks(4).rev().enumerate().rev() {
                all.extend(takes(router, crosspoint, following * CROSSPOINT_BYTES)?);
            }
            all
        }
        (keyword, &[Byte(matrix), Byte(level), Word(destination)]) => {
            check_matrix(matrix, 3)?;
            let level = member(router, Axis::Level, widen(level), 2)?;
            member(router, Axis::Destination, destination, 0)?;
            let hold = |kind| Hold { kind, owner: origin.clone() };
            return Ok(span(router, Axis::Destination, destination).try_for_each(
                |destination| match keyword {
                    Keyword::LockDestination => {
                        router.set_hold(destination, level, hold(HoldKind::Lock))
                    }
                    Keyword::ProtectDestination => {
                        router.set_hold(destination, level, hold(HoldKind::Protect))
                    }
                    _ => router.release(destination, level, origin, false),
                },
            )?);
        }
        _ => return Err(Failure::new(Reason::BadKeyword, "a router has no such keyword")),
    };
    Ok(router.salvo(&takes, origin)?)
}

fn takes(router: &Router, crosspoint: &[Value], bytes_after: usize) -> Result<Vec<Take>, Failure> {
    let &[Byte(matrix), Byte(level), Word(source), Word(destination)] = crosspoint else {
        return Ok(Vec::new());
    };
    check_matrix(matrix, bytes_after + 5)?;
    let level = member(router, Axis::Level, widen(level), bytes_after + 4)?;
    let source = member(router, Axis::Source, source, bytes_after + 2)?;
    member(router, Axis::Destination, destination, bytes_after)?;
    Ok(span(router, Axis::Destination, destination)
        .map(|destination| Take { source, destination, level })
        .collect())
}

/// What undoes those of `takes` that are made; one with no source stands for any.
fn breaks(router: &Router, takes: Vec<Take>) -> Vec<Take> {
    let undo = |Take { source, destination, level }| {
        span(router, Axis::Level, level.unwrap_or(ALL))
            .filter(move |level| {
                source.is_none() || router.route(destination, *level) == Ok(source)
            })
            .map(move |level| Take { source: None, destination, level: Some(level) })
    };
    takes.into_iter().flat_map(undo).collect()
}

pub(super) fn rename(router: &mut Router, item: &Item) -> Result<(), Failure> {
    let axis = if item.field == Field::SourceName { Axis::Source } else { Axis::Destination };
    let [Word(number), Counted(name)] = item.values.as_slice() else {
        return Err(Failure::unsupported(item.field, "preset"));
    };
    member(router, axis, *number, 1 + name.len())?;
    Ok(router.set_name(axis, *number, &String::from_utf8_lossy(name))?)
}

/// One item for each combination that the pointers take in, and one too many if there are more
/// than a response holds.
pub(super) fn read(router: &Router, field: Field, pointers: Pointers) -> Vec<Item> {
    let levels = || span(router, Axis::Level, widen(pointers.level));
    let outputs = || {
        levels().flat_map(|level| {
            span(router, Axis::Destination, pointers.destination).map(move |at| (level, at))
        })
    };
    let crosspoint = |level: u16, source, destination| {
        vec![Byte(0), Byte(level as u8), Word(source), Word(destination)]
    };
    let source_of =
        |level, destination| router.route(destination, level).ok().flatten().unwrap_or(ALL);
    let items = |values: &mut dyn Iterator<Item = Vec<Value>>| {
        values.take(MOST_ITEMS + 1).map(|values| Item { field, values }).collect()
    };
    let one = |value| vec![Item { field, values: vec![value] }];
    let names = |axis, pointer| {
        items(
            &mut span(router, axis, pointer)
                .map(|at| vec![Word(at), Value::text(&router.name(axis, at))]),
        )
    };
    match field {
        Field::MatrixPointer => one(Byte(pointers.matrix)),
        Field::LevelPointer => one(Byte(pointers.level)),
        Field::SourcePointer => one(Word(pointers.source)),
        Field::DestinationPointer => one(Word(pointers.destination)),
        Field::SourcesToDestination => {
            items(&mut outputs().map(|(level, at)| crosspoint(level, source_of(level, at), at)))
        }
        Field::DestinationsToSource => items(&mut levels().flat_map(|level| {
            let sources = span(router, Axis::Source, pointers.source);
            let routes = span(router, Axis::Destination, ALL).map(|at| (source_of(level, at), at));
            let mut routes: Vec<(u16, u16)> =
                routes.filter(|(source, _)| sources.contains(source)).collect();
            routes.sort_unstable();
            let is_unused =
                |source: &u16| routes.binary_search_by_key(source, |(used, _)| *used).is_err();
            let unused: Vec<_> = sources.filter(is_unused).map(|source| (source, ALL)).collect();
            routes.extend(unused);
            routes.sort_unstable();
            routes.into_iter().map(move |(source, at)| crosspoint(level, source, at))
        })),
        Field::LevelConfiguration => items(&mut levels().map(|level| {
            crosspoint(level, router.size(Axis::Source), router.size(Axis::Destination))
        })),
        Field::DestinationHold => items(&mut outputs().map(|(level, at)| {
            let held = router
                .hold(at, level)
                .map_or(0, |hold| if hold.kind == HoldKind::Lock { 1 } else { 2 });
            vec![Byte(0), Byte(level as u8), Word(at), Choice(held)]
        })),
        Field::SourceName => names(Axis::Source, pointers.source),
        Field::DestinationName => names(Axis::Destination, pointers.destination),
        _ => Vec::new(),
    }
}
