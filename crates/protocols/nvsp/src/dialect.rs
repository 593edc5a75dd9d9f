//! The table of command codes: the shipped one, under a device's files, under its own keys.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use settings::{Files, Problem, Section, Within};

use crate::wire::{Code, Dialect};

pub(super) type Table = BTreeMap<String, u8>;

pub(super) static SHIPPED: LazyLock<Arc<Dialect>> = LazyLock::new(|| {
    let text = machines::shipped::text("dialects/nvsp-router.toml").unwrap_or_default();
    let table = Section::from_toml(text).and_then(table_of).expect("the shipped table is sound");
    Arc::new(Dialect::new(|code| table[code.name()]).expect("the shipped codes differ"))
});

pub(super) fn read(
    codes: &[String],
    messages: &Table,
    files: &dyn Files,
) -> Result<Arc<Dialect>, Problem> {
    if codes.is_empty() && messages.is_empty() {
        return Ok(Arc::clone(&SHIPPED));
    }
    let mut table = Table::new();
    for (index, name) in codes.iter().enumerate() {
        let section = files.section(name).within(index).within("codes")?;
        table.extend(table_of(section).map_err(|problem| problem.in_file(name))?);
    }
    check_names(messages).within("messages")?;
    table.extend(messages.clone());
    let value_of = |code: Code| table.get(code.name()).copied().unwrap_or(SHIPPED.value(code));
    Dialect::new(value_of).map(Arc::new).map_err(|clash| {
        let problem = Problem::new(clash.to_string()).help("give each its own");
        let names = [clash.second.name(), clash.first.name()];
        match names.into_iter().find(|name| messages.contains_key(*name)) {
            Some(name) => problem.at(name).at("messages"),
            None => problem.at("codes"),
        }
    })
}

fn table_of(mut file: Section) -> Result<Table, Problem> {
    let table = file.take_key("messages")?.unwrap_or_default();
    check_names(&table).within("messages")?;
    file.finish().map(|()| table)
}

fn check_names(table: &Table) -> Result<(), Problem> {
    let known = || Code::OF_DIALECT.iter().map(|code| code.name());
    match table.keys().find(|name| known().all(|known| known != *name)) {
        Some(name) => Err(Problem::unknown("message", name, known()).at(name.as_str())),
        None => Ok(()),
    }
}
