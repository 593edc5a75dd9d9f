//! What a client knows of a router, from the blocks that it has been sent.

use std::collections::BTreeMap;

use crate::wire::{Block, Entry, Header, Setting, Table, Value};

/// Far more than any router has, so that a wrong peer cannot fill memory.
const MOST_LINES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Mirror {
    settings: BTreeMap<String, String>,
    tables: BTreeMap<(Table, u32), Value<'static>>,
}

impl Mirror {
    /// Takes in a block. What is not known is skipped, as the manual asks.
    pub(super) fn note(&mut self, block: Block<'_>) {
        let (header, known) = (block.header(), self.settings.len() + self.tables.len());
        for line in block.lines().take(MOST_LINES.saturating_sub(known)) {
            match header {
                Some(Header::Table(table)) => self
                    .tables
                    .extend(Entry::parse(table.1, &line).map(|it| ((table, it.port), it.value))),
                Some(Header::Preamble | Header::Device) => self
                    .settings
                    .extend(Setting::parse(&line).map(|it| (it.0.to_owned(), it.1.to_owned()))),
                _ => {}
            }
        }
    }

    pub(super) fn setting(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(String::as_str)
    }

    pub(super) fn value(&self, table: Table, port: u32) -> Option<&Value<'static>> {
        self.tables.get(&(table, port))
    }

    /// Each port of a table, in order.
    pub(super) fn column(&self, table: Table) -> impl Iterator<Item = (u32, &Value<'static>)> {
        let lines = self.tables.range((table, 0)..=(table, u32::MAX));
        lines.map(|((_, port), value)| (*port, value))
    }
}
