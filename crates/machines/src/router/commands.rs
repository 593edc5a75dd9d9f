//! The text commands of a router.

use super::{Axis, Hold, HoldKind, Router, Take};
use crate::command::name_of;
use crate::{Command, Origin, Refusal};

pub(super) const USAGES: &[&str] = &[
    "TAKE source,destination[,level]",
    "ROUTE? destination[,level]",
    "SALVO source:destination:level[,...]",
    "LOCK destination[,level]",
    "PROTECT destination[,level]",
    "RELEASE destination[,level]",
    "LOCK? destination[,level]",
    "SIZE?",
    "SRCNAME source,name",
    "SRCNAME? source",
    "DSTNAME destination,name",
    "DSTNAME? destination",
];

pub(super) fn query(router: &Router, command: &Command<'_>) -> Result<String, Refusal> {
    let name = |axis| Ok(router.name(axis, member(router, axis, command.text(0)?)?));
    match command.keyword() {
        "ROUTE?" => {
            let (destination, level) = place(router, command.parameters())?;
            Ok(router
                .route(destination, level.unwrap_or(0))?
                .map_or(0, |source| source + 1)
                .to_string())
        }
        "LOCK?" => {
            let (destination, level) = place(router, command.parameters())?;
            let hold = router
                .levels_of(destination, level)?
                .find_map(|level| router.hold(destination, level));
            Ok(hold
                .map_or("none".to_owned(), |hold| format!("{},{}", name_of(hold.kind), hold.owner)))
        }
        "SIZE?" => Ok(router.config.sizes.map(|size| size.to_string()).join(",")),
        "SRCNAME?" => name(Axis::Source),
        "DSTNAME?" => name(Axis::Destination),
        _ => Err(command.unknown([])),
    }
}

pub(super) fn obey(
    router: &mut Router,
    command: &Command<'_>,
    origin: &Origin,
) -> Result<(), Refusal> {
    let hold = |router: &mut Router, kind| {
        let (destination, level) = place(router, command.parameters())?;
        router.set_hold(destination, level, Hold { kind, owner: origin.clone() })
    };
    let rename = |router: &mut Router, axis| {
        router.set_name(axis, member(router, axis, command.text(0)?)?, command.text(1)?)
    };
    match command.keyword() {
        "TAKE" => router.take(take(router, command.parameters())?, origin),
        "SALVO" => {
            let takes = command
                .parameters()
                .iter()
                .map(|text| take(router, &text.split(':').collect::<Vec<_>>()));
            router.salvo(&takes.collect::<Result<Vec<_>, _>>()?, origin)
        }
        "LOCK" => hold(router, HoldKind::Lock),
        "PROTECT" => hold(router, HoldKind::Protect),
        "RELEASE" => {
            let (destination, level) = place(router, command.parameters())?;
            router.release(destination, level, origin, false)
        }
        "SRCNAME" => rename(router, Axis::Source),
        "DSTNAME" => rename(router, Axis::Destination),
        _ => Err(command.unknown([])),
    }
}

/// Reads a source, a destination and perhaps a level. Source 0 disconnects.
fn take(router: &Router, fields: &[&str]) -> Result<Take, Refusal> {
    let (source, rest) = fields.split_first().unwrap_or((&"", &[]));
    let source =
        (source.trim() != "0").then(|| member(router, Axis::Source, source)).transpose()?;
    let (destination, level) = place(router, rest)?;
    Ok(Take { source, destination, level })
}

/// Reads a destination and perhaps a level.
fn place(router: &Router, fields: &[&str]) -> Result<(u16, Option<u16>), Refusal> {
    let (destination, level) = match fields {
        [destination] => (destination, None),
        [destination, level] => (destination, Some(member(router, Axis::Level, level)?)),
        _ => {
            return Err(Refusal::bad_parameter(
                "a take is source:destination or source:destination:level",
            ));
        }
    };
    Ok((member(router, Axis::Destination, destination)?, level))
}

/// Reads a number from 1, or a name.
fn member(router: &Router, axis: Axis, text: &str) -> Result<u16, Refusal> {
    let (text, size) = (text.trim(), router.size(axis));
    let index = match text.parse::<u64>() {
        Ok(number) => number
            .checked_sub(1)
            .and_then(|index| u16::try_from(index).ok())
            .filter(|index| *index < size),
        Err(_) => (0..size).find(|&index| router.name(axis, index).eq_ignore_ascii_case(text)),
    };
    index.ok_or_else(|| {
        Refusal::bad_parameter(format!("there is no {} {text}, use 1 to {size}", name_of(axis)))
    })
}
