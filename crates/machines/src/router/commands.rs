//! The text commands of a router.

use super::{Axis, Hold, HoldKind, Port, Router, Take};
use crate::command::name_of;
use crate::{Command, Origin, Refusal, quoting};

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
    let name = |axis| Ok(router.name(axis, member(router, axis, command.text(0)?)?).into());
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
        let index = member(router, axis, command.text(0)?)?;
        router.set_name(axis, index, &Port::unquoted(command.text(1)?))
    };
    match command.keyword() {
        "TAKE" => router.take(take(router, command.parameters())?, origin),
        "SALVO" => {
            let takes =
                command.parameters().iter().map(|text| take(router, &quoting::split(text, ':')));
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
    let source = (*source != "0").then(|| member(router, Axis::Source, source)).transpose()?;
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
    let size = router.size(axis);
    let named = || Port::find(text, router.names(axis));
    let index = match Port::parse(text) {
        Port::Number(number) => (1..=size.into()).contains(&number).then(|| number as u16 - 1),
        Port::Name(_) => named(),
    };
    index.ok_or_else(|| {
        let or_name = named().map(|_| format!(", or \"{text}\" in quotes for the name"));
        let (what, or_name) = (name_of(axis), or_name.unwrap_or_default());
        Refusal::bad_parameter(format!("there is no {what} {text}, use 1 to {size}{or_name}"))
    })
}
