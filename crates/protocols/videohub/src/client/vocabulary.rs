//! Text commands as Videohub requests, or as answers from what the router has already said.

use machines::router::{Port, Router};
use machines::{Command, Refusal};

use super::mirror::Mirror;
use crate::wire::{Column, Entry, Lock, Ports, Setting, Table, Value};

pub(super) const USAGES: &[&str] = &[
    "TAKE source,destination",
    "ROUTE? destination",
    "ROUTES?",
    "LOCK destination",
    "RELEASE destination[,force]",
    "LOCK? destination",
    "SRCNAME source,name",
    "SRCNAME? source",
    "SRCNAMES?",
    "DSTNAME destination,name",
    "DSTNAME? destination",
    "DSTNAMES?",
    "SIZE?",
    "HELP?",
];

pub(super) const SOURCE_NAMES: Table = Table(Ports::Inputs, Column::Labels);
pub(super) const DESTINATION_NAMES: Table = Table(Ports::Outputs, Column::Labels);
pub(super) const LOCKS: Table = Table(Ports::Outputs, Column::Locks);
pub(super) const ROUTES: Table = Table(Ports::Outputs, Column::Routing);

/// What is left to do once the router's state is known.
pub(super) enum Plan {
    Answer(String),
    Change(Table, Entry<'static>),
}

pub(super) fn survey(mirror: &Mirror) -> String {
    let [model, inputs, outputs, version] =
        [Setting::MODEL, Setting::INPUTS, Setting::OUTPUTS, Setting::VERSION]
            .map(|key| mirror.setting(key).unwrap_or("unknown"));
    format!("{model}: {inputs} inputs, {outputs} outputs, protocol {version}")
}

/// `command` fits one of [`USAGES`].
pub(super) fn plan(command: &Command<'_>, mirror: &Mirror) -> Result<Plan, Refusal> {
    let port = |ports, index| port(mirror, ports, command.text(index)?);
    let one = |table: Table| {
        let value = mirror.value(table, port(table.0, 0)?);
        value.map(show).ok_or_else(|| Refusal::impossible("the router has not said"))
    };
    let all = |table| mirror.column(table).map(|(_, it)| show(it)).collect::<Vec<_>>().join(",");
    let change = |table: Table, index, value| {
        Ok(Plan::Change(table, Entry { port: port(table.0, index)?, value }))
    };
    let label = || {
        let label = Port::unquoted(command.text(1)?).into_owned();
        Router::check_name(&label).map(|()| Value::Text(label.into()))
    };
    Ok(Plan::Answer(match command.keyword() {
        "TAKE" => return change(ROUTES, 1, Value::Route(Some(port(Ports::Inputs, 0)?))),
        "LOCK" => return change(LOCKS, 0, Value::Lock(Lock::Owned)),
        "RELEASE" => return change(LOCKS, 0, Value::Lock(release(command)?)),
        "SRCNAME" => return change(SOURCE_NAMES, 0, label()?),
        "DSTNAME" => return change(DESTINATION_NAMES, 0, label()?),
        "ROUTE?" => one(ROUTES)?,
        "LOCK?" => one(LOCKS)?,
        "SRCNAME?" => one(SOURCE_NAMES)?,
        "DSTNAME?" => one(DESTINATION_NAMES)?,
        "ROUTES?" => all(ROUTES),
        "SRCNAMES?" => all(SOURCE_NAMES),
        "DSTNAMES?" => all(DESTINATION_NAMES),
        "SIZE?" => format!("{},{},1", count(mirror, Ports::Inputs), count(mirror, Ports::Outputs)),
        _ => Command::keywords(USAGES).collect::<Vec<_>>().join(" "),
    }))
}

fn release(command: &Command<'_>) -> Result<Lock, Refusal> {
    match command.parameters().get(1) {
        None => Ok(Lock::Unlocked),
        Some(word) if word.eq_ignore_ascii_case("force") => Ok(Lock::Forced),
        Some(word) => Err(Refusal::bad_parameter(format!("`{word}` is not the word `force`"))),
    }
}

fn show(value: &Value<'_>) -> String {
    match value {
        Value::Route(source) => source.map_or(0, |source| u64::from(source) + 1).to_string(),
        Value::Lock(Lock::Owned) => "own".to_owned(),
        Value::Lock(Lock::Locked) => "other".to_owned(),
        Value::Lock(_) => "none".to_owned(),
        other => other.to_string(),
    }
}

fn count(mirror: &Mirror, ports: Ports) -> u32 {
    let key = if ports == Ports::Inputs { Setting::INPUTS } else { Setting::OUTPUTS };
    mirror.setting(key).and_then(|count| count.trim().parse().ok()).unwrap_or(0)
}

/// Reads a number from 1, or a name.
fn port(mirror: &Mirror, ports: Ports, text: &str) -> Result<u32, Refusal> {
    let count = count(mirror, ports);
    let labels = mirror.column(Table(ports, Column::Labels));
    let port = match Port::parse(text) {
        Port::Number(number) => (1..=count.into()).contains(&number).then(|| number as u32 - 1),
        Port::Name(name) => Port::find(name, labels.map(|(port, label)| (port, label.to_string()))),
    };
    port.ok_or_else(|| {
        Refusal::bad_parameter(format!("there is no {ports} {text}, use 1 to {count}"))
    })
}
